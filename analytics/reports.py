"""Figures that another device computed, such as a watch whose raw signals cannot be had.

A `Report` is what one source said at one time. `Reports` holds those of any sources, as a timeline
does. The `sources` package decides which of them count.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

import numpy as np

from analytics.arrays import FloatArray
from analytics.series import Span
from analytics.wearer import LIMITS

Limits = Mapping[str, tuple[float, float]]  # of each name, the least and the greatest value

# Amounts over a span. `distance_m` is on foot, and `any_distance_m` holds rides and swims too.
# `calories` is the sum of the other two kinds, for sources that give only that.
TOTALS: Limits = {
    "steps": (0, 300_000), "distance_m": (0, 2e6), "any_distance_m": (0, 2e6), "floors": (0, 5000),
    "active_minutes": (0, 2880), "calories": (0, 40_000), "active_calories": (0, 40_000),
    "resting_calories": (0, 40_000),
}  # fmt: skip
# Readings at a moment, or means over a span. `hrv` is RMSSD.
READINGS: Limits = {
    "heart_rate": (25, 240), "hrv": (1, 500), "sdnn": (1, 500), "spo2": (35, 100),
    "breathing_rate": (3, 70),
}  # fmt: skip
# One value for the day that holds the middle of its span.
DAILY: Limits = {
    "resting_heart_rate": (25, 150), "night_hrv": READINGS["hrv"], "night_spo2": READINGS["spo2"],
    "night_breathing_rate": READINGS["breathing_rate"], "cardio_fitness": (10, 100),
    "weight_kg": LIMITS["weight_kg"],
}  # fmt: skip
MEASURES: Limits = {**TOTALS, **READINGS, **DAILY}

LONGEST_S = 48 * 3600  # of any one span, sleep or workout
SAME_NIGHT_S = 3600.0  # the longest break between the parts of one sleep
OF_A_WORKOUT: Limits = {
    "moving_s": (1, LONGEST_S), "distance_m": (1, 2e6), "heart_rate": READINGS["heart_rate"],
    "max_heart_rate": READINGS["heart_rate"], "climb_m": (0, 30_000), "calories": (1, 40_000),
    "steps": (1, 300_000), "cadence": (1, 300), "strokes": (1, 300_000), "laps": (1, 5000),
}  # fmt: skip
OF_A_SLEEP: Limits = {
    **dict.fromkeys(("asleep_s", "wake_s", "light_s", "deep_s", "rem_s"), (0, LONGEST_S)),
    "latency_s": (0, LONGEST_S), "awakenings": (0, 1000),
}  # fmt: skip
REMOVED = "removed"  # the label of a revision that takes a workout back
WORKOUT_LABELS = ("walk", "run", "stairs", "cycle", "swim", "other", "unknown", REMOVED)
SLEEP_STAGES = ("wake", "light", "deep", "rem", "asleep")  # the last is sleep of no known stage

CONFIDENCE = 0.9  # a rating, by which a reported figure counts for goals; not a measured chance
OWN = "Pulsewell"  # among the sources of a figure that is partly ours
BY_HAND = "Entered by hand"  # the source of what the wearer typed
PHONE = re.compile(r"phone|ipad|pixel \d|galaxy [asz] ?\w|mobiletrack")


@dataclass(frozen=True)
class ReportedLength:
    """One length of a pool."""

    start: float
    time_s: float
    style: str | None = None  # one of `SWIM_STYLES`
    strokes: int | None = None  # cycles of one arm


@dataclass(frozen=True, kw_only=True)
class ReportedEpisode:
    start: float
    end: float
    figures: Mapping[str, float] = field(default_factory=dict)
    # Filled in from its report, by `Reports.of`.
    source: str = ""
    as_of: float = 0.0

    def shifted(self, by_s: float) -> Self:
        return replace(self, start=self.start + by_s, end=self.end + by_s)


@dataclass(frozen=True, kw_only=True)
class ReportedWorkout(ReportedEpisode):
    """`figures` are named in `OF_A_WORKOUT`. If its label is "unknown", its route decides."""

    label: str = "unknown"
    sport: str = ""  # the source's own name for it, where that says more than the label
    lengths: Sequence[ReportedLength] = ()

    def shifted(self, by_s: float) -> Self:
        lengths = [replace(each, start=each.start + by_s) for each in self.lengths]
        return replace(super().shifted(by_s), lengths=lengths)


@dataclass(frozen=True, kw_only=True)
class ReportedSleep(ReportedEpisode):
    """A time in bed. `figures` are named in `OF_A_SLEEP`.

    With figures it is a whole sleep, which replaces any earlier version that it overlaps. Without,
    it may be only part of one, and replaces only its own time.
    """

    stages: Sequence[Span] = ()

    def shifted(self, by_s: float) -> Self:
        stages = [replace(s, start=s.start + by_s, end=s.end + by_s) for s in self.stages]
        return replace(super().shifted(by_s), stages=stages)


@dataclass(frozen=True, eq=False)
class Report:
    """`figures` has rows of (start, end, value) for each of `MEASURES`. A moment ends as it starts.

    `as_of` is the Unix time at which the source said all this, if it dates what it says.
    """

    source: str
    figures: Mapping[str, FloatArray] = field(default_factory=dict)
    sleeps: Sequence[ReportedSleep] = ()
    workouts: Sequence[ReportedWorkout] = ()
    as_of: float | None = None

    @property
    def count(self) -> int:
        parts = sum(1 + len(each.stages) for each in self.sleeps)
        parts += sum(1 + len(each.lengths) for each in self.workouts)
        return parts + sum(len(rows) for rows in self.figures.values())

    @property
    def end(self) -> float:
        ends = [float(rows[:, 1].max()) for rows in self.figures.values() if len(rows)]
        return max([0.0, *ends, *(each.end for each in (*self.sleeps, *self.workouts))])

    def shifted(self, by_s: float) -> "Report":
        return replace(
            self,
            figures={name: rows + np.array([by_s, by_s, 0]) for name, rows in self.figures.items()},
            sleeps=[each.shifted(by_s) for each in self.sleeps],
            workouts=[each.shifted(by_s) for each in self.workouts],
        )


_Episode = TypeVar("_Episode", bound=ReportedEpisode)


@dataclass(frozen=True, eq=False)
class Reports:
    """`rows` has (start, end, value, as_of) in order of start, for each (measure, source)."""

    rows: Mapping[tuple[str, str], FloatArray] = field(default_factory=dict)
    sleeps: Sequence[ReportedSleep] = ()
    workouts: Sequence[ReportedWorkout] = ()

    def __bool__(self) -> bool:
        return bool(self.rows or self.sleeps or self.workouts)

    @classmethod
    def of(cls, report: Report) -> "Reports":
        source = f"A file from {OWN}" if report.source == OWN else report.source
        as_of = report.as_of or 0.0
        rows = {
            (measure, source): np.column_stack([each, np.full(len(each), as_of)])
            for measure, each in report.figures.items()
        }
        sleeps = [replace(each, source=source, as_of=as_of) for each in report.sleeps]
        workouts = [replace(each, source=source, as_of=as_of) for each in report.workouts]
        return cls(rows, sleeps, workouts)

    @classmethod
    def joined(cls, parts: Iterable["Reports"]) -> "Reports":
        """Keep each thing once, and leave out rows that were plainly revised."""
        listed = [each for each in parts if each]
        rows = defaultdict(list)
        for part in listed:
            for key, each in part.rows.items():
                rows[key].append(each)
        return cls(
            {key: latest_rows(np.concatenate(rows[key])) for key in sorted(rows)},
            _once(each for part in listed for each in part.sleeps),
            _once(each for part in listed for each in part.workouts),
        )

    def during(self, start: float, end: float) -> "Reports":
        """Return all that overlaps a time, whole."""
        if not self:
            return self
        inside = {
            key: rows[(rows[:, 0] < end) & ((rows[:, 1] > start) | (rows[:, 0] >= start))]
            for key, rows in self.rows.items()
        }
        return Reports(
            {key: rows for key, rows in inside.items() if len(rows)},
            [each for each in self.sleeps if each.start < end and each.end > start],
            [each for each in self.workouts if each.start < end and each.end > start],
        )

    def by_source(self, measure: str) -> dict[str, FloatArray]:
        """Return a measure's rows, with the sources in order of `preference`."""
        found = {source: rows for (name, source), rows in self.rows.items() if name == measure}
        return {source: found[source] for source in sorted(found, key=preference)}


