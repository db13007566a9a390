"""Find a night where no movement was measured, as with a chest strap or an oximeter.

Asleep, the pulse stays near its lowest level for hours, and moves little from one quarter of an
hour to the next. Awake, it follows posture and what one does. Someone who lies quite still for as
long looks asleep too, so a night that is found in this way is never trusted, and naps are not
looked for.
"""

import numpy as np
from scipy.ndimage import percentile_filter

from analytics.arrays import BoolArray, FloatArray, runs
from analytics.series import Span
from analytics.sleep.bed import HOUR, MINUTE, NIGHT, grouped
from analytics.sleep.epochs import around
from analytics.sleep.evidence import Evidence

LEVEL_SIGMA = 2 * MINUTE  # long enough that an arousal or an apnoea does not count
FLOOR_REACH, FLOOR_PERCENTILE = 12 * HOUR, 10
RAISED = 1.25  # times the floor; the pulse sinks by less than this through a night
FASTEST_FLOOR_BPM = 90.0
# The level's median distance from its trend: about 0.012 of it in bed, and 0.025 by day.
TREND_SIGMA, WANDER_REACH, MOST_WANDER = 10 * MINUTE, 3 * HOUR // 2, 0.02
MIN_SPELL, MAX_BREAK = 30 * MINUTE, 30 * MINUTE
CALM_SHARE = 0.8
MOST_CONFIDENCE = 0.5


def find_beds_by_pulse(day: Evidence, monitored: BoolArray) -> list[Span]:
    """`monitored` marks the epochs whose pulse is known well enough to judge by."""
    level = around(day.bpm, LEVEL_SIGMA)
    known = np.isfinite(level) & monitored & ~day.off
    if np.count_nonzero(known & np.isnan(day.counts)) < CALM_SHARE * NIGHT:
        return []
    floor = _percentile_around(level, known, FLOOR_PERCENTILE, FLOOR_REACH)
    distance = np.abs(level / around(level, TREND_SIGMA) - 1)
    wander = _percentile_around(distance, known, 50, WANDER_REACH)
    calm = (level < RAISED * floor) & (floor < FASTEST_FLOOR_BPM) & (wander < MOST_WANDER)
    calm &= np.isnan(day.counts) & ~day.up
    long = [
        (first, stop) for first, stop in zip(*runs(calm), strict=True) if stop - first >= MIN_SPELL
    ]
    groups = grouped(long, lambda between: between.stop - between.start > MAX_BREAK)
    spells = [(each[0][0], each[-1][1]) for each in groups]
    return [
        Span(day.time(first), day.time(stop), "by_pulse")
        for first, stop in spells
        if stop - first >= NIGHT and calm[first:stop].mean() >= CALM_SHARE
    ]


def _percentile_around(
    values: FloatArray, known: BoolArray, percent: int, reach: int
) -> FloatArray:
    result, size = np.full(len(values), np.nan), min(2 * reach + 1, int(known.sum()))
    result[known] = percentile_filter(values[known], percent, size, mode="reflect")
    return result
