"""Signs of tissue, or of its absence, in the light's spectrum.

Under skin the spectrum falls from slow waves, through the pulse, to the sensor's noise. Facing a
room it is level, apart from the lines of lamps.
"""

from dataclasses import dataclass, fields

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from analytics import grid
from analytics.arrays import BoolArray, FloatArray, IntArray
from analytics.optical.frontend import Light
from analytics.rolling import interpolate, ratio, rolling_median
from analytics.series import Series
from analytics.wear.regularity import ALIAS_HZ, find_line, judge_line
from analytics.wear.windows import HOP_S, Windows, noise_floor, ramp, windows_within

SLOW_HZ, PULSE_HZ, NOISE_HZ = (0.06, 0.35), (0.6, 3.0), (5.0, 8.5)
LEAST_SOURCE_HZ = 18.0  # a slower sensor has nothing in the noise band
UNTOLD_LEVEL = 0.7  # stands in for how level the floor of such a sensor is
LEAST_USABLE = 0.6  # of a window; the rest is flat or clipped
WINDOWS_IN_CACHE = 100  # so many at a time stay in the processor's cache
JOLT_WINDOWS = 11  # a median of so many passes over the five that one knock on the table reaches
# Each pair runs from "absent" to "wholly present". These compare power with the noise band's.
WHITE_PULSE_BAND = (4.0, 2.0)  # tables gave 0.5 to 1.6; all but the weakest pulses give over 4
LEVEL_PULSE_BAND = (12.0, 2.5)  # the same, allowing for a drifting lamp
WHITE_SLOW_BAND = (10.0, 3.0)  # tables gave up to 1.6
STRONG_SLOW_BAND = (100.0, 1000.0)  # skin with no visible pulse gave 1000 and more
LINES_OVER_CHANCE = (1.1, 2.2)  # against the highest peak that noise alone would make
NOISE_OVER_DC = (0.002, 0.008)  # a pulse is about 0.01 of DC


@dataclass(frozen=True, eq=False)
class Signs:
    """Each runs from 0 to 1."""

    swaying: FloatArray  # slow waves far above the noise
    white: FloatArray  # the floor of the pulse's band is no higher than the sensor's noise
    lifeless: FloatArray  # and nor is the slow band
    dim: FloatArray  # that noise is as large as a pulse could be, so little light comes back
    stray: FloatArray  # aliases of lamps, from which skin would shade the sensor
    line: FloatArray  # a line stands in the pulse's band
    machine: FloatArray  # and it is too regular for a heart


def spectral_signs(
    t: FloatArray, light: Light, measured: BoolArray, path: IntArray, rate: Series
) -> Signs:
    """Judge the serving `path` at each time; `rate` holds the known heart rates."""
    signs = np.zeros((len(fields(Signs)), len(t)))
    for windows in windows_within(measured, grid.HZ):
        found = windows.onto(t, _signs(light, path[windows.middles], rate, windows))
        np.copyto(signs, found, where=~np.isnan(found))
    return Signs(*signs)


def _signs(light: Light, row: IntArray, rate: Series, windows: Windows) -> list[FloatArray]:
    """Return the fields of `Signs`, for each window."""
    density, size = _densities(light.wave, row, windows)
    usable = sliding_window_view(light.usable, windows.size, axis=1)[row, windows.starts, ::5]
    usable = usable.mean(axis=1) > LEAST_USABLE
    telling = usable & (np.array(light.source_hz)[row] >= LEAST_SOURCE_HZ)

    noise = noise_floor(density[:, windows.band(*NOISE_HZ)])
    middle = noise_floor(density[:, windows.band(*PULSE_HZ)]) / noise
    slow = density[:, windows.band(*SLOW_HZ)].mean(axis=1) / noise
    dc = np.abs(light.level[row, windows.middles]) / size
    dim = ramp(ratio(np.sqrt(noise * grid.HZ / 2), dc), *NOISE_OVER_DC) * light.has_dc[row]
    white = ramp(middle, *WHITE_PULSE_BAND) * telling
    swaying = ramp(slow, *STRONG_SLOW_BAND) * light.has_dc[row] * telling * (1 - dim)
    stray = _stray_lines(density, noise, windows) * (1 - swaying)
    lifeless = ramp(slow, *WHITE_SLOW_BAND)
    signs = [swaying, white, white * lifeless, white * dim, white * stray]
    signs = [rolling_median(sign, JOLT_WINDOWS) for sign in signs]
    if windows.seconds < grid.WINDOW_S:
        return [*signs, np.zeros(len(row)), np.zeros(len(row))]

    level = np.where(telling, ramp(middle, *LEVEL_PULSE_BAND), UNTOLD_LEVEL)
    peak = find_line(density, interpolate(windows.middles / grid.HZ, rate.t, rate.value), windows)
    line, machine = judge_line(density, peak, level, swaying, windows)
    # A window is too regular from end to end, not only at its middle.
    return [*signs, line * usable, ndimage.maximum_filter1d(machine * usable, 3)]


def _densities(waves: FloatArray, row: IntArray, windows: Windows) -> tuple[FloatArray, FloatArray]:
    """Return each window's density once it is scaled to unit size, and the size that it had."""
    views = sliding_window_view(waves, windows.size, axis=1)
    density, size = np.empty((len(row), windows.size // 2 + 1), np.float32), np.empty(len(row))
    for first in range(0, len(row), WINDOWS_IN_CACHE):
        part = slice(first, first + WINDOWS_IN_CACHE)
        rows = views[row[part], windows.starts[part]]
        size[part] = np.maximum(rows.max(axis=1), -rows.min(axis=1)) + 1e-30
        rows /= size[part, None]
        density[part] = windows.density(rows.astype(np.float32))
    return density, size


def _stray_lines(density: FloatArray, noise: FloatArray, windows: Windows) -> FloatArray:
    aliases = np.minimum(density[:, windows.band(*ALIAS_HZ)] / noise[:, None], 1e3)
    count = min(len(noise), 9)
    independent = 1 + (count - 1) * min(1, 2 * HOP_S / windows.seconds)
    chance = 1 + 5.5 / independent + 2.5 / np.sqrt(independent)  # the tail of a gamma distribution
    return ramp(windows.agreed(aliases, count).max(axis=1) / chance, *LINES_OVER_CHANCE)
