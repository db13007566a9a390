"""Short-time spectra on the shared windows, and ways to read and smooth them.

Arrays are single precision, with windows on the second-last axis and `BPM` on the last.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage, signal

from analytics import grid
from analytics.arrays import BoolArray, FloatArray, IntArray

ComplexArray = NDArray[np.complexfloating]

HZ = grid.HZ / 2  # enough for the second harmonic of a running pulse
HOP = int(grid.HOP_S * HZ)
HOPS_A_WINDOW = int(grid.WINDOW_S / grid.HOP_S)
BIN_BPM = 2.5  # a third of what an 8 s window can resolve
BPM = np.arange(20.0, 361.0, BIN_BPM)
LINE_BINS = 2  # either side of its centre, a line's main lobe
PULSE_BAND = slice(4, 81)
RATES_BPM = BPM[PULSE_BAND]  # 30 to 220
FLOOR_SIGMA_BPM = 50.0  # wide enough that a line and its skirts do not lift their own floor
TINY = 1e-12  # keeps a ratio defined where a signal of about unit size is silent

BAND_HZ = (0.5, 5.5)  # from the slowest pulse to just under half of `HZ`
# Nearly flat: a bell would widen each line, and a pulse beside the cadence would merge with it.
_TAPER = signal.windows.tukey(HOP * HOPS_A_WINDOW, 0.25)
_PHASE = 2 * np.pi * np.outer(np.arange(len(_TAPER)) / HZ, BPM / 60)
# Scaled so that a tone's peak is its amplitude; real and imaginary parts interleave.
_FOURIER = (
    (np.exp(-1j * _PHASE) * (2 * _TAPER / _TAPER.sum())[:, None]).astype(np.complex64)
).view(np.float32)


def _band_matrix() -> FloatArray:
    """Return the map from three hops of the shared grid to the middle one, band-passed.

    The response is a two-way Butterworth filter's, cut short at a hop either side. As a matrix
    product it is several times quicker than the recursion, and a gap disturbs nothing further off.
    """
    size = 2 * HOP
    band = signal.butter(2, BAND_HZ, "bandpass", fs=grid.HZ, output="sos")
    response = signal.sosfiltfilt(band, signal.unit_impulse(8 * size + 1, "mid"))
    taper = signal.windows.tukey(2 * size + 1, 0.5)
    taps = response[3 * size : 5 * size + 1] * taper
    taps -= taper * taps.sum() / taper.sum()  # so that no DC leaks through
    columns = [np.pad(taps, (k, size - 1 - k)) for k in range(size)]
    return np.array(columns, dtype=np.float32).T.copy()


_BAND = _band_matrix()


def band_pass(waves: FloatArray) -> FloatArray:
    """Keep the band of the pulse and its harmonics: rows x hops x samples of the shared grid."""
    size = 2 * HOP
    padded = np.empty((len(waves), waves.shape[1] + 2 * size), dtype=np.float32)
    padded[:, size:-size] = waves
    padded[:, :size] = 2 * waves[:, :1] - waves[:, size:0:-1]
    padded[:, -size:] = 2 * waves[:, -1:] - waves[:, -2 : -size - 2 : -1]
    hops = padded.reshape(len(waves), -1, size)
    passed: FloatArray = hops[:, 1:-1] @ _BAND[size:-size]
    passed += hops[:, :-2] @ _BAND[:size]
    passed += hops[:, 2:] @ _BAND[-size:]
    return passed


def halve_rate(hops: FloatArray) -> FloatArray:
    """Bring band-passed hops down to `HZ`."""
    return np.ascontiguousarray(hops[..., ::2])


def transform(hops: FloatArray) -> ComplexArray:
    """Return the complex spectrum of each window."""
    waves = hops.reshape(*hops.shape[:-2], -1)
    windows = sliding_window_view(waves, len(_TAPER), axis=-1)[..., ::HOP, :]
    spectrum: ComplexArray = (np.ascontiguousarray(windows) @ _FOURIER).view(np.complex64)
    return spectrum


def power(spectrum: ComplexArray) -> FloatArray:
    size: FloatArray = np.abs(spectrum)
    return np.multiply(size, size, out=size)


def hop_mean(values: FloatArray) -> FloatArray:
    """Average samples of the shared grid (last axis) over each hop."""
    hops = values.reshape(*values.shape[:-1], -1, 2 * HOP)
    mean: FloatArray = hops @ np.full(2 * HOP, 0.5 / HOP, dtype=values.dtype)
    return mean


def window_mean(per_hop: FloatArray) -> FloatArray:
    """Average a figure over the hops (last axis) of each window."""
    count = per_hop.shape[-1] - HOPS_A_WINDOW + 1
    total = np.sum([per_hop[..., k : k + count] for k in range(HOPS_A_WINDOW)], axis=0)
    mean: FloatArray = total / HOPS_A_WINDOW
    return mean


def window_share(mask: BoolArray) -> FloatArray:
    """Return the share of each window that a mask on the shared grid marks."""
    if mask.all() or not mask.any():
        windows = mask.shape[-1] // (2 * HOP) - HOPS_A_WINDOW + 1
        return np.full((*mask.shape[:-1], windows), float(mask.any()))
    return window_mean(mask.reshape(*mask.shape[:-1], -1, 2 * HOP).sum(-1, np.uint8) / (2 * HOP))


def slope_skew(slopes: FloatArray) -> FloatArray:
    """Return the skewness, in each window, of a wave's slopes cut into hops."""
    squares = slopes * slopes
    second = window_mean(np.vecdot(slopes, slopes).astype(np.float64)) / slopes.shape[-1]
    third = window_mean(np.vecdot(squares, slopes)) / slopes.shape[-1]
    skew: FloatArray = third / (second**1.5 + TINY)
    return skew


