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
TRACKED_WITHIN_BPM = 6.0  # a long window's line may lie this far from the rate at its middle
SIDEBAND_HZ = 1.0  # an infant's breathing
ALIAS_HZ = (8.0, 12.5)  # a pulse has next to nothing here; a square wave's harmonics fall anywhere
LOBE = 3  # bins; nearer ones belong to the line itself
CONTEXT = 7  # windows that judge together: about a minute

# Each pair runs from "could be a heart" to "is a machine".
LINE_OVER_FLOOR = (12.0, 30.0)  # noise alone makes weaker peaks
LINE_OVER_TISSUE = (80.0, 200.0)  # a weak pulse has its sidebands below the floor
SIDEBANDS_OVER_FLOOR = (4.5, 2.5)  # noise alone reaches about 2
SIDEBANDS_OVER_LINE = (2.5e-4, 1e-4)  # the steadiest anaesthetised patients are above this
SIDEBANDS_OVER_TISSUE = (3e-3, 1e-3)  # the same, where the floor may itself be a heart's variation
WANDER_OVER_ALLOWED = (1.5, 0.7)
SHALLOW = 1.5e-3  # of the line; sidebands weaker than this must stand further above the floor
NOISE_WANDER_BINS = 2.5  # how far noise as strong as the line would move its reading
CLOCK_WANDER_BPM = 0.15
# Tissue makes the floor fall with frequency. Over such a floor, a line must be this much steadier.
ALLOWED_OVER_TISSUE = 0.2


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
    return band.start + np.where(present, tracked.argmax(axis=1), (power * bins).argmax(axis=1))


def judge_line(
    density: FloatArray, peak: IntArray, white: FloatArray, swaying: FloatArray, windows: Windows
) -> tuple[FloatArray, FloatArray]:
    """Return from 0 to 1 whether each window has a line, and whether it is too regular to live.

    `white` is 1 where the floor of the spectrum is level, and 0 where it falls with frequency;
    `swaying` is 1 where the light has slow waves.
    """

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
    bare *= np.maximum(lifeless, ramp(over_line, *SIDEBANDS_OVER_TISSUE))
    # A heart may hold steady for a moment by chance; a machine keeps it up.
    return present, rolling_median(present * (1 - doubt) * bare * steady, CONTEXT)


def _wander_bpm(bpm: FloatArray, windows: Windows) -> FloatArray:
    """Return the usual change of rate between windows, less the even drift of a warming clock."""
    if len(bpm) < 2:
        return np.zeros(len(bpm))
    change = np.diff(bpm) / np.minimum(np.diff(windows.starts) / (HOP_S * windows.hz), 1)
    change = np.pad(change, (0, 1), mode="reflect")
    if len(change) > CONTEXT:
        change = change - rolling_median(change, 2 * CONTEXT + 1)
    return rolling_median(np.abs(change), CONTEXT + 2)
