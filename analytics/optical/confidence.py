"""From cues to the probability that a rate is within 5 bpm of the truth."""

from scipy import special

from analytics.arrays import FloatArray
from analytics.optical.cues import Cues


def judge(cues: Cues) -> tuple[FloatArray, FloatArray]:
    """Return the probability that there is a pulse, and that the rate is right."""
    present = special.expit(4 * (cues["line_far"] - 1.9))
    return present, present * special.expit(3 * (cues["line_near"] - 1.5))
