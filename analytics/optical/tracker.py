"""Follow one rate through the whole spectrogram: a hidden Markov model over `RATES_BPM`.

A server sees the future, so this is forward-backward smoothing. Its posterior says which rate is
likeliest if there is a pulse; it is not a confidence.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import FloatArray
from analytics.optical import spectra
from analytics.optical.evidence import believable_count, expected_rate, weigh_rates
from analytics.optical.rhythm import Rhythm
from analytics.optical.scene import Scene
from analytics.optical.spectra import RATES_BPM
from analytics.wearer import Wearer

CLEAR_LINE_SNR = 15.0  # such a line survives ectopic beats, some of which raise no pulse
LINE_SIGMA_S = 10.0  # an irregular rhythm can look regular for one window
REGULAR = 0.07  # in sinus rhythm, successive intervals seldom differ by a larger share
MAX_COUNT_DEPARTURE = 0.25  # further from the track than this, the count has the wrong beats
STEP_BPM = 2.7  # typical change from one window to the next
STRETCH = 120  # windows filtered in one row; shorter rows spend more on their lead-in
LEAD_IN = 60  # windows: the two minutes of context that any figure may depend on
JUMP = 1e-7  # chance of any other change, so that a lost track can be regained


@dataclass(frozen=True, eq=False)
class Track:
    """One figure a window."""

    bpm: FloatArray
    held: FloatArray  # the posterior's mass within 5 bpm
    expected_bpm: FloatArray  # from movement alone


def follow(scene: Scene, rhythm: Rhythm, wearer: Wearer) -> Track:
    """Find the likeliest rate in each window, whether or not there is a pulse."""
    expected_bpm = expected_rate(scene)
    bpm, held = _likeliest(_posterior(weigh_rates(scene, rhythm, expected_bpm, wearer)))
    distinctness = believable_count(scene, rhythm)
    # An irregular rhythm has no line, and its mean rate leaps as no smooth track can.
    irregular = np.clip((rhythm.irregularity - REGULAR) / REGULAR, 0, 1) * distinctness > 0.5
    line = spectra.smooth(spectra.around(scene.snr, bpm).max(axis=0), LINE_SIGMA_S, scene.seen)
    irregular &= line < CLEAR_LINE_SNR
    counted = irregular & (np.abs(rhythm.bpm / bpm - 1) < MAX_COUNT_DEPARTURE)
    bpm = np.clip(np.where(counted, rhythm.bpm, bpm), RATES_BPM[0], RATES_BPM[-1])
    return Track(bpm, held, expected_bpm)


def _transition() -> FloatArray:
    chance = np.exp(-np.abs(RATES_BPM[:, None] - RATES_BPM) / STEP_BPM) + JUMP
    total = np.sqrt(chance.sum(axis=0))
    symmetric: FloatArray = chance / total / total[:, None]
    return symmetric


_STEP = _transition().astype(np.float32)
_NEAR = (np.abs(RATES_BPM[:, None] - RATES_BPM) <= 5.0).astype(np.float32)


def _posterior(evidence: FloatArray) -> FloatArray:
    """Return each rate's probability in each window, given the windows around it."""
    likelihood = np.exp(evidence - evidence.max(axis=1, keepdims=True))
    before, after = _predicted(likelihood)
    joint: FloatArray = likelihood * before * after
    joint /= joint.sum(axis=1, keepdims=True)
    return joint


def _predicted(likelihood: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return what the earlier windows say of each one, and what the later ones say.

    Stretches are filtered side by side, each from a lead-in long enough to forget its start.
    """
    windows, states = likelihood.shape
    length = min(STRETCH, windows)
    stretches = -(-windows // length)
    lead = LEAD_IN if stretches > 1 else 0
    padded = np.ones((2, lead + stretches * length, states), dtype=np.float32)
    padded[:, lead : lead + windows] = likelihood, likelihood[::-1]
    at = np.add.outer(np.arange(lead + length), length * np.arange(stretches))
    steps = padded.reshape(-1, states)[np.hstack([at, at + padded.shape[1]])]
    predicted = np.empty_like(steps)
    belief, total = np.ones_like(steps[0]), np.ones((states, 1), np.float32)
    for k, (message, seen) in enumerate(zip(predicted, steps, strict=True)):
        belief.dot(_STEP, out=message)
        np.multiply(message, seen, out=belief)
        if k % 2:  # a step shrinks it by `JUMP` at most, so two stay within single precision
            belief /= belief.dot(total)
    forward, backward = predicted[lead:].transpose(1, 0, 2).reshape(2, -1, states)[:, :windows]
    return forward, backward[::-1]


def _likeliest(probability: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the mean of the posterior's main peak, and the probability within 5 bpm of it."""
    mass = probability @ _NEAR
    windows = np.arange(len(probability))
    peak = mass.argmax(axis=1)
    held = mass[windows, peak].astype(np.float64)
    return (probability * _NEAR[peak]) @ RATES_BPM / held, held
