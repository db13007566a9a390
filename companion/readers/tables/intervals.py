"""Read a column of RR or PP intervals as the times of beats."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from analytics.arrays import FloatArray
from companion.errors import ReadError
from companion.readers.channels import looks, names
from companion.readers.channels.column import INTERVALS, Column
from companion.readers.options import Options
from companion.readers.tables.layout import Layout
from companion.readers.tables.numbers import NumberParser, sampled_numbers
from trackers import wire

if TYPE_CHECKING:
    import pandas as pd

INTERVAL = names.word_set("rr rri rris rrs ibi ibis ppi pp nn nni")
BESIDE_INTERVAL = names.word_set("interval intervals ms msec s sec value values bt polar")
SPELT_OUT = re.compile(r"(r r|p p|inter ?beat|beat to beat|beat)( intervals?)?( ms| s)?")
USUAL_S = 0.25, 2.0
LONGEST_S = 3600.0
MOST_BEATS = 20_000_000  # half a year
LARGEST_ERROR_MS = 30  # by Polar's own estimate; it gives under 10 at rest
SAME_REPORT_S = 0.1  # rows that are stamped this close came together
EXACT_S = 0.002
JUDGED_ROWS = 20


def with_intervals(
    layout: Layout, found: Sequence[Column | None], stem: str, options: Options
) -> list[Column | None]:
    """Add the first column of beat intervals, unless the table has a pulse wave."""
    columns = list(found)
    if any(column and column.sensor == "ppg" and "pulse" not in column.tags for column in columns):
        return columns
    is_alone = not layout.has_header and len(columns) == 1 and not options.hz
    for index, label in enumerate(layout.labels):
        may_be = columns[index] is None and (
            _is_named(label) or (is_alone and _is_a_list(layout, stem))
        )
        if may_be and _holds_intervals(layout, index):
            columns[index] = Column(label, INTERVALS)
            break
    return columns


def _is_named(label: str) -> bool:
    words = names.words(label)
    by_initials = set(words) & INTERVAL and set(words) <= INTERVAL | BESIDE_INTERVAL
    return bool(by_initials or (SPELT_OUT.fullmatch(" ".join(words)) and words != ["beat"]))


def _is_a_list(layout: Layout, stem: str) -> bool:
    """Apps for HRV save one interval a line, with no header."""
    named = set(names.words(stem)) & (INTERVAL | {"hrv"})
    return bool(named or looks.like_beat_intervals(sampled_numbers(layout, 0)))


def _holds_intervals(layout: Layout, index: int) -> bool:
    """RR is also the rate of breathing, so the values must be a heartbeat's seconds or ms."""
    cells = [re.sub(r"\s*m?s$", "", cell).replace(",", ".") for cell in layout.cells(index)[:200]]
    values = np.array([float(cell) for cell in cells if re.fullmatch(r"\d{1,9}(\.\d*)?", cell)])
    if len(values) <= 0.9 * len(cells):
        return False
    usual = float(np.median(values[values > 0])) if (values > 0).any() else 0.0
    return any(USUAL_S[0] < usual * unit < USUAL_S[1] for unit in (1, 1e-3))


class Intervals:
    """Gathers a column of intervals, with the times of its rows and the device's own doubts."""

    def __init__(self, file: str, layout: Layout) -> None:
        keys = [" ".join(names.words(label)) for label in layout.labels]
        most = {"blocker": 0, "error estimate ms": LARGEST_ERROR_MS}  # Polar's columns
        self.limits = {index: most[key] for index, key in enumerate(keys) if key in most}
        self._file, self._rows, self._count = file, [np.empty((0, 3))], 0

    def add(self, frame: "pd.DataFrame", values: FloatArray, t: FloatArray | None = None) -> None:
        doubted = np.zeros(len(values), dtype=bool)
        for index, most in self.limits.items():
            doubted |= NumberParser("").read(frame[index]) > most
        rows = np.column_stack([np.zeros(len(values)) if t is None else t, values, doubted])
        self._rows.append(rows[(values > 0) & np.isfinite(rows[:, 0])])
        self._count += len(self._rows[-1])
        if self._count > MOST_BEATS:
            raise ReadError(f"{self._file} has over {MOST_BEATS:,} beats. Split it.")

    def finish(self) -> int:
        """Settle the unit, and return how many intervals the device itself doubted."""
        rows = np.concatenate(self._rows)
        if len(rows) > 1 and rows[0, 0] > rows[-1, 0]:  # newest first
            rows = rows[::-1]
        if len(rows) and np.median(rows[:, 1]) > 10 * USUAL_S[1]:
            rows[:, 1] /= 1000
        self.t, self.seconds, doubted = rows[rows[:, 1] < LONGEST_S].T
        self._sound = doubted == 0
        return int(doubted.sum())

    @property
    def are_sampled(self) -> bool:
        """Say whether the rows come by a clock, and so repeat some beats and leave out others."""
        steps = np.diff(self.t)
        if len(steps) < JUDGED_ROWS:
            return False
        by_clock = np.mean(np.abs(steps - np.median(steps)) < 0.01) > 0.9 and np.median(steps) > 0
        if by_clock and np.mean(np.abs(steps - self.seconds[1:]) > 0.02) > 0.25:
            return True
        ends = np.searchsorted(self.t, np.unique(self.t[::JUDGED_ROWS]), side="right") - 1
        shares = np.diff(np.cumsum(self.seconds)[ends]) / np.diff(self.t[ends])
        return bool(len(shares) and not 0.5 < np.median(shares) < 1.1)

    def added_up(self, start: float) -> FloatArray:
        """Return the times of the beats, if the rows have none."""
        ends = start + np.cumsum(self.seconds)
        return self._of_sound(ends) if len(ends) else ends

    def on_their_clock(self) -> FloatArray:
        """Return the times of the beats. The rows' own times only show where beats were lost."""
        misfit_s = np.abs(np.diff(self.t, prepend=-np.inf) - self.seconds)
        if len(misfit_s) and np.mean(misfit_s < EXACT_S) > 0.5:  # each row has its beat's own time
            total_s, anew = np.cumsum(self.seconds), misfit_s > SAME_REPORT_S
            return self._of_sound(total_s + (self.t - total_s)[anew][np.cumsum(anew) - 1])
        clock, ends = wire.BeatClock(), np.full(len(self.t), np.nan)
        firsts = np.flatnonzero(np.abs(np.diff(self.t, prepend=-np.inf)) > SAME_REPORT_S).tolist()
        for first, stop in zip(firsts, [*firsts[1:], len(ends)], strict=False):
            if beats := clock.place(self.t[stop - 1], self.seconds[first:stop].tolist()):
                ends[first:stop] = beats[first - stop :]
        return self._of_sound(ends)

    def _of_sound(self, ends: FloatArray) -> FloatArray:
        """Return both ends of the sound intervals, but never both of one that is not."""
        sound = self._sound & np.isfinite(ends)
        ends, starts = ends[sound], (ends - self.seconds)[sound]
        gap_s = starts - np.append(-np.inf, ends[:-1])
        return np.sort(np.append(ends, starts[gap_s > 1.5 * self.seconds[sound]]))
