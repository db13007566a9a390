"""Cut a workout into equal distances."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import FloatArray
from analytics.series import Series

STANDING_M_S = 0.2
LEAST_REST = 0.02  # of a split; a shorter end is left out


@dataclass(frozen=True)
class Split:
    start: float
    end: float
    distance_m: float
    moving_s: float
    heart_rate: float | None  # the mean of its trusted values
    rise_m: float | None  # from its start to its end


def splits(
    t: FloatArray, covered_m: FloatArray, every_m: float, pulse: Series, height: Series
) -> list[Split]:
    """`covered_m` is the distance so far at each time."""
    if not len(t) or covered_m[-1] < LEAST_REST * every_m:
        return []
    marks_m = np.append(np.arange(0, covered_m[-1] - LEAST_REST * every_m, every_m), covered_m[-1])
    reached = np.maximum(np.searchsorted(covered_m, marks_m), 1)
    step_m = covered_m[reached] - covered_m[reached - 1]
    short = np.divide(
        covered_m[reached] - marks_m, step_m, out=np.ones(len(marks_m)), where=step_m > 0
    )
    times = t[reached] - short * (t[reached] - t[reached - 1])
    seconds = np.diff(t) * (np.diff(covered_m) > STANDING_M_S * np.diff(t))
    moving_s = np.diff(np.interp(times, t, np.append(0, np.cumsum(seconds))))
    pulse = pulse.where(pulse.trusted)
    bpm = np.split(pulse.value, np.searchsorted(pulse.t, times))[1:-1]
    rise_m = np.diff(np.interp(times, height.t, height.value)) if len(height) else None
    return [
        Split(
            float(times[index]),
            float(times[index + 1]),
            float(marks_m[index + 1] - marks_m[index]),
            float(moving_s[index]),
            float(bpm[index].mean()) if len(bpm[index]) else None,
            None if rise_m is None else float(rise_m[index]),
        )
        for index in range(len(marks_m) - 1)
    ]
