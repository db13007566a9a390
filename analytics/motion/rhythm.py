"""Short spectra of the acceleration, and the step rate that best explains them.

Frequencies are a semitone apart, so each harmonic of a rate lies a fixed number of bins from it.
Nothing here depends on how the sensor is turned: the spectra are those of the vector's length
("bounce") and of its part across gravity ("sway"). They stop below 6 Hz, which a 12.5 Hz sensor
still sees.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analytics.arrays import BoolArray, FloatArray, IntArray
from analytics.motion.body import RATE, Body
from analytics.motion.seconds import TINY

ComplexArray = NDArray[np.complexfloating]

WINDOW = 4 * RATE + 1  # two strides of a slow walk; odd, so that it has a centre
OCTAVE = 12
BINS_HZ = 0.4 * 2 ** (np.arange(46) / OCTAVE)
BIN_WIDTHS = (BINS_HZ * np.log(2) / OCTAVE / 0.375).astype(np.float32)  # in Hann bandwidths
STEP_BINS = np.arange(13, 41)  # 51 to 242 steps a minute
# Bins from the step rate to 1/2, 1, 3/2, 2, 5/2 and 3 times it. Odd halves belong to the stride.
HARMONICS = (-12, 0, 7, 12, 16, 19)


def _basis() -> FloatArray:
    """Hann-windowed waves, blind to a level or a slope, scaled to read a sine's amplitude."""
    t = (np.arange(WINDOW) - WINDOW // 2) / RATE
    taper = np.hanning(WINDOW + 2)[1:-1, None]
    waves = np.exp(-2j * np.pi * t[:, None] * BINS_HZ)
    for trend in (np.ones((WINDOW, 1)), t[:, None]):
        waves -= trend * (taper * trend * waves).sum(axis=0) / (taper * trend**2).sum()
    return (2 * taper * waves / taper.sum()).astype(np.complex64).view(np.float32)


BASIS = _basis()


@dataclass(frozen=True, eq=False)
class Spectra:
    """One row for each second in `at`, one column for each of BINS_HZ; amplitudes in g."""

    at: IntArray
    wave: ComplexArray  # of the bounce, with its phase at the middle of the second
    bounce: FloatArray
    sway: FloatArray


def windows(samples: FloatArray, at: IntArray, width: int = WINDOW) -> FloatArray:
    """Cut a window around the middle of each second in `at`, along the last axis."""
    margin = [(0, 0)] * (samples.ndim - 1) + [(width // 2, width // 2)]
    views = sliding_window_view(np.pad(samples, margin, mode="edge"), width, axis=-1)
    return views[..., RATE // 2 :: RATE, :][..., at, :]


def spectra(body: Body, wanted: BoolArray) -> Spectra:
    at = np.flatnonzero(wanted)
    wave = (windows(body.size, at) @ BASIS).view(np.complex64)
    down = body.down[:, at]
    total = np.zeros((len(at), BASIS.shape[1]), dtype=np.float32)
    vertical = np.zeros_like(total)
    for samples, share in zip(body.xyz, down, strict=True):
        axis = windows(samples, at) @ BASIS
        vertical += share[:, None] * axis
        total += axis * axis
    total -= vertical * vertical
    return Spectra(at, wave, np.abs(wave), np.sqrt(np.maximum(total[:, ::2] + total[:, 1::2], 0)))


def strength(amplitudes: FloatArray) -> FloatArray:
    """Return the amplitude of the one sine that has the power of each whole spectrum."""
    return np.sqrt((amplitudes * amplitudes) @ BIN_WIDTHS + TINY)
