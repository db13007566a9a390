"""What one push holds: gathered record by record, and then cut into epochs."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np

from analytics.reports import Report, ReportedSleep, ReportedWorkout
from trackers.wire import limits
from trackers.wire.errors import TooLargeError
from trackers.wire.position_epochs import each_second, position_epochs
from trackers.wire.report_epochs import in_time, possible_part, report_epochs, source_name
from trackers.wire.types import Epoch

Row = tuple[float, float, float]  # start, end and value

# Each hour with data is an epoch for each source, and each quarter of an hour is analysed.
MOST_EPOCHS = 20_000
MOST_DAYS = 1000  # summed over the epochs
MOST_REPORTS = 100
MOST_NAMED = 200  # of the kinds of thing that are left
SHORTER = "Send a shorter period or fewer kinds of data, or upload an export for the older ones."

UNUSED = "Pulsewell has no use for it."
UNREADABLE = "A time or a value is missing or cannot be read."
IMPOSSIBLE = "A time or a value cannot be right."
CROWDED = f"The push names over {MOST_REPORTS} sources."


@dataclass
class _Gathered:
    rows: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    sleeps: list[ReportedSleep] = field(default_factory=list)
    workouts: list[ReportedWorkout] = field(default_factory=list)


@dataclass
class Decoded:
    """`reports` and `fixes` are in Unix seconds. `left` counts by (what, why)."""

    reports: list[Report]
    fixes: list[list[float]]
    left: Counter[tuple[str, str]]
    notes: list[str]

    @property
    def taken(self) -> Counter[str]:
        counts = Counter(positions=len(self.fixes))
        for report in self.reports:
            counts.update({measure: len(rows) for measure, rows in report.figures.items()})
            counts.update(sleep=len(report.sleeps), workout=len(report.workouts))
        return +counts

    def epochs(self) -> list[Epoch]:
        """Return the weights, on which other figures depend, and then the newest first."""
        found: list[Epoch] = []
        seconds = samples = 0.0
        for epoch in self._epochs():
            found.append(epoch)
            seconds, samples = seconds + epoch.extent_s, samples + epoch.sample_count
            if len(found) > MOST_EPOCHS or seconds > MOST_DAYS * 86400 or samples > limits.SAMPLES:
                raise TooLargeError("body", f"covers too much time for one push. {SHORTER}")
        return sorted(found, key=lambda each: (not _has_weight(each), -each.start))

    def _epochs(self) -> Iterator[Epoch]:
        for report in self.reports:
            yield from report_epochs(report)
        if self.fixes:
            yield from position_epochs(each_second(np.array(self.fixes)))


def _has_weight(epoch: Epoch) -> bool:
    return bool(epoch.reported and "weight_kg" in epoch.reported.figures)


@dataclass
class Push:
    """A push as it is being read. `zone` is the wearer's, and `as_of` the message's own time."""

    zone: tzinfo
    now: float
    as_of: float | None = None
    notes: list[str] = field(default_factory=list)
    _left: Counter[tuple[str, str]] = field(default_factory=Counter)
    _reports: dict[tuple[str, float | None], _Gathered] = field(default_factory=dict)
    _fixes: list[list[float]] = field(default_factory=list)

    def leave(self, what: str, why: str, count: int = 1) -> None:
        key = (source_name(what, "unnamed"), why)
        is_named = key in self._left or len(self._left) < MOST_NAMED
        self._left[key if is_named else ("more", why)] += count

    def add_row(self, source: str, measure: str, row: Row, as_of: float | None = None) -> None:
        if math.isnan(sum(row)):
            self.leave(measure, UNREADABLE)
        else:
            self._of(source, measure, as_of).rows[measure].append(row)

    def add_sleep(self, source: str, sleep: ReportedSleep) -> None:
        if math.isnan(sleep.end - sleep.start):
            self.leave("sleep", UNREADABLE)
        else:
            self._of(source, "sleep").sleeps.append(sleep)

    def add_workout(self, source: str, workout: ReportedWorkout) -> None:
        if math.isnan(workout.end - workout.start):
            self.leave("workout", UNREADABLE)
        else:
            self._of(source, "workout").workouts.append(workout)

    def add_fix(
        self, t: float, latitude: float, longitude: float, altitude_m: float, error_m: float
    ) -> None:
        on_earth = abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude or longitude)
        # iOS marks a fix that is not valid by a negative error.
        if on_earth and not error_m < 0 and in_time(t, t + 2, self.now):
            self._fixes.append([t, latitude, longitude, altitude_m, error_m])
        else:
            self.leave("positions", IMPOSSIBLE)

    def _of(self, source: str, what: str, as_of: float | None = None) -> _Gathered:
        if (key := (source, as_of or self.as_of)) not in self._reports:
            if len(self._reports) >= MOST_REPORTS:
                self.leave(what, CROWDED)
                return _Gathered()
            self._reports[key] = _Gathered()
        return self._reports[key]

    def decoded(self) -> Decoded:
        reports = []
        for (source, as_of), each in self._reports.items():
            figures = {measure: np.array(rows) for measure, rows in each.rows.items()}
            whole = Report(source, figures, each.sleeps, each.workouts, as_of)
            report, impossible = possible_part(whole, self.now)
            reports.append(report)
            for what, count in impossible.items():
                self.leave(what, IMPOSSIBLE, count)
        return Decoded(
            [each for each in reports if each.count], self._fixes, +self._left, self.notes
        )
