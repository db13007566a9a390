"""Take out of the light whatever the accelerometer, or another wavelength, can predict.

All three steps are least-squares noise cancellers (Widrow et al., Proc. IEEE 63:1692, 1975),
solved afresh for each stretch of time. Unlike a notch at the cadence, a canceller spares a pulse
that shares the cadence's frequency but not its phase.
"""

import numpy as np

from analytics.arrays import BoolArray, FloatArray
from analytics.optical import spectra
from analytics.optical.spectra import BPM, PULSE_BAND, TINY, ComplexArray

# The heartbeat itself shakes a resting wrist by a few thousandths of a g. Movement has to be
# well above that before it is subtracted, or the pulse would cancel itself.
QUIET_G = 0.015
QUIET_LINE_G = 0.004  # the same for one line of the spectrum
DIRECT_SIGMA_S = 5.0  # a gesture changes how the sensor sits within seconds
DIRECT_RIDGE = 0.03  # axes move together; this stops them cancelling each other at great gain
RHYTHM_BLOCK = 10  # windows that share a transfer function; divides a minute, so blocks align
RHYTHM_SIGMA_S = 36.0  # long enough for a pulse 1 bpm off the cadence to slip half a turn
RHYTHM_RIDGE = 0.2  # more, because each frequency is fitted on fewer data

COLOUR_SIGMA_S = 4.0
MIN_SHARED = 0.2  # a reference that explains less of the green has nothing to remove
MIN_LEFT = 0.01  # a line weaker than this share of the green is a mismatch of shapes, not a pulse
MIN_LINE_SHARE = 0.3  # noise seldom puts this much of its power in one line
MAX_REFERENCE_SHARE = 0.15  # with more of its power on the pulse, a reference would cancel it
LINE_BINS = 2  # either side of a line's centre


def cancel_direct(light: FloatArray, accel: FloatArray) -> FloatArray:
    """Subtract the best mix of the axes and their slopes, which stands in for a small delay.

    With six coefficients for the whole band, this follows gestures that never repeat.
    Both arguments are in hops.
    """
    slopes = np.gradient(accel.reshape(3, -1), axis=1).reshape(accel.shape)
    signals = np.concatenate([accel, slopes, light]).transpose(1, 0, 2)
    references = signals[:, :6]
    products = references @ signals.transpose(0, 2, 1) / spectra.HOP
    products = spectra.smooth(products.T, DIRECT_SIGMA_S).T
    gram, cross = products[..., :6], products[..., 6:]
    ridge = DIRECT_RIDGE * np.einsum("hii->h", gram) / 6 + QUIET_G**2
    mix = np.linalg.solve(gram + ridge[:, None, None] * np.eye(6, dtype=np.float32), cross)
    cleaned: FloatArray = light - (mix.transpose(0, 2, 1) @ references).transpose(1, 0, 2)
    return cleaned


def cancel_rhythmic(light: ComplexArray, accel: ComplexArray) -> ComplexArray:
    """Subtract, at each frequency, what has kept step with the axes for about a minute.

    Each harmonic of a gait reaches the light with a gain and delay of its own.
    """
    windows = light.shape[1]
    axes, cleaned = _in_blocks(accel), _in_blocks(light).copy()
    conjugates = axes.conj()
    gram = {(i, j): _pooled(conjugates[i] * axes[j]) for i in range(3) for j in range(i, 3)}
    ridge = RHYTHM_RIDGE * (gram[0, 0] + gram[1, 1] + gram[2, 2]).real
    ridge += QUIET_LINE_G**2
    inverse = _inverse(gram, ridge)
    for path in cleaned:
        cross = [_pooled(axis * path) for axis in conjugates]
        for axis, row in zip(axes, inverse, strict=True):
            path -= axis * (row[0] * cross[0] + row[1] * cross[1] + row[2] * cross[2])[:, None]
    return cleaned.reshape(len(light), -1, len(BPM))[:, :windows]


def _in_blocks(values: ComplexArray) -> ComplexArray:
    if short := -values.shape[1] % RHYTHM_BLOCK:
        values = np.pad(values, ((0, 0), (0, short), (0, 0)))
    return values.reshape(len(values), -1, RHYTHM_BLOCK, values.shape[-1])


def _pooled(products: ComplexArray) -> ComplexArray:
    """Average within each block, then over its neighbours."""
    sums = np.ones(RHYTHM_BLOCK, dtype=np.float32) @ products.view(np.float32)
    sigma = RHYTHM_SIGMA_S / (RHYTHM_BLOCK * spectra.HOP / spectra.HZ)
    reach = round(2 * sigma)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1, dtype=np.float32) / sigma) ** 2)
    padded = np.zeros((len(sums) + 2 * reach, sums.shape[1]), dtype=np.float32)
    padded[reach:-reach] = sums
    neighbours = np.lib.stride_tricks.sliding_window_view(padded, len(bell), axis=0)
    pooled: ComplexArray = (neighbours @ (bell / (bell.sum() * RHYTHM_BLOCK))).view(np.complex64)
    return pooled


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
    green: ComplexArray, reference: ComplexArray, allowed: BoolArray
) -> tuple[ComplexArray, BoolArray]:
    """Subtract a red or infrared path's projection, in the windows where it holds only motion.

    It does if the subtraction leaves a clear line that the reference itself lacks. A reference
    that holds the pulse leaves noise, or the harmonics by which two pulse shapes differ.
    Return the green, and the windows in which it was changed.
    """
    g, r = green[:, PULSE_BAND].view(np.float32), reference[:, PULSE_BAND].view(np.float32)
    products = np.array([np.vecdot(g, r), np.vecdot(r, r), np.vecdot(g, g)]) * allowed
    cross, reference_energy, green_energy = spectra.smooth(products, COLOUR_SIGMA_S) + TINY
    gain = cross / reference_energy
    shared = gain * cross / green_energy
    allowed = allowed & (shared > MIN_SHARED) & (shared < 1 - MIN_LEFT)
    if not allowed.any():
        return green, allowed
    left = green - gain[:, None] * reference
    left_power, reference_power = spectra.power(left), spectra.power(reference)
    line_bpm, reference_bpm = _strongest(left_power), _strongest(reference_power)
    multiple = np.maximum(1, np.rint(line_bpm / reference_bpm))
    harmonic = np.abs(line_bpm - multiple * reference_bpm) <= multiple * spectra.BIN_BPM
    motion_only = (
        (_line_share(left_power, line_bpm) > MIN_LINE_SHARE)
        & (_line_share(reference_power, line_bpm) < MAX_REFERENCE_SHARE)
        & ~harmonic
    )
    used = allowed & (spectra.smooth(motion_only * 1.0, 2 * COLOUR_SIGMA_S, allowed * 1.0) > 0.5)
    return np.where(used[:, None], left, green), used


def _strongest(power: FloatArray) -> FloatArray:
    """Weigh power by frequency first, or the slow drift of the baseline would always win."""
    rates = spectra.RATES_BPM
    return rates[(power[:, PULSE_BAND] * rates.astype(np.float32)).argmax(axis=1)]


def _line_share(power: FloatArray, bpm: FloatArray) -> FloatArray:
    line = spectra.around(power, bpm, LINE_BINS).sum(axis=0) * bpm
    share: FloatArray = line / (power[:, PULSE_BAND] @ spectra.RATES_BPM.astype(np.float32) + TINY)
    return share
