"""The skin probe: a burst of LED pulses, and whether the light that comes back follows them.

A burst holds a dim pair, which tells on light skin, and a bright pair, which tells on dark skin.
The two pulses of a pair are equal, so their difference measures the noise and the room's light.
"""

import numpy as np

from analytics.recording import Probe

# The rise in the reading, over the noise, at which skin is as likely as not.
EVEN_RESPONSE = 10.0
LEAST_NOISE = 0.01  # of the dimmest reading, since two readings may agree by luck
MOST_LOG_ODDS = 3.0  # one burst can be fooled: by a sleeve, a white table, a flash of sun


def skin_log_odds(probe: Probe) -> float:
    """Return the log-odds that skin is in front of the sensor; NaN if the burst cannot tell."""
    readings: dict[float, list[float]] = {}
    for drive, reading in zip(probe.emitted, probe.detected, strict=False):
        if abs(drive) < 1e30 and abs(reading) < 1e30:
            readings.setdefault(drive, []).append(reading)
    if len(readings) < 2:
        return float("nan")
    groups = [readings[drive] for drive in sorted(readings)]
    dimmest, brightest = (sum(group) / len(group) for group in (groups[0], groups[-1]))
    noise = max(*(max(group) - min(group) for group in groups), LEAST_NOISE * abs(dimmest), 1e-30)
    response = max(brightest - dimmest, 0.0) / noise
    return float(
        np.clip(2 * np.log(response / EVEN_RESPONSE + 1e-9), -MOST_LOG_ODDS, MOST_LOG_ODDS)
    )
