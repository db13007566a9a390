"""Read a table of delimited text into tracks."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import numpy as np

from analytics.arrays import FloatArray
from companion.errors import ReadError
from companion.readers import apps, clocks, dates, names, numbers, text, units
from companion.readers.members import Member
from companion.readers.numbers import FEW_CELLS, MOST_UNREAD, Numbers
from companion.readers.reading import NoSignalError, Reading
from companion.readers.text import Layout
from companion.readers.tracks import Column, EvenTrack, TimedTrack

if TYPE_CHECKING:
    import pandas as pd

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
    polar = dialect.format == apps.POLAR
    clock = clocks.clock_of(reading, file, layout, columns, readers, polar=polar)
    if clock and dialect.to_unix and not clock.dated:
        own, to_unix = clock.read, dialect.to_unix
        clock = replace(clock, dated=True, read=lambda frame: to_unix(own(frame)))
    groups = [part for group in names.groups(columns) for part in _by_rows(layout, columns, group)]
    table = Table(reading, member, layout, columns, groups, readers)
    if clock:
        table.read_timed(clock)
    else:
        table.read_even(*_stated_pace(reading, file, layout))
    reading.formats[file], reading.placements[file] = dialect.format, dialect.placement
    used = {index for group in groups for index in group} | set(clock.columns if clock else ())
    left = [
        f"column {label}" if label == str(index + 1) else label
        for index, label in enumerate(layout.labels)
        if index not in used and (label != str(index + 1) or layout.cells(index))
    ]
    if left:
        reading.ignore(file, ", ".join(left))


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


@dataclass
class Table:
    reading: Reading
    member: Member
    layout: Layout
    columns: Sequence[Column | None]
    groups: list[list[int]]
    readers: dict[int, Numbers]
    rows: int = 0
    overlong: int = 0

    def read_timed(self, clock: clocks.Clock) -> None:
        file, spool = self.member.name, self.reading.spool
        tracks = [TimedTrack(spool, file, self._of(g), dated=clock.dated) for g in self.groups]
        untimed, example = 0, ""
        for frame in self._frames(clock.columns):
            t, values = clock.read(frame), self._values(frame)
            lost = ~np.isfinite(t) & np.any([np.isfinite(v).any(axis=1) for v in values], axis=0)
            if lost.any() and not untimed:
                cells = frame[clock.columns].iloc[int(lost.argmax())].fillna("")
                example = " ".join(map(str, cells))[:60]
            untimed += int(lost.sum())
            for track, each in zip(tracks, values, strict=True):
                track.add(t, each)
        said = f"{untimed:,} of {self.rows:,} rows have no readable time, such as {example!r}"
        if untimed > max(FEW_CELLS, MOST_UNREAD * self.rows) or untimed == self.rows > 0:
            raise ReadError(
                f"{file}: {said} in {clock.label}. Check --dates and --decimal. If the rows are "
                "evenly spaced, give --map time=ignore and --hz."
            )
        if untimed:
            self.reading.note(file, f"{said}, and are left out.")
        self._report()
        if strays := max(track.finish() if track.blocks else 0 for track in tracks):
            self.reading.note(file, f"{strays} rows are timed far from their neighbours: left out.")
        for track in tracks:
            if not track.blocks:
                self.reading.ignore(file, track.labels, "empty")
            elif track.pace.packet_s:
                period = f"{track.pace.packet_s:.3g} s"
                self.reading.note(file, f"Rows are stamped in groups, every {period}: spaced out.")
        self.reading.tracks += tracks

    def read_even(self, hz: float, start: float | None) -> None:
        file = self.member.name
        tracks = [EvenTrack(self.reading.spool, file, self._of(g), hz, start) for g in self.groups]
        blanks = 0
        for frame in self._frames(range(len(self.layout.labels))):
            # With no times, a row is a tick. One empty row is layout; several together are a gap.
            empty = np.pad(frame.isna().all(axis=1).to_numpy(), 1)
            blank = empty[1:-1] & ~empty[:-2] & ~empty[2:]
            worded = frame[self.groups[0][0]].isin([self.layout.labels[self.groups[0][0]]])
            keep = ~blank & ~(worded.to_numpy() & self.layout.has_header)
            blanks += int(blank.sum())
            for track, values in zip(tracks, self._values(frame), strict=True):
                track.add(values[keep])
        if blanks:
            self.reading.note(file, f"{blanks:,} lone empty rows are skipped, not counted as gaps.")
        self._report()
        self.reading.tracks += tracks

    def _of(self, group: list[int]) -> list[Column]:
        return [column for index in group if (column := self.columns[index])]

    def _frames(self, also: Sequence[int]) -> Iterator["pd.DataFrame"]:
        wanted = sorted({*also, *(index for group in self.groups for index in group)})
        marks = [reader.mark for reader in self.readers.values()]
        mark = "." if self.layout.separator == "," else max(".,", key=marks.count)
        plain = {i for i, r in self.readers.items() if r.mark == mark and not r.grouped}
        return text.frames(self.member, self.layout, wanted, set(wanted) - plain, mark)

    def _values(self, frame: "pd.DataFrame") -> list[FloatArray]:
        overflow = frame[len(self.layout.labels)].dropna().astype(str).str.strip() != ""
        shifted = frame.index.isin(overflow.index[overflow])
        self.rows, self.overlong = self.rows + len(frame), self.overlong + int(shifted.sum())
        result = []
        for group in self.groups:
            values = np.column_stack([self.readers[index].read(frame[index]) for index in group])
            values[shifted] = np.nan
            values[np.abs(values) > 1e15] = np.nan  # no converter counts this high
            if self._of(group)[0].sensor in ("heart_rate", "pressure"):
                values[values <= 0] = np.nan  # how devices write "no reading"
            result.append(values)
        return result

    def _report(self) -> None:
        file = self.member.name
        said = f"{self.overlong:,} of {self.rows:,} rows have more cells than the header"
        if self.overlong > max(FEW_CELLS, MOST_UNREAD * self.rows):
            raise ReadError(f"{file}: {said}. Name every column, and quote cells with separators.")
        if self.overlong:
            self.reading.note(file, f"{said}, and count as missing.")
        for index in (index for group in self.groups for index in group):
            if note := self.readers[index].verdict(file):
                self.reading.note(file, note)
