"""From cues to the probability that a rate is within 5 bpm of the truth.

A small network weighs three outcomes: the rate is right, it is wrong, or there is no pulse here.
"""

import numpy as np
from scipy import special

from analytics.arrays import FloatArray
from analytics.optical.confidence_weights import CUE_WEIGHTS, HIDDEN_BIAS, OUTCOME_WEIGHTS
from analytics.optical.cues import Cues

# Each pair runs from surely a tone to surely not.
TONE_HARMONIC = (0.25, 0.5)  # the second harmonic's strength over the floor beside it
TONE_WOBBLE = (0.25, 0.4)  # radians by which phase strays in 8 s; a change of 1 bpm is 0.8
# A slow line that a limb shares may be pressure on the sensor, as on a handlebar, which no
# canceller removes. The fitting data hold no cycling, so the network cannot learn this.
LIMB_LINE = (0.2, 0.4)  # share of the last and next half minute in which the limb has the line
LIMB_DOUBT = 0.6

_FIRST = np.array([*CUE_WEIGHTS.values(), HIDDEN_BIAS]).T
_SECOND = np.array(OUTCOME_WEIGHTS)


def judge(cues: Cues) -> tuple[FloatArray, FloatArray]:
    """Return the probability that there is a pulse, and that the rate is right."""
    right, wrong, _ = outcomes(np.array([cues[name] for name in CUE_WEIGHTS]), _FIRST, _SECOND)
    limb = np.interp(cues["limb_line"], LIMB_LINE, (0, LIMB_DOUBT))
    return right + wrong, right * (1 - _tonality(cues)) * (1 - limb)


def _tonality(cues: Cues) -> FloatArray:
    """From 0 to 1: how like a lamp or a motor the line is, having no harmonic and a fixed rate."""
    bare = np.interp(cues["harmonic_far"] - cues["between_far"], TONE_HARMONIC, (1, 0))
    return bare * np.interp(cues["wobble_far"], TONE_WOBBLE, (1, 0))


def outcomes(cues: FloatArray, first: FloatArray, second: FloatArray) -> FloatArray:
    """Return the chances of right, wrong and no pulse. Each layer's last column is its bias."""
    hidden = np.tanh(first[:, :-1] @ cues + first[:, -1:])
    return special.softmax(second[:, :-1] @ hidden + second[:, -1:], axis=0)
