"""Take out of the light whatever the accelerometer, or another wavelength, can predict.

Each `cancel_` step is Widrow's noise canceller, solved by least squares afresh for each stretch
of time. Unlike a notch at the cadence, a canceller spares a pulse that shares the cadence's
frequency but not its phase.
"""

import numpy as np
from scipy import ndimage

from analytics.arrays import BoolArray, FloatArray
from analytics.optical import spectra
from analytics.optical.spectra import BPM, PULSE_BAND, TINY, ComplexArray

# The heartbeat itself shakes a resting wrist by a few thousandths of a g. Movement has to be
# well above that before it is subtracted, or the pulse would cancel itself.
QUIET_G = 0.015
QUIET_LINE_G = 0.004  # the same for one line of the spectrum
DIRECT_SIGMA_S = 6.0  # a gesture changes how the sensor sits within seconds
DIRECT_RIDGE = 0.06  # axes move together; this stops them cancelling each other at great gain
RHYTHM_BLOCK = 10  # windows that share a transfer function; divides a minute, so blocks align
RHYTHM_SAMPLES = (0, 2, 4, 6, 8)  # windows overlap so much that every second one will do
RHYTHM_SIGMA_S = 36.0  # long enough for a pulse 1 bpm off the cadence to slip half a turn
RHYTHM_RIDGE = 0.2  # more, because each frequency is fitted on fewer data
BLOCKS_IN_CACHE = 30  # so many at a time stay in the processor's cache

JOLT_SAMPLES = 5  # 0.4 s: about the shortest movement of a hand
JOLT_HOPS = 7  # a median of so many outlasts a jolt of six seconds

COLOUR_SIGMA_S = 4.0  # one coefficient needs little data
MIN_SHARED = 0.2  # a reference that explains less of the green has nothing to remove
MIN_LEFT = 0.002  # a line weaker than this share of the green is a mismatch of shapes, not a pulse
MIN_PROMINENCE = 10.0  # over the floor; the highest peak of noise is about 6
MAX_REFERENCE_SHARE = 0.15  # with more of its power on the pulse, a reference would cancel it
PULSE_SKEW = 0.6  # a reference that rises this much faster than it falls may be the pulse
SHARPER = 0.3  # and is, if its skew exceeds by this much that of what it would leave


def cancel_direct(light: FloatArray, accel: FloatArray) -> FloatArray:
    """Subtract the best mix of the axes and their slopes, which stands in for a small delay.

    With six coefficients for the whole band, this follows gestures that never repeat.
    Both arguments are in hops.
    """
    slopes = np.asarray(np.gradient(accel.reshape(3, -1), axis=1)).reshape(accel.shape)
    signals = np.concatenate([accel, slopes, light]).transpose(1, 0, 2)
    references = signals[:, :6]
    products = references @ signals.transpose(0, 2, 1) / spectra.HOP
    products = spectra.smooth_rows(products, DIRECT_SIGMA_S)
    gram, cross = products[..., :6], products[..., 6:]
    ridge = DIRECT_RIDGE * np.einsum("hii->h", gram) / 6 + QUIET_G**2
    mix = np.linalg.solve(gram + ridge[:, None, None] * np.eye(6, dtype=np.float32), cross)
    cleaned: FloatArray = light - (mix.transpose(0, 2, 1) @ references).transpose(1, 0, 2)
    return cleaned


def jolt_gain(hops: FloatArray) -> FloatArray:
    """Return a gain that brings each jolt down to the size of the seconds around it."""
    rows = len(hops)
    jolts = hops.reshape(rows, -1, JOLT_SAMPLES)
    energy = np.einsum("rjs,rjs->rj", jolts, jolts)
    energy = ndimage.correlate1d(energy, spectra.bell(1.1)).reshape(*hops.shape[:2], -1) + TINY
    by_hop = np.einsum("rhj->rh", energy) / energy.shape[-1]
    usual = np.array([ndimage.median_filter(row, JOLT_HOPS) for row in by_hop])
    # Next to a gap the median is of silence, and says nothing.
    usual = np.where(usual > 100 * TINY, usual, np.inf)
    return np.repeat(np.sqrt(np.minimum(1, usual[..., None] / energy)), JOLT_SAMPLES, axis=-1)


def cancel_rhythmic(light: ComplexArray, accel: ComplexArray) -> None:
    """Subtract in place, at each frequency, what has kept step with the axes for about a minute.

    Each harmonic of a gait reaches the light with a gain and delay of its own.
    """
    sampled = _sampled(accel)
    conjugates = sampled.conj()
    gram = {(i, j): _pooled(conjugates[i] * sampled[j]) for i in range(3) for j in range(i, 3)}
    ridge = RHYTHM_RIDGE * (gram[0, 0] + gram[1, 1] + gram[2, 2]).real + QUIET_LINE_G**2
    inverse = _inverse(gram, ridge)
    whole = light.shape[1] // RHYTHM_BLOCK
    head, shape = whole * RHYTHM_BLOCK, (whole, RHYTHM_BLOCK, len(BPM))
    axes = accel[:, :head].reshape(3, *shape)
    for path, seen in zip(light, _sampled(light), strict=True):
        cross = [_pooled(axis * seen) for axis in conjugates]
        transfers = [row[0] * cross[0] + row[1] * cross[1] + row[2] * cross[2] for row in inverse]
        blocks = path[:head].reshape(shape)
        for first in range(0, whole, BLOCKS_IN_CACHE):
            part = slice(first, min(first + BLOCKS_IN_CACHE, whole))
            for axis, transfer in zip(axes, transfers, strict=True):
                blocks[part] -= axis[part] * transfer[part, None]
        for axis, transfer in zip(accel, transfers, strict=True):
            path[head:] -= axis[head:] * transfer[-1]


