"""What FIT, GPX and TCX share: timed points, and the workouts that they belong to."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analytics.arrays import FloatArray
from analytics.reports import ReportedWorkout
from companion.readers.channels.positions import is_fix
from companion.readers.histories.history import History

SPAN_S = 5.0  # distance is reported in spans of about this length
PAUSE_S = 15.0  # a watch that records only changes still writes a point more often than this
PAUSED_SHARE = 1 / 3  # of the usual speed; any faster, and the wearer went on through the gap
FASTEST_M_S, LONGEST_JUMP_M = 100.0, 1000.0  # a swimmer's drill is entered all at once
APART_S = 4 * 3600  # points with no totals of their own are two outings if this far apart
ZONE_STEP_S = 900
MOST_NOTES = 12


class Points(NamedTuple):
    """Times are Unix seconds, and NaN is unknown."""

    t: FloatArray
    latitude: FloatArray
    longitude: FloatArray
    altitude: FloatArray
    error_m: FloatArray
    heart_rate: FloatArray
    distance_m: FloatArray  # since the start

    def in_order(self) -> "Points":
        """Sort the points, and leave out those with no time."""
        order = np.argsort(self.t, kind="stable")[: np.count_nonzero(~np.isnan(self.t))]
        return Points(*(each[order] for each in self))


@dataclass(eq=False)
class Activity:
    """Only its workouts are dated by `as_of`. Its rows are not, so that where they overlap the
    same watch's daily totals, the shorter count first."""

    source: str
    points: Points  # in order
    workouts: Sequence[ReportedWorkout] = field(default_factory=list)
    offset_s: float | None = None  # of local time from UTC
    as_of: float = 0.0

    def add_to(self, history: History) -> None:
        points = self.points
        if (fixed := is_fix(points.latitude, points.longitude)).any():
            error_m = np.where(points.error_m > 0, points.error_m, np.nan)
            history.add_positions(*(each[fixed] for each in (*points[:4], error_m)))
        add_readings(history, self.source, "heart_rate", points.t, points.heart_rate)
        edges = [t for each in self.workouts for t in (each.start, each.end)]
        if len(spans := distance_spans(points.t, points.distance_m, edges)):
            history.add_rows(self.source, "distance_m", *spans.T)
        for workout in self.workouts:
            history.add_workout(self.source, workout, self.as_of)
            if self.offset_s is not None:
                history.name_zone(workout.start, workout.end, zone_name(self.offset_s))


def add_readings(
    history: History, source: str, measure: str, t: FloatArray, values: FloatArray
) -> None:
    """Add moments. Devices write zero or less when they have no reading."""
    if (read := (values > 0) & np.isfinite(t)).any():
        history.add_rows(source, measure, t[read], t[read], values[read])


def zone_name(offset_s: float) -> str:
    hours, seconds = divmod(abs(round(offset_s / ZONE_STEP_S)) * ZONE_STEP_S, 3600)
    return f"{'-' if offset_s < -ZONE_STEP_S / 2 else '+'}{hours:02}:{seconds // 60:02}"


def note_damage(history: History, text: str) -> None:
    """Name a damaged file, unless many have been named."""
    if len(history.notes) >= MOST_NOTES:
        text = "More files are cut short or damaged. What could be read of them is kept."
    history.note(text)


def outings(t: FloatArray) -> list[tuple[float, float]]:
    """Return the start and end of each stretch of these times, which are in order."""
    edges = [0, *(np.flatnonzero(np.diff(t) > APART_S) + 1), len(t)] if len(t) else []
    ends = ((float(t[first]), float(t[stop - 1])) for first, stop in pairwise(edges))
    return [(start, end) for start, end in ends if end - start >= 1]


def distance_spans(t: FloatArray, distance_m: FloatArray, edges: Sequence[float]) -> FloatArray:
    """Turn a running distance into rows of (start, end, metres), none of which covers a pause.

    A span also ends at each of `edges`, so that it belongs to one workout.
    """
    t, total = _odometer(t, distance_m)
    if len(t) < 2 or not total[-1]:
        return np.empty((0, 3))
    seconds, metres = np.diff(t), np.diff(total)
    usual = float(np.median((metres / seconds)[metres > 0]))
    gaps = seconds > max(PAUSE_S, 3 * float(np.median(seconds)))
    paused = gaps & (metres < PAUSED_SHARE * usual * seconds)
    kept = np.diff(t // SPAN_S, prepend=-np.inf) > 0
    kept |= np.append(gaps, True) | np.append(True, gaps)
    kept[np.minimum(np.searchsorted(t, edges), len(t) - 1)] = True
    at = np.flatnonzero(kept)
    start, end, metres, paused = t[at[:-1]], t[at[1:]], np.diff(total[at]), paused[at[:-1]]
    # What was covered around a pause is put at its end, at the usual speed.
    start = np.where(paused, end - np.maximum(np.ceil(metres / usual), 1), start)
    return np.column_stack([start, end, metres])[~paused | (metres > 0)]


def _odometer(t: FloatArray, distance_m: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return distinct times, with a distance from zero that never falls or leaps."""
    distance_m = np.append(np.nan_to_num(distance_m[:1]), distance_m[1:])  # none yet is zero
    known = (distance_m >= 0) & (distance_m < 1e9)
    t, distance_m = t[known], distance_m[known]
    blank = (distance_m == 0) & (np.maximum.accumulate(distance_m) > 0)
    t, distance_m = t[~blank], distance_m[~blank]
    if not len(t):
        return t, distance_m
    steps, most = np.diff(distance_m), LONGEST_JUMP_M + FASTEST_M_S * np.diff(t)
    restarted = distance_m[1:] < distance_m[:-1] / 2  # with each sport, or in some files each lap
    restarted[1:] &= (steps <= most)[:-1]  # and not back from a leap
    steps = np.where(restarted, distance_m[1:], steps)
    steps[np.abs(steps) > most] = 0
    total = np.maximum.accumulate(np.append(0, np.cumsum(steps)))
    last = np.diff(t, append=np.inf) > 0
    return t[last], total[last] - total[last][0]
