"""An export holds most things twice: in both layouts, or in two files of one. Take each once."""

from bisect import bisect, insort
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import FloatArray
from analytics.reports import ReportedSleep, ReportedWorkout
from companion.readers.histories.history import DAY_S, EPISODE_PARTS, History
from trackers.wire.report_epochs import HOUR_S

SOURCE = "Fitbit"  # of whatever names no other
REPEATED = "figures that another file of the export holds too"
MINUTES = 2**26  # from 1970 to 2097. Only the pages that are written take memory.
ZONE_SHIFTS_S = range(-DAY_S + 3 * HOUR_S, DAY_S - 3 * HOUR_S + 1, 900)


@dataclass(frozen=True, eq=False)
class Rows:
    """A value of NaN says that the device had no reading then."""

    start: FloatArray
    end: FloatArray
    value: FloatArray
    source: str = SOURCE


class Coverage:
    """Adds the rows of one measure, less those in minutes that an earlier file covered."""

    def __init__(self, history: History, measure: str) -> None:
        self._history, self._measure = history, measure
        self._covered = np.zeros(MINUTES, dtype=bool)

    def take(self, file: Sequence[Rows], reach_s: float = 0) -> None:
        """A file covers the time between its rows too, unless that is over an hour."""
        for rows in file:
            is_new = ~self._covered[_minutes(rows.start)]
            is_read = ~np.isnan(rows.value)
            self._history.leave(REPEATED, int((is_read & ~is_new).sum()))
            if (kept := is_read & is_new).any():
                columns = rows.start[kept], rows.end[kept], rows.value[kept]
                self._history.add_rows(rows.source, self._measure, *columns)
        for rows in file:
            if len(order := np.argsort(rows.start)):
                self._cover(rows.start[order] - reach_s, rows.end[order] + reach_s)

    def _cover(self, start: FloatArray, end: FloatArray) -> None:
        firsts, lasts = _minutes(start), _minutes(np.fmax(start, end - 60))
        breaks = np.flatnonzero(firsts[1:] - lasts[:-1] > HOUR_S // 60)
        for first, last in zip(firsts[np.r_[0, breaks + 1]], lasts[np.r_[breaks, -1]], strict=True):
            self._covered[first : last + 1] = True


def _minutes(t: FloatArray) -> NDArray[np.intp]:
    return np.clip(np.nan_to_num(t / 60), 0, MINUTES - 1).astype(np.intp)


@dataclass(frozen=True)
class Log:
    """One file's version of a sleep or a workout."""

    id: str
    episode: ReportedSleep | ReportedWorkout
    as_of: float = 0.0
    is_local: bool = False  # its time rests on the wearer's zone
    is_preferred: bool = False  # its layout is the better for its kind

    @property
    def parts(self) -> int:
        stages = self.episode.stages if isinstance(self.episode, ReportedSleep) else ()
        return EPISODE_PARTS + len(stages)

    @property
    def rank(self) -> tuple[float, ...]:
        episode, has_stages = self.episode, self.parts > EPISODE_PARTS
        length = episode.end - episode.start
        return has_stages, bool(episode.figures), self.is_preferred, self.as_of, length

    def add_to(self, history: History) -> None:
        if isinstance(self.episode, ReportedSleep):
            history.add_sleep(SOURCE, self.episode, self.as_of)
        else:
            history.add_workout(SOURCE, self.episode, self.as_of)


def distinct(history: History, kind: str, logs: Iterable[Log]) -> Iterator[Log]:
    """Of logs that share an id or overlap, yield the best.

    A night abroad is misplaced if its time is local, so it is also known by its length.
    """
    ids: set[str] = set()
    spans: list[tuple[float, float]] = []  # in order, and apart
    lengths: set[tuple[bool, int, int]] = set()
    listed = list(logs)
    possible = [
        each for each in listed if history.is_possible(each.episode.start, each.episode.end)
    ]
    history.impossible.update([kind] * (len(listed) - len(possible)))
    for log in sorted(possible, key=lambda each: each.rank, reverse=True):
        start, end = span = log.episode.start, log.episode.end
        at, length = bisect(spans, span), round(end - start)
        if (
            log.id in ids
            or any(a < end and start < b for a, b in spans[max(at - 1, 0) : at + 1])
            or any((not log.is_local, length, round(start) + by) in lengths for by in ZONE_SHIFTS_S)
        ):
            history.leave(REPEATED)
            continue
        ids |= {log.id} - {""}
        insort(spans, span)
        lengths.add((log.is_local, length, round(start)))
        yield log