def _sampled(spectrum: ComplexArray) -> ComplexArray:
    """Keep a few windows of each block, which overlap the rest: rows x few x blocks x bins."""
    windows = spectrum.shape[1]
    picks = np.add.outer(RHYTHM_SAMPLES, np.arange(0, windows, RHYTHM_BLOCK))
    return np.asarray(spectrum.take(np.minimum(picks, windows - 1), axis=1))


def _pooled(products: ComplexArray) -> ComplexArray:
    """Average within each block, then over its neighbours."""
    sums = products.sum(axis=0).view(np.float32)
    sigma_s = RHYTHM_SIGMA_S / RHYTHM_BLOCK
    pooled = spectra.smooth_rows(sums, sigma_s, mirrored=False)
    pooled /= len(RHYTHM_SAMPLES)
    return pooled.view(np.complex64)


def _inverse(
    gram: dict[tuple[int, int], ComplexArray], ridge: FloatArray
) -> list[list[ComplexArray]]:
    """Invert many Hermitian 3 x 3 matrices by cofactors, which is far quicker than LAPACK."""
    unit = 1 / (ridge + TINY)
    a, b, c = (gram[i, i].real * unit + 1 for i in range(3))
    p, q, r = gram[0, 1] * unit, gram[0, 2] * unit, gram[1, 2] * unit
    first = b * c - spectra.power(r)
    upper = [q * r.conj() - p * c, p * r - q * b, q * p.conj() - a * r]
    scale = unit / (a * first + (p * upper[0].conj() + q * upper[1].conj()).real)
    x, y, z = (each * scale for each in upper)
    return [
        [first * scale, x, y],
        [x.conj(), (a * c - spectra.power(q)) * scale, z],
        [y.conj(), z.conj(), (a * b - spectra.power(p)) * scale],
    ]


def cancel_by_colour(
    green: ComplexArray,
    reference: ComplexArray,
    hops: tuple[FloatArray, FloatArray],
    allowed: BoolArray,
) -> BoolArray:
    """Subtract a red or infrared path's projection, in the windows where it holds only motion.

    It does if the subtraction leaves a clear line that the reference itself lacks. A reference
    that holds the pulse leaves noise, or the harmonics by which two pulse shapes differ.
    `hops` are the two as waves. The green is changed in place; return the windows in which it was.
    """
    g, r = green[:, PULSE_BAND].view(np.float32), reference[:, PULSE_BAND].view(np.float32)
    products = np.array([np.vecdot(g, r), np.vecdot(r, r), np.vecdot(g, g)]) * allowed
    cross, reference_energy, green_energy = spectra.smooth(products, COLOUR_SIGMA_S) + TINY
    gain = cross / reference_energy
    shared = gain * cross / green_energy
    allowed = allowed & (shared > MIN_SHARED) & (shared < 1 - MIN_LEFT)
    if not allowed.any():
        return allowed
    judged = np.flatnonzero(allowed)[::2]  # neighbouring windows say the same
    left_power = spectra.power(green[judged] - gain[judged, None] * reference[judged])
    reference_power = spectra.power(reference[judged])
    line_bpm, reference_bpm = _strongest(left_power), _strongest(reference_power)
    multiple = np.maximum(1, np.rint(line_bpm / reference_bpm))
    harmonic = np.abs(line_bpm - multiple * reference_bpm) <= multiple * spectra.BIN_BPM
    motion_only = (
        (_prominence(left_power, line_bpm) > MIN_PROMINENCE)
        & (_line_share(reference_power, line_bpm) < MAX_REFERENCE_SHARE)
        & ~harmonic
    )
    votes = np.zeros(len(allowed))
    votes[judged] = np.where(motion_only, 1.0, -1.0)
    used = allowed & (spectra.smooth(votes, 2 * COLOUR_SIGMA_S) > 0)
    if used.any():
        left = hops[0] - np.pad(gain, (1, 2), mode="edge")[:, None] * hops[1]
        own, other = (
            np.abs(spectra.smooth(spectra.slope_skew(np.diff(each)), 2 * COLOUR_SIGMA_S))
            for each in (hops[1], left)
        )
        used &= own < np.maximum(PULSE_SKEW, other + SHARPER)
    green[used] -= gain[used, None] * reference[used]
    return used


def _strongest(power: FloatArray) -> FloatArray:
    """Weigh power by frequency first, or the slow drift of the baseline would always win."""
    rates = spectra.RATES_BPM
    strongest: FloatArray = rates[(power[:, PULSE_BAND] * rates.astype(np.float32)).argmax(axis=1)]
    return strongest


def _prominence(power: FloatArray, bpm: FloatArray) -> FloatArray:
    line, floor = (spectra.around(each, bpm, 0)[0] for each in (power, spectra.floor(power)))
    prominence: FloatArray = line / floor
    return prominence


def _line_share(power: FloatArray, bpm: FloatArray) -> FloatArray:
    line = spectra.around(power, bpm, spectra.LINE_BINS).sum(axis=0) * bpm
    share: FloatArray = line / (power[:, PULSE_BAND] @ spectra.RATES_BPM.astype(np.float32) + TINY)
    return share
