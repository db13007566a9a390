"""Heart rate and SpO2 from a device that reports only its own figures."""

from dataclasses import replace

import numpy as np

from analytics import grid
from analytics.recording import Channel
from analytics.rolling import ratio, rolling_median, window_sums
from analytics.series import Series

# Devices send 0, 127 or 255 for "no reading".
PLAUSIBLE_BPM, PLAUSIBLE_PERCENT = (25.0, 240.0), (35.0, 100.0)
STEADY_CONFIDENCE = 0.9  # trusted, though the waveform behind it cannot be checked
# No body leaves its neighbouring readings by this much and is back in seconds.
STRAY_BPM, STRAY_PERCENT = 25.0, 8.0
NEIGHBOURS_S = 20.0
LONGEST_HOLD_S = 60.0  # a rarer reading speaks only for its first minute
LOWEST_CALIBRATED = 70.0  # percent; ISO 80601-2-61 asks for no accuracy below it


def reported_heart_rate(channel: Channel, duration_s: float) -> Series:
    return _on_windows(channel, duration_s, PLAUSIBLE_BPM, STRAY_BPM)


def reported_spo2(channel: Channel, duration_s: float) -> Series:
    spo2 = _on_windows(channel, duration_s, PLAUSIBLE_PERCENT, STRAY_PERCENT)
    doubt = np.where(spo2.value < LOWEST_CALIBRATED, 0.5, 1)
    return replace(spo2, confidence=doubt * spo2.confidence)


def _on_windows(
    channel: Channel, duration_s: float, plausible: tuple[float, float], stray: float
) -> Series:
    """Put the readings on the shared windows. Each holds until the next."""
    centres = grid.window_centres(grid.sample_count(duration_s))
    samples = channel.samples
    valid = (samples >= plausible[0]) & (samples <= plausible[1])
    if not valid.any():
        return Series(centres, np.full(len(centres), np.nan), np.zeros(len(centres)))
    reading, trust = np.where(valid, samples, 0.0), valid * 1.0
    usual = rolling_median(samples[valid], max(3, int(NEIGHBOURS_S * min(channel.hz, 100)) | 1))
    trust[valid] = 1 / (1 + ((samples[valid] - usual) / stray) ** 4)

    ticks = np.arange(0.25, duration_s, 0.5)
    index = np.minimum(ticks * channel.hz, len(samples) - 1).astype(np.intp)
    held = (ticks < channel.duration_s) & (ticks - index / channel.hz < LONGEST_HOLD_S)
    count, weight, total = (
        window_sums(ticks, values[index] * held, centres, grid.WINDOW_S)
        for values in (valid * 1.0, trust, trust * reading)
    )
    share = count / (2 * grid.WINDOW_S)
    confidence = STEADY_CONFIDENCE * ratio(weight, count) * np.minimum(1.0, 2 * share)
    return Series(centres, ratio(total, weight), confidence).withheld(count < 1)
