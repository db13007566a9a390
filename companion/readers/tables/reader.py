"""Read a table with a header: choose its signal columns, and the time column for each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from companion.readers.archives import Member
from companion.readers.channels import names, units
from companion.readers.channels.column import Column
from companion.readers.channels.positions import with_positions
from companion.readers.reading import Reading
from companion.readers.tables import advice, date_columns, mixing, preamble
from companion.readers.tables.confidence import with_confidence
from companion.readers.tables.dialect import Dialect
from companion.readers.tables.heart_rates import with_one_heart_rate
from companion.readers.tables.intervals import with_intervals
from companion.readers.tables.layout import Layout
from companion.readers.tables.planning import assign_clocks, number_parsers
from companion.readers.tables.position_times import read_positions_alone, retime
from companion.readers.tables.positions import NO_FIX, Positions
from companion.readers.tables.table import Table


def read_table(reading: Reading, member: Member, layout: Layout, dialect: Dialect) -> None:
    """Add a track to `reading` for each sensor in the table, and list the unused columns."""
    file = member.name
    found = date_columns.with_dates(layout, with_confidence(layout, dialect.columns))
    found = with_intervals(layout, with_one_heart_rate(layout, found), member.stem, reading.options)
    columns = reading.map_columns(layout.labels, with_positions(layout.labels, found))
    positions = Positions.among(reading, file, layout, columns)
    columns = [None if each and each.sensor == "position" else each for each in columns]
    if names.groups(columns):
        used = _read_signals(reading, member, layout, dialect, columns, positions)
        if positions:
            used |= retime(reading, member, layout, dialect, columns, positions)
            if not positions.keep():
                reading.ignore(file, positions.labels, NO_FIX)
    elif positions:
        used = read_positions_alone(reading, member, layout, dialect, columns, positions)
    else:
        raise advice.no_signal(file, layout, columns)
    reading.placements[file] = dialect.placement
    used.update(positions.indexes if positions else ())
    left = [
        f"column {label}" if label == str(index + 1) else label
        for index, label in enumerate(layout.labels)
        if index not in used and (label != str(index + 1) or layout.cells(index))
    ]
    if left:
        reading.ignore(file, ", ".join(left))


def _read_signals(
    reading: Reading,
    member: Member,
    layout: Layout,
    dialect: Dialect,
    columns: list[Column | None],
    positions: Positions | None,
) -> set[int]:
    """Return the indexes of the columns that were used."""
    file = member.name
    mixing.refuse_mixed_rows(
        reading, member, layout, columns, positions.indexes if positions else ()
    )
    parsers = number_parsers(reading, file, layout, columns)
    for index, column in enumerate(columns):
        if column and not column.unit:
            in_cells = parsers[index].unit if index in parsers else None
            columns[index] = replace(column, unit=units.parse_unit(layout.units[index]) or in_cells)
    groups = [
        part for group in names.groups(columns) for part in _split_by_rows(layout, columns, group)
    ]
    used = {index for group in groups for index in group}
    for clock, own in assign_clocks(reading, file, layout, dialect, columns, parsers, groups):
        table = Table(reading, member, layout, columns, own, parsers, positions)
        positions = None  # they go by the first clock, unless they prove to have their own
        if clock:
            table.read_timed(clock)
            used.update(clock.columns)
        else:
            hz = preamble.stated_rate(reading, file, layout) if table.needs_a_rate else None
            table.read_even(hz, preamble.stated_start(reading, file, layout))
        if not table.dated and reading.options.start is None:
            _note_unused_date(reading, file, layout)
        if table.confidence:
            used.add(table.confidence.index)
    return used


def _split_by_rows(
    layout: Layout, columns: Sequence[Column | None], group: list[int]
) -> list[list[int]]:
    """Separate PPG channels that are written on different rows, since their times differ."""
    if not ((first := columns[group[0]]) and first.sensor == "ppg"):
        return [group]
    parts: list[list[int]] = []
    filled = {i: np.array([bool(row[i]) for row in layout.sample]) for i in group}
    for index in group:
        alike = (
            p for p in parts if (filled[p[0]] != filled[index]).sum() <= filled[index].sum() / 5
        )
        if part := next(alike, None):
            part.append(index)
        else:
            parts.append([index])
    return parts


def _note_unused_date(reading: Reading, file: str, layout: Layout) -> None:
    """Say why a table that holds a date gives a recording with none."""
    for index, label in enumerate(layout.labels):
        if date_columns.holds_dates(label, cells := layout.cells(index)[:200]):
            why = "it is not read as the rows' time"
            if date_columns.is_day(cells):
                why = "no column gives the time of day"
            reading.note(
                file, f"The date in {label}, {cells[0]}, is not used: {why}. Give --start."
            )
            return
    if day := preamble.date_above(layout):
        reading.note(
            file,
            f"The date above the header, {day}, is not used: it does not settle when the first row "
            "was. Give --start.",
        )
