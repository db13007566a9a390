"""Height along a route, and how much of it was climbed."""

from itertools import pairwise

import numpy as np

from analytics.arrays import FloatArray
from analytics.route.fixes import Route, smoothed
from analytics.series import Series
from analytics.timeline import TICK_S

MOSTLY = 0.8  # of the time; a height that is known for less is not used
REACH_S = 60.0
# The smoothing in seconds, the least climb that is not noise, and the confidence. Satellites give
# height far less well than position.
BY_BAROMETER, BY_SATELLITE = (4.0, 2.0, 0.85), (6.0, 4.0, 0.6)


def heights(t: FloatArray, elevation: Series, route: Route) -> Series:
    """Return the height at each tick, by the barometer if it can be; empty if it is unknown."""
    return _best(t, elevation, route)[0]


def rises(t: FloatArray, elevation: Series, route: Route) -> Series:
    """Return the metres gained or lost in each tick. However gentle a hill is, it counts."""
    height, least_m = _best(t, elevation, route)
    change = np.zeros(len(height))
    for first, last in pairwise(_turns(height.value, least_m)):
        leg = height.value[first : last + 1]
        reached = (np.maximum if leg[-1] > leg[0] else np.minimum).accumulate(leg)
        change[first + 1 : last + 1] = np.diff(reached)
    return Series(height.t, change, height.confidence)


def _best(t: FloatArray, elevation: Series, route: Route) -> tuple[Series, float]:
    for times, metres, (width_s, least_m, confidence) in (
        (elevation.t, elevation.value, BY_BAROMETER),
        (route.t, route.altitude, BY_SATELLITE),
    ):
        known = np.isfinite(metres)
        before, after = np.searchsorted(times[known], t + np.array([[-REACH_S], [REACH_S]]))
        if len(t) > 1 and np.mean(after > before) >= MOSTLY and np.ptp(metres[known]):
            height = smoothed(np.interp(t, times[known], metres[known]), width_s / TICK_S)
            return Series(t, height, np.full(len(t), confidence)), least_m
    return Series.empty(), 0.0


def _turns(height: FloatArray, least_m: float) -> list[int]:
    """Return the tops and bottoms that lie at least so far apart in height."""
    if not len(height):
        return []
    candidates = np.flatnonzero(np.diff(np.sign(np.diff(height)))) + 1
    turns: list[int] = []
    low = high = direction = 0
    for at in [*candidates.tolist(), len(height) - 1]:
        low, high = min(low, at, key=height.__getitem__), max(high, at, key=height.__getitem__)
        if direction <= 0 and height[at] - height[low] >= least_m:
            turns.append(low)
            direction, high = 1, at
        elif direction >= 0 and height[high] - height[at] >= least_m:
            turns.append(high)
            direction, low = -1, at
    return [*turns, high if direction > 0 else low] if turns else []
