"""Tell a machine's rhythm from a heart's.

A lamp or a shaking table gives a bare spectral line. Breathing and blood pressure modulate even a
paced or anaesthetised heart, which puts sidebands either side of its line; and where noise hides
those, the rate itself still wanders.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import FloatArray, IntArray
from analytics.rolling import rolling_median
from analytics.wear.windows import HOP_S, LENGTHS_S, Windows, noise_floor, ramp

LINE_HZ = (0.45, 3.9)  # whatever could be taken for a pulse
TRACKED_WITHIN_BPM = 6.0  # a long window's line may lie this far from the rate at its middle
SIDEBAND_HZ = 1.0  # an infant's breathing
ALIAS_HZ = (8.0, 12.5)  # a pulse has next to nothing here; a square wave's harmonics fall anywhere
LOBE = 3  # bins; nearer ones belong to the line itself
CONTEXT = 7  # windows that judge together: about a minute

# Each pair runs from "could be a heart" to "is a machine".
LINE_OVER_FLOOR = (12.0, 30.0)  # noise alone makes weaker peaks
LINE_OVER_TISSUE = (80.0, 200.0)  # a weak pulse has its sidebands below the floor
SIDEBANDS_OVER_FLOOR = (3.5, 2.0)  # noise alone reaches about 1.6
SIDEBANDS_OVER_LINE = (2.5e-4, 1e-4)  # the steadiest anaesthetised patients are above this
SIDEBANDS_OVER_TISSUE = (3e-3, 1e-3)  # the same, where the floor may itself be a heart's variation
OVERTONE_OVER_LINE = (0.05, 0.01)
WANDER_OVER_ALLOWED = (1.5, 0.95)  # noise alone gives 0.3 to 0.9
SHALLOW = 1.5e-3  # of the line; sidebands weaker than this must stand further above the floor
# Where the line is clear enough to rule out breathing, it may wander this much beyond what noise
# causes: a share of its rate, and more if it is a plain tone, which no resting pulse is.
CLOCK_WANDER, PLAIN_WANDER_BPM = 3e-4, 0.3
LAG = 4  # windows between those whose rates are compared, so that they hardly overlap
FEW_WINDOWS_SLACK = 1.8  # with few or short windows, the wander is known only roughly
# Tissue makes the floor fall with frequency. Over such a floor, a line must be this much steadier.
ALLOWED_OVER_TISSUE = 0.35


def find_line(density: FloatArray, tracked_bpm: FloatArray, windows: Windows) -> IntArray:
    """Return each window's bin: the line at the tracked rate if there is one, else the strongest.

    A pulse beside a stronger lamp or stride is still a pulse.
    """
    band = windows.band(*LINE_HZ)
    bins = np.arange(band.start, band.stop, dtype=np.float32)
    power = windows.agreed(density[:, band], 3)
    near = np.abs(bins * 60 / windows.seconds - tracked_bpm[:, None]) <= TRACKED_WITHIN_BPM
    tracked = power * near
    present = tracked.max(axis=1) > LINE_OVER_FLOOR[0] * noise_floor(power) / 2
    # Weighting by frequency keeps a drifting baseline from passing for the strongest line.
    strongest = (power * bins).argmax(axis=1)
    return np.asarray(band.start + np.where(present, tracked.argmax(axis=1), strongest))


@dataclass(frozen=True, eq=False)
class _Line:
    """Each window's line. The ratios are of power, averaged over the window's context."""

    bpm: FloatArray
    over_floor: FloatArray
    overtone: FloatArray  # over the line
    sidebands: FloatArray  # over the line
    sidebands_over_floor: FloatArray


def judge_line(
    density: FloatArray, peak: IntArray, white: FloatArray, swaying: FloatArray, windows: Windows
) -> tuple[FloatArray, FloatArray]:
    """Return from 0 to 1 whether each window has a line, and whether it is too regular to live.

    `white` is 1 where the floor of the spectrum is level, and 0 where it falls with frequency;
    `swaying` is 1 where the light has slow waves.
    """
    line = _measure(density, peak, white, windows)
    white, swaying = _typical(white, windows), _typical(swaying, windows)
    present = ramp(line.over_floor, *LINE_OVER_FLOOR)
    plain = ramp(line.overtone, *OVERTONE_OVER_LINE)
    brief = len(peak) < 3 * LAG or windows.seconds < LENGTHS_S[0]

    pure = ramp(line.sidebands, *SIDEBANDS_OVER_LINE)
    unmodulated = ramp(line.sidebands, *SIDEBANDS_OVER_TISSUE)
    depth = np.sqrt(np.minimum(line.sidebands / SHALLOW, 1))
    bare = np.maximum(ramp(depth * line.sidebands_over_floor, *SIDEBANDS_OVER_FLOOR), pure)
    bare *= np.maximum(white, unmodulated)
    if windows.seconds < LENGTHS_S[0]:  # too short to part slow breathing from the line
        bare *= np.maximum(white, pure)

    by_noise_bpm = 60 / windows.seconds / np.sqrt(line.over_floor + 1)
    by_clock_bpm = unmodulated * (CLOCK_WANDER * line.bpm + PLAIN_WANDER_BPM * plain)
    allowed_bpm = (by_noise_bpm + by_clock_bpm) * ALLOWED_OVER_TISSUE ** (1 - white)
    steady = ramp(_wander_bpm(line.bpm, windows, brief) / allowed_bpm, *WANDER_OVER_ALLOWED)

    # A weak line gets the benefit of the doubt if anything else about it looks alive.
    lifelike = np.maximum.reduce([1 - white, swaying, brief * (1 - plain)])
    doubt = lifelike * (1 - ramp(line.over_floor, *LINE_OVER_TISSUE))
    # A heart may hold steady for a moment by chance; a machine keeps it up.
    return present, rolling_median(present * (1 - doubt) * bare * steady, CONTEXT)


def _typical(values: FloatArray, windows: Windows) -> FloatArray:
    return np.abs(windows.agreed(np.minimum(values, 1e4, dtype=np.float64), CONTEXT))


def _measure(density: FloatArray, peak: IntArray, white: FloatArray, windows: Windows) -> _Line:
    def beside(offsets: IntArray) -> FloatArray:
        index = np.clip(peak[:, None] + offsets, 0, density.shape[1] - 1)
        return np.take_along_axis(density, index, axis=1) + 1e-20

    lobe = beside(np.arange(-1, 2))
    low, middle, high = np.sqrt(lobe).T
    shift = 2 * (high - low) / (low + 2 * middle + high)  # exact for a Hann window
    floor = noise_floor(beside(np.arange(LOBE, int(2 * windows.seconds))))
    overtone = beside(peak[:, None] + np.arange(-1, 2)).max(axis=1) - 2 * floor
    clutter = np.maximum(floor, density[:, windows.band(*ALIAS_HZ)].max(axis=1) * white / 6)
    offsets = np.arange(LOBE, int(SIDEBAND_HZ * windows.seconds))
    possible = offsets < np.maximum(0.45 * peak[:, None], LOBE + 1)  # further off lie harmonics
    # Modulation shows on both sides of the line; drift or a second lamp shows on one.
    upper, lower = beside(offsets) * possible, beside(-offsets) * possible
    sides = [_typical(side / clutter[:, None], windows) for side in (upper, lower)]
    return _Line(
        bpm=60 * (peak + shift) / windows.seconds,
        over_floor=_typical(lobe[:, 1] / floor, windows),
        overtone=_typical(np.maximum(overtone, 0) / lobe[:, 1], windows),
        sidebands=_typical(np.minimum(upper, lower).max(axis=1) / lobe[:, 1], windows),
        sidebands_over_floor=np.minimum(*sides).max(axis=1),
    )


def _wander_bpm(bpm: FloatArray, windows: Windows, brief: bool) -> FloatArray:
    """Return the usual change of rate between windows, less the even drift of a warming clock."""
    if len(bpm) < 2:
        return np.zeros(len(bpm))
    if brief:
        change = np.diff(bpm) / np.minimum(np.diff(windows.starts) / (HOP_S * windows.hz), 1)
        return rolling_median(np.abs(np.append(change, change[-1])), CONTEXT) / FEW_WINDOWS_SLACK
    change = np.pad(bpm[LAG:] - bpm[:-LAG], LAG // 2, mode="reflect")
    return rolling_median(np.abs(change - rolling_median(change, 2 * CONTEXT + 1)), 2 * CONTEXT + 1)
