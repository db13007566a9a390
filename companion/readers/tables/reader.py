"""Read a table with a header: choose its signal columns, and the time column for each."""

from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from companion.readers.archives import Member
from companion.readers.channels import names, units
from companion.readers.channels.column import Column
from companion.readers.reading import Reading
from companion.readers.tables import advice, date_columns, mixing, numbers, preamble, time_columns
from companion.readers.tables.clock import Clock
from companion.readers.tables.confidence import with_confidence
from companion.readers.tables.dialect import Dialect
from companion.readers.tables.heart_rates import with_one_heart_rate
from companion.readers.tables.intervals import with_intervals
from companion.readers.tables.layout import Layout
from companion.readers.tables.numbers import NumberParser
from companion.readers.tables.table import Table
from companion.readers.timing import dates


def read_table(reading: Reading, member: Member, layout: Layout, dialect: Dialect) -> None:
    """Add a track to `reading` for each sensor in the table, and list the unused columns."""
    file = member.name
    found = date_columns.with_dates(layout, with_confidence(layout, dialect.columns))
    found = with_intervals(layout, with_one_heart_rate(layout, found), member.stem, reading.options)
    columns = reading.map_columns(layout.labels, found)
    if not names.groups(columns):
        raise advice.no_signal(file, layout, columns)
    mixing.refuse_mixed_rows(reading, member, layout, columns)
    parsers = _number_parsers(reading, file, layout, columns)
    for index, column in enumerate(columns):
        if column and not column.unit:
            in_cells = parsers[index].unit if index in parsers else None
            columns[index] = replace(column, unit=units.parse_unit(layout.units[index]) or in_cells)
    groups = [
        part for group in names.groups(columns) for part in _split_by_rows(layout, columns, group)
    ]
    used = {index for group in groups for index in group}
    for clock, own in _assign_clocks(reading, file, layout, dialect, columns, parsers, groups):
        table = Table(reading, member, layout, columns, own, parsers)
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
    reading.placements[file] = dialect.placement
    left = [
        f"column {label}" if label == str(index + 1) else label
        for index, label in enumerate(layout.labels)
        if index not in used and (label != str(index + 1) or layout.cells(index))
    ]
    if left:
        reading.ignore(file, ", ".join(left))


def _assign_clocks(
    reading: Reading,
    file: str,
    layout: Layout,
    dialect: Dialect,
    columns: Sequence[Column | None],
    parsers: dict[int, NumberParser],
    groups: list[list[int]],
) -> list[tuple[Clock | None, list[list[int]]]]:
    """Pair sensors with clocks: one for all, unless each has a column of times to itself."""

    def clock_among(kept: Container[int]) -> Clock | None:
        some = [column if index in kept else None for index, column in enumerate(columns)]
        clock = time_columns.clock_of(
            reading, file, layout, some, parsers, shared_counter=dialect.shared_counter
        )
        if clock and not clock.dated and (to_unix := dialect.to_unix):
            own = clock.read
            return replace(clock, dated=True, read=lambda frame: to_unix(own(frame)))
        return preamble.dated(reading, file, layout, clock) if clock and not clock.dated else clock

    owned: defaultdict[int, list[list[int]]] = defaultdict(list)
    for group in groups:
        owned[names.time_column_for(columns, group[0])].append(group)
    if len(owned) > 1 and -1 not in owned:
        dating = [i for i, c in enumerate(columns) if c and c.channel in ("date", "zone")]
        pairs = [(clock_among({time, *dating, *chain(*own)}), own) for time, own in owned.items()]
        if {clock and clock.dated for clock, _ in pairs} in ({True}, {False}):
            return pairs
    return [(clock_among(range(len(columns))), groups)]


def _number_parsers(
    reading: Reading, file: str, layout: Layout, columns: Sequence[Column | None]
) -> dict[int, NumberParser]:
    numeric = {}
    for index, column in enumerate(columns):
        if not column or column.channel in ("confidence", "zone") or "part" in column.tags:
            continue
        cells = layout.cells(index)
        if column.channel in ("time", "date"):
            counts = sum(map(numbers.is_number, cells[:50])) > len(cells[:50]) / 2
            is_day = column.channel == "date" and date_columns.is_day(cells)
            if not counts or is_day or dates.has_clock(cells[0]):
                continue
        numeric[index] = column.label, cells
    return numbers.parsers_for(file, numeric, layout.separator, reading.options.decimal)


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
