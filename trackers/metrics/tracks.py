"""A workout moment by moment: its route, distance, height and pulse, for pages and files."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import FloatArray
from analytics.day.sampling import at
from analytics.route import height, splits
from analytics.route.fixes import Route, route_of
from analytics.route.following import CYCLES, ticks_between
from analytics.series import Series
from analytics.sources import progress
from analytics.timeline import TICK_S
from trackers.metrics import timelines
from trackers.metrics.models import Workout

SERIES = (*CYCLES, "heart_rate", "elevation")
REPORTED_REACH_S = 8.0  # a watch that saves space stores a pulse only this often


@dataclass(frozen=True, eq=False)
class Track:
    route: Route
    t: FloatArray  # the times of `covered_m`; empty if the distance is unknown
    covered_m: FloatArray
    height: Series  # smoothed, and by the barometer if there is one
    elevation: Series  # by the barometer alone
    pulse: Series  # its trusted values
    pulse_reach_s: float

    def pulse_at(self, t: FloatArray) -> FloatArray:
        return at(self.pulse, t, self.pulse_reach_s).value

    def distance_at(self, t: FloatArray) -> FloatArray:
        return np.interp(t, self.t, self.covered_m) if len(self.t) else np.full(len(t), np.nan)

    def altitude_at(self, t: FloatArray) -> FloatArray:
        """Return the height as it was measured, for a file."""
        by_fix = Series(self.route.t, self.route.altitude, np.ones(len(self.route)))
        by_air, by_fix = at(self.elevation, t, TICK_S / 2), at(by_fix, t, 0)
        return by_air.value if np.isfinite(by_air.value).any() else by_fix.value

    def splits(self, every_m: float) -> list[splits.Split]:
        return splits.splits(self.t, self.covered_m, every_m, self.pulse, self.height)


def track_of(workout: Workout) -> Track:
    start, end = workout.start.timestamp(), workout.end.timestamp()
    whole = timelines.load_combined(workout.day.user, start, end + 1, names=SERIES).whole
    seen, route = whole.between(start, end + 1), route_of(whole.fixes).between(start, end)
    t, covered_m = progress.distance_curve(seen, start, end, workout.figure("distance_m").value)
    pulse = seen["heart_rate"]
    return Track(
        route,
        t,
        covered_m,
        height.heights(ticks_between(start, end), seen["elevation"], route),
        seen["elevation"],
        pulse.where(pulse.trusted),
        REPORTED_REACH_S if seen.sources.get("heart_rate") else TICK_S / 2,
    )
