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
JUMP_M = 0.6  # in one second, beyond the trend around it: a door between two pressures
JUMP_NOISES = 4.0
NOISE_S = 41
MIN_NOISE_M = 0.03


@dataclass(frozen=True, eq=False)
class Height:
    """Figures for each second. `metres` is finite throughout, but means nothing unless `known`."""

    metres: FloatArray
    noise_m: FloatArray  # standard deviation of one second's reading
    change_m: FloatArray  # gained during the second, less sudden jumps; 0 where unknown
    known: BoolArray

    @property
    def confidence(self) -> FloatArray:
        """In changes of height. The height itself moves with the weather."""
        return np.interp(self.noise_m, (0.3, 1.5), (0.9, 0.4))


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
    noise_m = _noise_m(raw, known)
    return Height(metres, noise_m, _change_m(metres, noise_m, known), known)


def _change_m(metres: FloatArray, noise_m: FloatArray, known: BoolArray) -> FloatArray:
    change = np.diff(metres, prepend=metres[0]) * (known & np.roll(known, 1))
    trend = ndimage.median_filter(change, 7, mode="reflect")
    jumps = np.abs(change - trend) > np.maximum(JUMP_M, JUMP_NOISES * noise_m)
    change = np.where(jumps, trend, change)
    # A difference of two seconds' means belongs half to each.
    centred: FloatArray = (change + np.append(change[1:], 0.0)) / 2
    return centred


def _noise_m(raw: FloatArray, known: BoolArray) -> FloatArray:
    """Estimate noise from second differences, to which a steady climb is invisible."""
    bend = np.abs(ndimage.correlate1d(raw, [1.0, -2.0, 1.0], mode="nearest"))
    # Capped, so that a spike or the start of a lift ride does not pass for noise.
    cap = 3 * moving_mean(bend, NOISE_S, known)
    mean_bend = moving_mean(np.minimum(bend, cap), NOISE_S, known)
    return np.maximum(mean_bend / np.sqrt(12 / np.pi), MIN_NOISE_M)
