"""Weigh the cues over time, and let the wearer have the last word."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np
from scipy.special import expit

from analytics.arrays import FloatArray
from analytics.series import Series, Span

STEP_S = 2.0
SWITCH_COST = 6.0  # log-odds that must pile up against a state before it is left: the hysteresis
MEMORY = 0.95  # of the evidence kept each step, so that two minutes away it no longer counts


def step_times(duration_s: float) -> FloatArray:
    """Return t = 1, 3, ...: the middle of each step that the recording reaches."""
    return np.arange(STEP_S / 2, duration_s + 1e-9, STEP_S)


def decide(t: FloatArray, evidence: FloatArray, corrections: Iterable[Span]) -> Series:
    """Turn each step's log-odds of being worn (NaN in gaps) into 1 or 0."""
    known = np.nan_to_num(evidence)
    log_odds = _carried(known) + _carried(known[::-1])[::-1] - known
    worn = Series(t, (log_odds >= 0).astype(float), expit(np.abs(log_odds)))
    worn = worn.withheld(np.isnan(evidence))
    for span in corrections:
        if span.label in ("worn", "not_worn"):
            inside = (t >= span.start) & (t < span.end)
            worn.value[inside] = span.label == "worn"
            worn.confidence[inside] = 1.0
    return worn


def _carried(evidence: FloatArray) -> FloatArray:
    def step(before: float, now: float) -> float:
        return now + MEMORY * max(-SWITCH_COST, min(SWITCH_COST, before))

    return np.fromiter(accumulate(evidence.tolist(), step), float, len(evidence))
