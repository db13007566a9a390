"""What temperature, skin probes and a device's own figures say. Each gives log-odds a step."""

from collections.abc import Sequence

import numpy as np

from analytics.arrays import FloatArray
from analytics.optical.probe import skin_log_odds
from analytics.recording import Channel, Probe
from analytics.rolling import ratio, window_sums
from analytics.series import Series
from analytics.wear.decision import STEP_S

# Weak, since a wrist outdoors is cold, a charger is warm, and either takes minutes to show.
TEMPERATURE_C = (24.0, 28.5, 32.0, 34.0, 38.0, 42.0)
TEMPERATURE_LOG_ODDS = (-0.08, 0.0, 0.0, 0.1, 0.1, 0.0)
WORKING_RANGE_C = (1.0, 60.0)  # a reading outside it is a fault or padding
REPORTED_PULSE = 0.5  # most devices report a rate only on skin
# Finding no skin is the surer sign, since any near surface reflects.
PROBE_FOUND, PROBE_MISSED = 0.1, 0.4  # of a burst's log-odds


def temperature_cue(t: FloatArray, channel: Channel) -> FloatArray:
    if not len(channel.samples):
        return np.full(len(t), np.nan)
    index = np.minimum(t * channel.hz, len(channel.samples) - 1).astype(np.intp)
    celsius = channel.samples[index]
    valid = (
        (t <= channel.duration_s) & (celsius > WORKING_RANGE_C[0]) & (celsius < WORKING_RANGE_C[1])
    )
    return np.where(valid, np.interp(celsius, TEMPERATURE_C, TEMPERATURE_LOG_ODDS), np.nan)


def probe_cue(t: FloatArray, probes: Sequence[Probe]) -> FloatArray:
    bursts = np.array([(probe.t, skin_log_odds(probe)) for probe in probes])
    bursts = bursts[np.isfinite(bursts).all(axis=1)]
    times, log_odds = bursts[bursts[:, 0].argsort()].T
    weighed = log_odds * np.where(log_odds > 0, PROBE_FOUND, PROBE_MISSED)
    count = window_sums(times, np.ones(len(times)), t, STEP_S)
    return ratio(window_sums(times, weighed, t, STEP_S), count, otherwise=np.nan)


def reported_cue(t: FloatArray, figure: Series) -> FloatArray:
    confidence = np.interp(t, figure.t, figure.confidence)
    return np.where(confidence > 0, REPORTED_PULSE * confidence, np.nan)