def smooth_rows(values: FloatArray, sigma_s: float, *, mirrored: bool = True) -> FloatArray:
    """As `smooth`, but along the first axis. With many columns a matrix product is quicker.

    Beyond the ends lie mirror images, or else zeros.
    """
    weights = bell(sigma_s / grid.HOP_S).astype(values.dtype)
    reach, rows = len(weights) // 2, np.ascontiguousarray(values).reshape(len(values), -1)
    if mirrored:
        padded = np.pad(rows, ((reach, reach), (0, 0)), "symmetric")
    else:
        padded = np.zeros((len(rows) + 2 * reach, rows.shape[1]), rows.dtype)
        padded[reach : reach + len(rows)] = rows
    shape, (down, across) = (*rows.shape, len(weights)), padded.strides
    smoothed: FloatArray = np.ndarray(shape, rows.dtype, padded, 0, (down, across, down)) @ weights
    return smoothed.reshape(values.shape)


def smooth(values: FloatArray, sigma_s: float, weight: FloatArray | None = None) -> FloatArray:
    """Average over neighbouring windows or hops (last axis), each counting by its `weight`."""
    if weight is not None and (weight != 1).any():
        return smooth(values * weight, sigma_s) / (smooth(weight, sigma_s) + TINY)
    return ndimage.correlate1d(values, bell(sigma_s / grid.HOP_S))


@lru_cache(maxsize=32)
def bell(sigma: float) -> FloatArray:
    """Return Gaussian weights that sum to 1."""
    reach = round(2.2 * sigma)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.asarray(weights / weights.sum())


def bin_of(bpm: FloatArray) -> IntArray:
    """Return the nearest bin; the first or last for a rate out of range."""
    return _in_range(np.rint((bpm - BPM[0]) / BIN_BPM).astype(np.intp))


def _in_range(bins: IntArray) -> IntArray:
    return np.minimum(np.maximum(bins, 0), len(BPM) - 1)


def around(spectrum: FloatArray, bpm: FloatArray, reach: int = 1) -> FloatArray:
    """Return the bins within `reach` of one rate a window: (2 x reach + 1) x windows."""
    bins = _in_range(bin_of(bpm) + np.arange(-reach, reach + 1)[:, None])
    picked: FloatArray = spectrum.take(bins + len(BPM) * np.arange(len(bpm)))
    return picked


def _floor_matrices() -> tuple[FloatArray, FloatArray]:
    """Return weights that average the bins about a few knots, and that interpolate the knots."""
    knots = np.linspace(BPM[0], BPM[-1], 16)
    distance = (BPM[::2, None] - knots) / FLOOR_SIGMA_BPM
    gather = np.exp(-0.5 * distance**2) * (np.abs(distance) < 4)
    spread = np.array([np.interp(BPM, knots, unit) for unit in np.eye(len(knots))])
    return (gather / gather.sum(axis=0)).astype(np.float32), spread.astype(np.float32)


_TO_KNOTS, _FROM_KNOTS = _floor_matrices()


def floor(spectrum_power: FloatArray) -> FloatArray:
    """Return the level between the lines: a running geometric mean over frequency."""
    level: FloatArray = np.exp(np.log(spectrum_power[..., ::2] + TINY) @ _TO_KNOTS) @ _FROM_KNOTS
    return level
