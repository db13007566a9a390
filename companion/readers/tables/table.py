"""Fill tracks from the rows of a table, and account for those that could not be used."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from analytics.arrays import BoolArray, FloatArray, paint, runs
from companion.errors import ReadError
from companion.readers.archives import Member
from companion.readers.channels.column import INTERVALS, Column
from companion.readers.channels.no_reading import is_no_reading
from companion.readers.reading import Reading
from companion.readers.samples.beats import BeatTrack
from companion.readers.samples.tracks import EvenTrack, TimedTrack
from companion.readers.tables import rows
from companion.readers.tables.clock import Clock
from companion.readers.tables.confidence import Confidence
from companion.readers.tables.intervals import Intervals
from companion.readers.tables.layout import Layout
from companion.readers.tables.numbers import FEW_CELLS, MAX_UNREAD, NumberParser
from companion.readers.tables.positions import Positions

if TYPE_CHECKING:
    import pandas as pd

SPACER_ROWS = 2  # with no times, an empty row is a gap, unless there are at most this many
MAX_EMPTY_ROWS = 2**21  # twice what a spreadsheet can pad a sheet with


@dataclass
class Table:
    reading: Reading
    member: Member
    layout: Layout
    columns: Sequence[Column | None]
    groups: list[list[int]]
    parsers: dict[int, NumberParser]
    positions: Positions | None = None
    rows: int = 0
    overlong: int = 0
    dated: bool = False

    @cached_property
    def _interval_group(self) -> list[int] | None:
        return next((g for g in self.groups if self._of(g)[0].channel == INTERVALS), None)

    @property
    def needs_a_rate(self) -> bool:
        """Without times, rows of beat intervals time themselves."""
        return self._interval_group is None or any(
            self._of(group)[0].channel not in (INTERVALS, "heart_rate") for group in self.groups
        )

    @cached_property
    def confidence(self) -> Confidence | None:
        """The device's rating of its heart rates, if the table has both."""
        rating = (i for i, c in enumerate(self.columns) if c and c.channel == "confidence")
        index = next(rating, None)
        rates = [group[0] for group in self.groups if self._of(group)[0].is_heart_rate]
        if index is None or not rates:
            return None
        rated = [each for each in rates if each < index] or rates  # a later one is another sensor's
        label, cells = self.layout.labels[index], self.layout.cells(index)
        mark = "," if any("," in cell for cell in cells) else "."
        unit = "other" if any(cell.endswith("%") for cell in cells) else None
        found = Confidence(index, rated, NumberParser(label, mark, unit=unit))
        found.find_scale(rows.frames(self.member, self.layout, [index], {index}, ".", again=True))
        return found

    def read_timed(self, clock: Clock) -> None:
        file, spool = self.member.name, self.reading.spool
        tracks = [TimedTrack(spool, file, self._of(g), dated=clock.dated) for g in self.groups]
        untimed, example, intervals, self.dated = 0, "", Intervals(file, self.layout), clock.dated
        for frame in self._frames([*clock.columns, *intervals.limits]):
            t, values = clock.read(frame), self._values(frame)
            lost = ~np.isfinite(t) & np.any([np.isfinite(v).any(axis=1) for v in values], axis=0)
            if lost.any() and not untimed:
                cells = frame[clock.columns].iloc[int(lost.argmax())].dropna()
                example = " ".join(map(str, cells))[:60]
            untimed += int(lost.sum())
            if self.positions:
                self.positions.add(t, self._fixes(frame), dated=clock.dated)
            for track, each in zip(tracks, values, strict=True):
                if track.sensor == INTERVALS:
                    intervals.add(frame, each[:, 0], t)
                else:
                    track.add(t, each)
        problem = f"{untimed:,} of {self.rows:,} rows have no readable time, such as {example!r}"
        if untimed > max(FEW_CELLS, MAX_UNREAD * self.rows) or untimed == self.rows > 0:
            raise ReadError(
                f"{file}: {problem} in {clock.label}. Check --dates and --decimal. If the rows are "
                "evenly spaced, give --map time=ignore and --hz."
            )
        if untimed:
            self.reading.note(file, f"{problem}, and are left out.")
        self._report()
        tracks = [track for track in tracks if track.sensor != INTERVALS]
        tracks += self._keep_intervals(intervals, None)
        if outliers := max((track.finish() for track in tracks if track.blocks), default=0):
            self.reading.note(
                file, f"{outliers} rows are timed far from their neighbours: left out."
            )
        for track in tracks:
            if not track.blocks:
                self.reading.ignore(file, track.labels, "empty")
            elif track.sampling.packet_s:
                period = f"{track.sampling.packet_s:.3g} s"
                self.reading.note(file, f"Rows are stamped in groups, every {period}: spaced out.")
        self.reading.tracks += tracks

    def _keep_intervals(self, intervals: Intervals, start: float | None) -> list[TimedTrack]:
        """Add the beats, from `start` if the rows have no times. Else return a track of rates."""
        if self._interval_group is None:
            return []
        file, spool = self.member.name, self.reading.spool
        (column,) = self._of(self._interval_group)
        if doubted := intervals.finish():
            self.reading.note(file, f"The device itself doubts {doubted:,} intervals: left out.")
        if start is None and intervals.are_sampled:
            self.reading.note(file, f"{column.label} does not hold every beat, so it gives no HRV.")
            rate = Column(column.label, "heart_rate", "bpm", tags=frozenset({"interval"}))
            track = TimedTrack(spool, file, [rate], dated=self.dated)
            track.add(intervals.t, 60 / intervals.seconds[:, None])
            return [track]
        t = intervals.on_their_clock() if start is None else intervals.added_up(start)
        if len(t):
            self.reading.beats.append(BeatTrack(spool, file, column, t, dated=self.dated))
        else:
            self.reading.ignore(file, column.label, "it holds no usable interval")
        return []

    def _read_intervals(self, start: float | None) -> None:
        intervals = Intervals(self.member.name, self.layout)
        index = self.groups.index(self._interval_group or [])
        for frame in self._frames(list(intervals.limits)):
            intervals.add(frame, self._values(frame)[index][:, 0])
        self._report()
        self._keep_intervals(intervals, start or 0.0)
        if not self.layout.has_header:
            self.reading.note(self.member.name, "Its numbers are taken for beat intervals.")

    def read_even(self, hz: float | None, start: float | None) -> None:
        """Read rows that have no times: at a rate, or with none as one beat each."""
        file, self.dated = self.member.name, start is not None
        if hz is None:
            self._read_intervals(start)
            return
        if self._interval_group:
            self.groups.remove(self._interval_group)
            label = self._of(self._interval_group)[0].label
            self.reading.ignore(file, label, "its rows are samples, and not beats")
        tracks = [EvenTrack(self.reading.spool, file, self._of(g), hz, start) for g in self.groups]
        done = 0
        skipped = waiting = 0  # empty rows; those that wait may turn out to end the file
        for frame in self._frames(range(len(self.layout.labels))):
            first = self.positions.indexes[0] if self.positions else self.groups[0][0]
            frame = frame[~frame[first].isin([self.layout.labels[first]])]  # the header again
            empty = np.append(np.ones(waiting, dtype=bool), frame.isna().all(axis=1))
            starts, stops = runs(empty)
            spacing = (stops - starts <= SPACER_ROWS) | (stops == len(empty))
            keep = ~paint(starts[spacing], stops[spacing], len(empty))
            for track, values in zip(tracks, self._values(frame), strict=True):
                track.add(np.pad(values, ((waiting, 0), (0, 0)), constant_values=np.nan)[keep])
            if self.positions:
                t = (start or 0.0) + (done + np.cumsum(keep)[waiting:] - 1) / hz
                self.positions.add(t, self._fixes(frame), dated=self.dated)
            done += int(keep.sum())
            waiting = int(stops[-1] - starts[-1]) if empty[-1:].any() else 0
            skipped += int((~keep).sum()) - waiting
            if waiting > MAX_EMPTY_ROWS:
                raise ReadError(
                    f"{file} has over {MAX_EMPTY_ROWS:,} empty rows together. Split it."
                )
        if skipped:
            self.reading.note(file, f"{skipped:,} lone empty rows are skipped, not taken as gaps.")
        self._report()
        self.reading.tracks += tracks

    def _of(self, group: list[int]) -> list[Column]:
        return [column for index in group if (column := self.columns[index])]

    def _frames(self, also: Sequence[int]) -> Iterator["pd.DataFrame"]:
        also = [*also, self.confidence.index] if self.confidence else also
        also = [*also, *self.positions.indexes] if self.positions else also
        wanted = sorted({*also, *(index for group in self.groups for index in group)})
        marks = [parser.mark for parser in self.parsers.values()]
        mark = "." if self.layout.separator == "," else max(".,", key=marks.count)
        plain = {i for i, r in self.parsers.items() if r.mark == mark and not r.grouped}
        return rows.frames(self.member, self.layout, wanted, set(wanted) - plain, mark)

    def _shifted(self, frame: "pd.DataFrame") -> BoolArray:
        """Mark the rows that have more cells than the header."""
        overflow = frame[len(self.layout.labels)].dropna().astype(str).str.strip() != ""
        return np.asarray(frame.index.isin(overflow.index[overflow]))

    def _fixes(self, frame: "pd.DataFrame") -> FloatArray:
        assert self.positions is not None
        return np.where(self._shifted(frame)[:, None], np.nan, self.positions.values(frame))

    def _values(self, frame: "pd.DataFrame") -> list[FloatArray]:
        shifted = self._shifted(frame)
        self.rows, self.overlong = self.rows + len(frame), self.overlong + int(shifted.sum())
        result = []
        for group in self.groups:
            values = np.column_stack([self.parsers[index].read(frame[index]) for index in group])
            values[shifted] = np.nan
            values[np.abs(values) > 1e15] = np.nan  # no converter counts this high
            values[is_no_reading(self._of(group)[0].sensor, values)] = np.nan
            if self.confidence and group[0] in self.confidence.rated:
                self.confidence.apply(frame, values)
            result.append(values)
        return result

    def _report(self) -> None:
        file = self.member.name
        problem = f"{self.overlong:,} of {self.rows:,} rows have more cells than the header"
        if self.overlong > max(FEW_CELLS, MAX_UNREAD * self.rows):
            raise ReadError(
                f"{file}: {problem}. Name every column, and quote cells with separators."
            )
        if self.overlong:
            self.reading.note(file, f"{problem}, and count as missing.")
        if self.confidence and self.confidence.doubted:
            self.reading.note(file, self.confidence.report())
        for index in (index for group in self.groups for index in group):
            if note := self.parsers[index].report_unread(file):
                self.reading.note(file, note)
