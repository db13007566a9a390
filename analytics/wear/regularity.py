"""Tell a machine's rhythm from a heart's.

A lamp or a shaking table gives a bare spectral line. Breathing and blood pressure modulate even a
paced or anaesthetised heart, which puts sidebands either side of its line; and where noise hides
those, the rate itself still wanders.
"""

import numpy as np

from analytics.arrays import FloatArray, IntArray
from analytics.rolling import rolling_median
from analytics.wear.windows import HOP_S, LENGTHS_S, Windows, noise_floor, ramp

LINE_HZ = (0.45, 3.9)  # whatever could be taken for a pulse
SIDEBAND_HZ = 0.7  # the fastest breathing
ALIAS_HZ = (8.0, 12.5)  # a pulse has next to nothing here; a square wave's harmonics fall anywhere
LOBE = 3  # bins; nearer ones belong to the line itself
CONTEXT = 7  # windows that judge together: about a minute

# Each pair runs from "could be a heart" to "is a machine".
LINE_OVER_FLOOR = (12.0, 30.0)  # noise alone makes weaker peaks
LINE_OVER_TISSUE = (80.0, 200.0)  # a weak pulse has its sidebands below the floor
SIDEBANDS_OVER_FLOOR = (4.5, 2.5)  # noise alone reaches about 2
SIDEBANDS_OVER_LINE = (2.5e-4, 1e-4)  # the steadiest anaesthetised patients are above this
WANDER_OVER_ALLOWED = (1.5, 0.7)
SHALLOW = 1.5e-3  # of the line; sidebands weaker than this must stand further above the floor
NOISE_WANDER_BINS = 2.5  # how far noise as strong as the line would move its reading
CLOCK_WANDER_BPM = 0.15
# Tissue makes the floor fall with frequency. Over such a floor, a line must be this much steadier.
ALLOWED_OVER_TISSUE = 0.2


def judge_line(
    density: FloatArray, white: FloatArray, swaying: FloatArray, windows: Windows
) -> tuple[FloatArray, FloatArray]:
    """Return from 0 to 1 whether each window has a line, and whether it is too regular to live.

    `white` is 1 where the floor of the spectrum is level, and 0 where it falls with frequency;
    `swaying` is 1 where the light has slow waves.
    """
    band = windows.band(*LINE_HZ)
    # Weighting by frequency keeps a drifting baseline from passing for the line.
    tilted = density[:, band] * np.arange(band.start, band.stop, dtype=np.float32)
    peak = band.start + windows.agreed(tilted, 3).argmax(axis=1)

    def beside(offsets: IntArray) -> FloatArray:
        index = np.clip(peak[:, None] + offsets, 0, density.shape[1] - 1)
        return np.take_along_axis(density, index, axis=1) + 1e-20

    def typical(values: FloatArray) -> FloatArray:
        return np.abs(windows.agreed(np.minimum(values, 1e4, dtype=np.float64), CONTEXT))

    below, line, above = beside(np.arange(-1, 2)).T
    floor = noise_floor(beside(np.arange(LOBE, int(2 * windows.seconds))))
    clutter = np.maximum(floor, density[:, windows.band(*ALIAS_HZ)].max(axis=1) * white / 6)
    offsets = np.arange(LOBE, int(SIDEBAND_HZ * windows.seconds))
    possible = offsets < np.maximum(0.45 * peak[:, None], LOBE + 1)  # further off lie harmonics
    # Modulation shows on both sides of the line; drift or a second lamp shows on one.
    upper, lower = beside(offsets) * possible, beside(-offsets) * possible
    sides = np.minimum(typical(upper / clutter[:, None]), typical(lower / clutter[:, None]))
    over_line = typical(np.minimum(upper, lower).max(axis=1) / line)
    over_floor = sides.max(axis=1) * np.sqrt(np.minimum(over_line / SHALLOW, 1))
    pure = ramp(over_line, *SIDEBANDS_OVER_LINE)
    bare = np.maximum(ramp(over_floor, *SIDEBANDS_OVER_FLOOR), pure)

    low, middle, high = np.sqrt([below, line, above])  # interpolation for a Hann window
    bin_bpm = 60 / windows.seconds
    bpm = bin_bpm * (peak + 2 * (high - low) / (low + 2 * middle + high))
    clearness = typical(line / floor)
    allowed_bpm = CLOCK_WANDER_BPM + NOISE_WANDER_BINS * bin_bpm / np.sqrt(clearness + 1)
    lifeless = typical(white)
    if windows.seconds < LENGTHS_S[0]:  # too short to part slow breathing from the line
        bare *= np.maximum(lifeless, pure)
    allowed_bpm *= ALLOWED_OVER_TISSUE ** (1 - lifeless)
    steady = ramp(_wander_bpm(bpm, windows) / allowed_bpm, *WANDER_OVER_ALLOWED)
    present = ramp(clearness, *LINE_OVER_FLOOR)
    doubt = np.maximum(1 - lifeless, typical(swaying)) * (1 - ramp(clearness, *LINE_OVER_TISSUE))
    return present, present * (1 - doubt) * bare * steady


def _wander_bpm(bpm: FloatArray, windows: Windows) -> FloatArray:
    """Return the usual change of rate between windows, less the even drift of a warming clock."""
    if len(bpm) < 2:
        return np.zeros(len(bpm))
    change = np.diff(bpm) / np.minimum(np.diff(windows.starts) / (HOP_S * windows.hz), 1)
    change = np.pad(change, (0, 1), mode="reflect")
    if len(change) > CONTEXT:
        change = change - rolling_median(change, 2 * CONTEXT + 1)
    return rolling_median(np.abs(change), CONTEXT + 2)
