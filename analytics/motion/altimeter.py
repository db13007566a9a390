"""Turn air pressure into a height for each second, with spikes removed and noise measured."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analytics.arrays import BoolArray, FloatArray
from analytics.motion.seconds import bridge, moving_mean
from analytics.recording import Channel

SEA_LEVEL_PA = 101_325.0
PLAUSIBLE_PA = (25_000.0, 115_000.0)  # above Everest to a deep mine; the rest is a fault, or water
MAX_BRIDGE_S = 10  # a flight of stairs; across a longer gap the path taken is unknown
SPIKE_S = 5  # a median this wide removes a slammed door or a flick of the arm
NOISE_S = 41
MIN_NOISE_M = 0.03


@dataclass(frozen=True, eq=False)
class Height:
    """Figures for each second. `metres` is finite throughout, but means nothing unless `known`."""

    metres: FloatArray
    noise_m: FloatArray  # standard deviation of one second's reading
    known: BoolArray


def pressure_to_height_m(pressure_pa: FloatArray) -> FloatArray:
    """The barometric formula for the International Standard Atmosphere."""
    return 44_330.8 * (1 - (pressure_pa / SEA_LEVEL_PA) ** 0.190263)


def measure_height(pressure: Channel | None, seconds: int) -> Height | None:
    """Return None if there is no barometer, or it gave no plausible reading."""
    if pressure is None or not seconds:
        return None
    low, high = PLAUSIBLE_PA
    valid = np.flatnonzero((pressure.samples > low) & (pressure.samples < high))
    if not len(valid):
        return None
    second = np.minimum((valid / pressure.hz).astype(np.intp), seconds - 1)
    readings = np.bincount(second, minlength=seconds)
    read = np.flatnonzero(readings)
    mean_pa = np.bincount(second, pressure.samples[valid], seconds)[read] / readings[read]
    raw = np.interp(np.arange(seconds), read, pressure_to_height_m(mean_pa))
    known = bridge(readings > 0, MAX_BRIDGE_S)
    metres = ndimage.median_filter(raw, SPIKE_S, mode="nearest")
    return Height(metres, _noise_m(raw, known), known)


def _noise_m(raw: FloatArray, known: BoolArray) -> FloatArray:
    """Estimate noise from second differences, to which a steady climb is invisible."""
    bend = np.abs(ndimage.correlate1d(raw, [1.0, -2.0, 1.0], mode="nearest"))
    # Capped, so that a spike or the start of a lift ride does not pass for noise.
    cap = 3 * moving_mean(bend, NOISE_S, known)
    mean_bend = moving_mean(np.minimum(bend, cap), NOISE_S, known)
    return np.maximum(mean_bend / np.sqrt(12 / np.pi), MIN_NOISE_M)