def preference(source: str) -> tuple[int, str]:
    """Order sources. A phone is often left lying, so it comes last."""
    name = source.lower()
    if source == BY_HAND:
        return 0, source
    return 1 if "watch" in name else 3 if PHONE.search(name) else 2, source


def latest_rows(rows: FloatArray) -> FloatArray:
    """Put rows of (start, end, value, as_of) in order, less those that were plainly revised.

    Those have the same start as a later row that covers most of them.
    """
    rows = rows[np.lexsort((rows[:, 2], -rows[:, 1], -rows[:, 3], rows[:, 0]))]
    latest = rows[np.searchsorted(rows[:, 0], rows[:, 0])]  # and longest, of those with its start
    revised = (rows[:, 3] < latest[:, 3]) & (latest[:, 1] >= rows[:, :2].mean(axis=1))
    repeated = np.append(False, (rows[1:] == rows[:-1]).all(axis=1))
    return np.asarray(rows[~revised & ~repeated])


def _once(episodes: Iterable[_Episode]) -> list[_Episode]:
    found: dict[tuple[float, float, str, float], list[_Episode]] = defaultdict(list)
    for each in episodes:
        if each not in (alike := found[each.start, each.end, each.source, each.as_of]):
            alike.append(each)
    return [each for key in sorted(found) for each in sorted(found[key], key=repr)]
