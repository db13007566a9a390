"""Delimited text with a header: which columns to read, and by which clock."""

import re
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain

import numpy as np

from companion.errors import ReadError
from companion.readers import apps, clocks, dates, names, numbers, text, units
from companion.readers.members import Member
from companion.readers.numbers import Numbers
from companion.readers.reading import NoSignalError, Reading
from companion.readers.table import Table
from companion.readers.text import Layout
from companion.readers.tracks import Column

_RATE = re.compile(
    r"(?i)(?:sampl\w*[ _]?(?:rate|freq\w*)|\bfs\b|\brate\b)\W{0,4}(?:hz\W{0,4})?(\d+(?:[.,]\d+)?)"
    r"(?![\d.,]*\s*(?:ms|khz))|\bat (\d+(?:\.\d+)?) ?hz"
)
_START = re.compile(r"(?i)start\D{0,20}(\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]*(?:Z|[-+]\d\d:?\d\d)?)")
MIXING_COLUMNS = {"sensor", "sensor type", "sensor_type", "sensor name", "sensor_name"}


def read(reading: Reading, member: Member, head: bytes) -> None:
    layout, file = text.layout_of(member, head), member.name
    dialect = apps.dialect_of(reading, member, layout)
    columns = names.resolve(reading, layout.labels, dialect.columns)
    _check_signals(file, layout, columns)
    readers = _number_readers(reading, file, layout, columns)
    for index, column in enumerate(columns):
        if column and not column.unit:
            in_cells = readers[index].unit if index in readers else None
            columns[index] = replace(column, unit=units.spelled(layout.units[index]) or in_cells)
    groups = [part for group in names.groups(columns) for part in _by_rows(layout, columns, group)]
    used = {index for group in groups for index in group}
    for clock, own in _timed(reading, file, layout, dialect, columns, readers, groups):
        table = Table(reading, member, layout, columns, own, readers)
        if clock:
            table.read_timed(clock)
            used.update(clock.columns)
        else:
            table.read_even(*_stated_pace(reading, file, layout))
    reading.formats[file], reading.placements[file] = dialect.format, dialect.placement
    left = [
        f"column {label}" if label == str(index + 1) else label
        for index, label in enumerate(layout.labels)
        if index not in used and (label != str(index + 1) or layout.cells(index))
    ]
    if left:
        reading.ignore(file, ", ".join(left))


def _timed(
    reading: Reading,
    file: str,
    layout: Layout,
    dialect: apps.Dialect,
    columns: Sequence[Column | None],
    readers: dict[int, Numbers],
    groups: list[list[int]],
) -> list[tuple[clocks.Clock | None, list[list[int]]]]:
    """Pair sensors with clocks: one for all, unless each has a column of times to itself."""

    def clock_among(kept: Container[int]) -> clocks.Clock | None:
        some = [column if index in kept else None for index, column in enumerate(columns)]
        polar = dialect.format == apps.POLAR
        clock = clocks.clock_of(reading, file, layout, some, readers, polar=polar)
        if clock and not clock.dated and (to_unix := dialect.to_unix):
            own = clock.read
            return replace(clock, dated=True, read=lambda frame: to_unix(own(frame)))
        return clock

    owned: defaultdict[int, list[list[int]]] = defaultdict(list)
    for group in groups:
        owned[names.time_beside(columns, group[0])].append(group)
    if len(owned) > 1 and -1 not in owned:
        pairs = [(clock_among({time, *chain(*own)}), own) for time, own in owned.items()]
        if {clock and clock.dated for clock, _ in pairs} in ({True}, {False}):
            return pairs
    return [(clock_among(range(len(columns))), groups)]


def _check_signals(file: str, layout: Layout, columns: Sequence[Column | None]) -> None:
    if not names.groups(columns):
        shown = ", ".join(layout.labels[:12]) + (", ..." if len(layout.labels) > 12 else "")
        if not layout.has_header:
            cure = "Name them by number, such as --map 1=time --map 2=ppg_green."
            raise NoSignalError(file, f"its {len(layout.labels)} columns have no header", cure)
        cure = f'Name one with --map "{layout.labels[-1]}=ppg_green" (or accel_x, pressure, ...).'
        raise NoSignalError(file, f"no known signal is among its columns: {shown}", cure)
    for index, label in enumerate(layout.labels):
        kinds = sorted(set(layout.cells(index)))
        bare = any(column and "bare" in column.hints for column in columns)
        if bare and len(kinds) > 1 and names.plain(label) in MIXING_COLUMNS | {"type"}:
            raise ReadError(
                f"{file}: its rows are from several sensors ({', '.join(kinds[:4])}), told apart "
                f"by {label}. Give each sensor a file, or columns, of its own."
            )


def _number_readers(
    reading: Reading, file: str, layout: Layout, columns: Sequence[Column | None]
) -> dict[int, Numbers]:
    numeric = {}
    for index, column in enumerate(columns):
        if column:
            cells = layout.cells(index)
            counts = sum(map(numbers.is_number, cells[:50])) > len(cells[:50]) / 2
            day_number = column.channel == "date" and all(len(c) == 8 for c in cells[:50])
            if column.channel not in ("time", "date") or (counts and not day_number):
                numeric[index] = column.label, cells
    return numbers.readers(file, numeric, layout.separator, reading.options.decimal)


def _by_rows(layout: Layout, columns: Sequence[Column | None], group: list[int]) -> list[list[int]]:
    """Part light channels that are written on different rows: they have times of their own."""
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


def _stated_pace(reading: Reading, file: str, layout: Layout) -> tuple[float, float | None]:
    """Return the rate and start of rows with no times: from the options, or above the header."""
    above, hz, start = "\n".join(layout.preamble), reading.options.hz, None
    if hz is None and (match := _RATE.search(above)):
        hz = float((match[1] or match[2]).replace(",", "."))
        reading.note(file, f"The rate, {hz:g} Hz, is from above the header. --hz overrules that.")
    if not hz:
        raise ReadError(
            f"{file} has no column of times among {', '.join(layout.labels[:12])}. Give its "
            "samples a second with --hz, or name the column with --map COLUMN=time."
        )
    if match := _START.search(above):
        try:
            moment = datetime.fromisoformat(match[1])
        except ValueError:
            return hz, None
        start = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        if moment.tzinfo is None:
            start = float(dates.LocalClock(reading, file)(np.array([start]))[0])
    return hz, start
