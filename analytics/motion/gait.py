"""Decide for each second whether the wearer is stepping, and how fast."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analytics.arrays import FloatArray
from analytics.motion import rhythm
from analytics.motion.body import Body
from analytics.motion.seconds import moving_mean, widen

MIN_BOUNCE_G = 0.02  # the softest shuffle bounces more


@dataclass(frozen=True, eq=False)
class Gait:
    """Figures for each second. The rate is the best guess even where nobody steps."""

    stepping: FloatArray  # probability
    running: FloatArray  # probability, given stepping
    rate_hz: FloatArray
    phase: FloatArray  # of the bounce at the middle of the second, in turns; 0 at its peak
    amplitude_g: FloatArray  # of the bounce at the step rate


def find_gait(body: Body) -> Gait:
    active = widen(body.bounce_g > MIN_BOUNCE_G, 1) & body.measured
    found = rhythm.spectra(body, active)
    rows, bins = np.arange(len(found.at)), rhythm.STEP_BINS
    total = rhythm.strength(found.bounce)
    score = found.bounce[:, bins] + 0.4 * found.sway[:, bins - 12]
    score *= np.exp(-0.5 * (np.log(rhythm.BINS_HZ[bins] / 2.0) / 0.5) ** 2)
    best = bins[ndimage.uniform_filter1d(score, 5, axis=0).argmax(axis=1)]
    out = np.zeros((5, body.seconds))
    out[2] = 1.8
    amplitude = found.bounce[rows, best]
    out[0, found.at] = (amplitude > 0.6 * total) & (amplitude > 0.07)
    out[0] = moving_mean(out[0], 9, body.measured) ** 2
    out[1, found.at] = (amplitude > 0.6) & (rhythm.BINS_HZ[best] > 2.25)
    out[2, found.at] = rhythm.BINS_HZ[best]
    out[3, found.at] = np.angle(found.wave[rows, best]) / (2 * np.pi)
    out[4, found.at] = amplitude
    return Gait(*out)
