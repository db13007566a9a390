"""What the light says of skin. Every measure is a ratio, since sensors share no scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from analytics import grid
from analytics.arrays import BoolArray, FloatArray, IntArray
from analytics.optical.beats import Beats
from analytics.optical.frontend import Light
from analytics.optical.serving import ServingWave
from analytics.rolling import ratio, rolling_mean, rolling_median, window_sums
from analytics.series import Series
from analytics.wear.decision import STEP_S
from analytics.wear.regularity import ALIAS_HZ, judge_line
from analytics.wear.windows import Windows, noise_floor, ramp, windows_within

# Log-odds of being worn that each cue adds in one step, when it is wholly present.
PULSE = 0.8  # a rate that the tracker trusts, or beats that look alike
UPSTROKE = 1.5  # those beats rise faster than they fall, as only a pressure wave does
SLOW_WAVES = 0.4  # vessels and breathing sway the light even where the pulse is too weak to see
MACHINE = -3.0
ONLY_NOISE = -0.3  # the pulse's band holds no more than the sensor's own noise
LIFELESS = -0.3  # and nor do slower bands
DIM = -0.6  # noise is as large as a pulse could be, so little light comes back
STRAY_LIGHT = -0.6  # skin would shade the sensor from the lamps whose aliases fill the spectrum
FALLEN = -0.8  # far less light comes back than when a pulse was last seen
FLAT = -0.05  # dark or saturated; a fault of the sensor would look the same

SLOW_HZ, PULSE_HZ, NOISE_HZ = (0.06, 0.35), (0.6, 3.0), (5.0, 8.5)
LEAST_SOURCE_HZ = 18.0  # a slower sensor has nothing in the noise band
UNTOLD_LEVEL = 0.7  # stands in for how level the floor of such a sensor is
LEAST_USABLE = 0.6
# Each pair runs from "absent" to "wholly present". Most compare power with the noise band's.
WHITE_PULSE_BAND = (4.0, 2.0)
LEVEL_FLOOR = (12.0, 2.5)
WHITE_SLOW_BAND = (10.0, 3.0)
STRONG_SLOW_BAND = (100.0, 1000.0)
NOISE_OVER_DC = (0.002, 0.008)
LINES_OVER_FLOOR = (4.0, 8.0)
SLOPE_SKEW = (0.3, 0.7)
LEVEL_LEFT = (0.4, 0.15)
JOLT_WINDOWS = 11  # a median of so many passes over the five that one knock on the table reaches
RECALL_S = 90.0  # how long the level under a clear pulse serves for comparison


@dataclass(frozen=True, eq=False)
class LightCues:
    """One value a step."""

    evidence: FloatArray  # NaN in gaps
    machine: FloatArray  # 0 to 1: the rhythm is too regular for a heart


def light_cues(
    t: FloatArray,
    light: Light,
    wave: ServingWave,
    beats: Beats,
    heart_rate: Series,
    moving: Series,
) -> LightCues:
    measured = np.logical_or.reduce(light.measured)
    spectral = np.zeros((3, len(t)))
    for windows in windows_within(measured, grid.HZ):
        found = np.array([windows.onto(t, each) for each in _spectral(light, wave.path, windows)])
        np.copyto(spectral, found, where=~np.isnan(found))
    tissue, empty, machine = spectral
    if len(moving):  # a treadmill makes a stride as regular as a lamp, and it can drown the pulse
        machine = machine * (1 - np.interp(t, moving.t, rolling_mean(moving.value, 9)))

    count = window_sums(beats.t, np.ones(len(beats.t)), t, 3 * STEP_S)
    alike = ratio(window_sums(beats.t, beats.confidence, t, 3 * STEP_S), count)
    tracked = np.interp(t, heart_rate.t, heart_rate.confidence) if len(heart_rate) else 0.0
    pulse = np.maximum(alike, tracked * (1 - empty)) ** 2
    upstroke = alike**2 * ramp(_skew(_steps(wave.slope, len(t))), *SLOPE_SKEW)

    living = PULSE * pulse + UPSTROKE * upstroke + np.maximum(tissue, 0)
    evidence = (1 - machine) * living + MACHINE * machine + np.minimum(tissue, 0)
    evidence += FALLEN * (1 - upstroke) * _fall(light, upstroke * (1 - machine) > 0.5)
    evidence += FLAT * ~_steps(np.logical_or.reduce(light.usable), len(t)).any(axis=1)
    return LightCues(np.where(_steps(measured, len(t)).any(axis=1), evidence, np.nan), machine)


def _steps(samples: NDArray[Any], count: int) -> NDArray[Any]:
    """Cut samples into one row a step, filling the last with zeros."""
    size = int(STEP_S * grid.HZ)
    whole = np.pad(samples, (0, max(0, count * size - len(samples))))
    return whole[: count * size].reshape(count, size)


def _skew(rows: FloatArray) -> FloatArray:
    squares = rows * rows
    second, third = (
        rolling_mean(moment.astype(np.float64) / rows.shape[1], 3)
        for moment in (squares.sum(axis=1), np.vecdot(squares, rows))
    )
    return np.asarray(third / (np.abs(second) ** 1.5 + 1e-6))


def _spectral(
    light: Light, path: IntArray, windows: Windows
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return each window's evidence of tissue, and how far it is only noise, or a machine."""
    row = path[windows.middles]
    rows = sliding_window_view(light.wave, windows.size, axis=1)[row, windows.starts]
    size = np.maximum(rows.max(axis=1), -rows.min(axis=1)) + 1e-30
    rows /= size[:, None]
    density = windows.density(rows.astype(np.float32))
    usable = sliding_window_view(light.usable, windows.size, axis=1)[row, windows.starts, ::5]
    usable = usable.mean(axis=1) > LEAST_USABLE
    telling = usable & (np.array(light.source_hz)[row] >= LEAST_SOURCE_HZ)

    noise = noise_floor(density[:, windows.band(*NOISE_HZ)])
    middle = noise_floor(density[:, windows.band(*PULSE_HZ)]) / noise
    slow = density[:, windows.band(*SLOW_HZ)].mean(axis=1) / noise
    aliases = np.minimum(density[:, windows.band(*ALIAS_HZ)] / noise[:, None], 1e3)
    lines = windows.agreed(aliases, 9).max(axis=1) * (len(row) >= 9)  # fewer are too noisy
    dc = np.abs(light.level[row, windows.middles]) / size
    dim = ramp(ratio(np.sqrt(noise * grid.HZ / 2), dc), *NOISE_OVER_DC) * light.has_dc[row]

    white = ramp(middle, *WHITE_PULSE_BAND) * telling
    swaying = ramp(slow, *STRONG_SLOW_BAND) * light.has_dc[row] * telling * (1 - dim)
    exposed = (1 - swaying) * (DIM * dim + STRAY_LIGHT * ramp(lines, *LINES_OVER_FLOOR))
    barren = ONLY_NOISE + LIFELESS * ramp(slow, *WHITE_SLOW_BAND) + exposed
    evidence = rolling_median(SLOW_WAVES * swaying + white * barren, JOLT_WINDOWS)
    if windows.seconds < grid.WINDOW_S:
        return evidence, white, np.zeros(len(row))
    level = np.where(telling, ramp(middle, *LEVEL_FLOOR), UNTOLD_LEVEL)
    line, machine = judge_line(density, level, swaying, windows)
    # A window is too regular from end to end, not only at its middle.
    return evidence, white * (1 - line), ndimage.maximum_filter1d(machine * usable, 3)


def _fall(light: Light, on_skin: BoolArray) -> FloatArray:
    """Return 0 to 1: how far every colour lies below its level under a nearby clear pulse."""
    if not on_skin.any() or not light.has_dc.any():
        return np.zeros(len(on_skin))
    middles = ((np.arange(len(on_skin)) + 0.5) * STEP_S * grid.HZ).astype(np.intp)
    level = np.abs(light.level.take(middles, axis=1, mode="clip")[light.has_dc])
    usual = ndimage.maximum_filter1d(level * on_skin, int(2 * RECALL_S / STEP_S), axis=1)
    return ramp(ratio(level, usual, otherwise=1.0).max(axis=0), *LEVEL_LEFT)
