"""Short-time spectra on the shared windows, and ways to read and smooth them.

Arrays are single precision, with windows on the second-last axis and `BPM` on the last.
"""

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
PULSE_BAND = slice(4, 81)
RATES_BPM = BPM[PULSE_BAND]  # 30 to 220
TINY = 1e-12  # keeps a ratio defined where a signal of about unit size is silent

_BAND = signal.butter(2, (0.5, 5.5), "bandpass", fs=grid.HZ, output="sos")
# Nearly flat: a bell would widen each line, and a pulse beside the cadence would merge with it.
_TAPER = signal.windows.tukey(HOP * HOPS_A_WINDOW, 0.25)
_PHASE = 2 * np.pi * np.outer(np.arange(len(_TAPER)) / HZ, BPM / 60)
# Scaled so that a tone's peak is its amplitude; real and imaginary parts interleave.
_FOURIER = (
    (np.exp(-1j * _PHASE) * (2 * _TAPER / _TAPER.sum())[:, None]).astype(np.complex64)
).view(np.float32)


def band_pass(waves: FloatArray) -> FloatArray:
    """Keep the band of the pulse and its harmonics, on the shared grid."""
    return signal.sosfiltfilt(_BAND, waves, padlen=2 * HOP)


def in_hops(waves: FloatArray) -> FloatArray:
    """Halve the rate of band-passed waves and cut them into hops: ... x hops x `HOP`."""
    return waves[..., ::2].astype(np.float32).reshape(*waves.shape[:-1], -1, HOP)


def transform(hops: FloatArray) -> ComplexArray:
    """Return the complex spectrum of each window."""
    waves = hops.reshape(*hops.shape[:-2], -1)
    windows = sliding_window_view(waves, len(_TAPER), axis=-1)[..., ::HOP, :]
    spectrum: ComplexArray = (np.ascontiguousarray(windows) @ _FOURIER).view(np.complex64)
    return spectrum


def power(spectrum: ComplexArray) -> FloatArray:
    size: FloatArray = np.abs(spectrum)
    return np.multiply(size, size, out=size)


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
    return window_mean(mask.reshape(*mask.shape[:-1], -1, 2 * HOP).mean(axis=-1))


def smooth(values: FloatArray, sigma_s: float, weight: FloatArray | None = None) -> FloatArray:
    """Average over neighbouring windows or hops (last axis), each counting by its `weight`."""
    if weight is not None:
        return smooth(values * weight, sigma_s) / (smooth(weight, sigma_s) + TINY)
    return ndimage.gaussian_filter1d(values, sigma_s / grid.HOP_S, truncate=2.5)


def bin_of(bpm: FloatArray) -> IntArray:
    """Return the nearest bin; the first or last for a rate out of range."""
    return np.clip(np.rint((bpm - BPM[0]) / BIN_BPM).astype(np.intp), 0, len(BPM) - 1)


def around(spectrum: FloatArray, bpm: FloatArray, reach: int = 1) -> FloatArray:
    """Return the bins within `reach` of one rate a window: (2 x reach + 1) x windows."""
    bins = np.clip(bin_of(bpm) + np.arange(-reach, reach + 1)[:, None], 0, len(BPM) - 1)
    return spectrum[np.arange(len(bpm)), bins]


def _bell(sigma_bpm: float) -> FloatArray:
    distance = (BPM[:, None] - BPM) / sigma_bpm
    weights = np.exp(-0.5 * distance**2) * (np.abs(distance) < 4)
    bell: FloatArray = (weights / weights.sum(axis=0)).astype(np.float32)
    return bell


_BROAD = _bell(50.0)  # wide enough that a line and its skirts do not lift their own floor


def floor(spectrum_power: FloatArray) -> FloatArray:
    """Return the level between the lines: a running geometric mean over frequency."""
    level: FloatArray = np.exp(np.log(spectrum_power + TINY) @ _BROAD)
    return level
