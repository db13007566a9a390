"""Gather every cue that the recording offers and decide whether the device is worn."""

import numpy as np

from analytics import grid
from analytics.series import Series, Span
from analytics.wear.decision import STEP_S, decide, step_times


def detect_wear(
    duration_s: float,
    heart_rate: Series,
    accel: grid.Acceleration | None,
    bias: float,
    corrections: list[Span],
) -> Series:
    t = step_times(duration_s)
    cues = []
    if len(heart_rate):
        cues.append(np.interp(t, heart_rate.t, heart_rate.confidence))
    if accel is not None and len(t):
        size = int(STEP_S * grid.HZ)
        index = np.minimum(np.arange(len(t) * size), len(accel.measured) - 1).reshape(-1, size)
        spread_g = np.clip(accel.xyz, -16, 16)[:, index].std(axis=2).max(axis=0)
        cues.append(np.where(accel.measured[index].any(axis=1), spread_g > 0.02, np.nan))
    if not cues:
        return Series.empty()
    evidence = np.where(np.isnan(cues).all(axis=0), np.nan, np.nansum(cues, axis=0))
    return decide(t, evidence + bias, corrections)
