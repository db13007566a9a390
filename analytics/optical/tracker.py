"""Follow one rate through the whole spectrogram: a hidden Markov model over `RATES_BPM`.

Forward-backward smoothing is as in Rabiner, Proc. IEEE 77:257, 1989. Its posterior says which
rate is likeliest if there is a pulse; it is not a confidence.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from analytics import grid
from analytics.arrays import FloatArray
from analytics.optical import spectra
from analytics.optical.rhythm import Rhythm
from analytics.optical.scene import Scene
from analytics.optical.spectra import BPM, PULSE_BAND, RATES_BPM
from analytics.wearer import Wearer

LINE_SNR = 2.0  # a line weaker than this over the floor is no evidence
HARMONIC_WEIGHT = 0.55  # the second harmonic is weaker, and speaks for twice the rate too
OVERTONE_WEIGHT = 0.5
COMB_WEIGHT = 1.3  # outweighs the line at one harmonic, and the lean towards usual rates
SLOW_BPM = (52.0, 65.0)  # over this range the first harmonic comes to lead
COUNT_WEIGHT = 2.0
COUNT_SPREAD = 0.06  # one beat more or less in a window is about twice this
CLEAR_LINE_SNR = 15.0  # such a line survives ectopic beats, some of which raise no pulse
LINE_SIGMA_S = 10.0
REGULAR = 0.07  # in sinus rhythm, successive intervals seldom differ by a larger share
MAX_COUNT_DEPARTURE = 0.25  # further from the track than this, the count has the wrong beats
STEP_BPM = 2.7  # typical change from one window to the next
STRETCH = 120  # windows
LEAD_IN = 60  # windows: the two minutes of context that any figure may depend on
JUMP = 1e-7  # chance of any other change, so that a lost track can be regained

RESTING_BPM = 78.0
EFFORT_BPM = 75.0  # what the hardest movement adds
UNSEEN_EFFORT = 0.15  # stands in when there is no accelerometer
HALF_EFFORT_G = 0.5  # between a walk and a run
EFFORT_LAG_S = 28.0  # the heart follows effort with about this time constant
PRIOR_SPREAD_BPM = 25.0
PRIOR_WEIGHT = 0.12  # for each window: enough to settle a tie, never to overrule a clear line
BEYOND_MAX_BPM = 25.0  # people exceed the formula for their age, but seldom by more

_SLOWNESS = np.interp(RATES_BPM[SLOW_BPM[1] > RATES_BPM], SLOW_BPM, (1, 0)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Track:
    """One figure a window."""

    bpm: FloatArray
    held: FloatArray  # the posterior's mass within 5 bpm
    expected_bpm: FloatArray  # from movement alone


def follow(scene: Scene, rhythm: Rhythm, wearer: Wearer) -> Track:
    """Find the likeliest rate in each window, whether or not there is a pulse."""
    windows, movement = len(scene.seen), scene.movement
    expected_bpm = expected_rate(None if movement is None else movement.size_g, windows)
    # A footfall has an upstroke too. With no accelerometer, only sharp beats suggest stillness.
    stillness, distinctness = rhythm.sharpness, rhythm.distinctness
    if movement is not None:
        stillness = 1 - movement.level
        distinctness = distinctness * stillness
    stillness, distinctness = (each * (1 - scene.by_colour) for each in (stillness, distinctness))
    evidence = line_evidence(scene.snr, stillness)
    evidence += count_evidence(rhythm.bpm, distinctness)
    evidence += prior(expected_bpm, wearer)
    evidence *= scene.seen[:, None]
    bpm, held = likeliest(posterior(evidence))
    # An irregular rhythm has no line, and its mean rate leaps as no smooth track can.
    irregular = np.clip((rhythm.irregularity - REGULAR) / REGULAR, 0, 1) * distinctness > 0.5
    line = spectra.smooth(spectra.around(scene.snr, bpm).max(axis=0), LINE_SIGMA_S, scene.seen)
    irregular &= line < CLEAR_LINE_SNR
    counted = irregular & (np.abs(rhythm.bpm / bpm - 1) < MAX_COUNT_DEPARTURE)
    bpm = np.clip(np.where(counted, rhythm.bpm, bpm), RATES_BPM[0], RATES_BPM[-1])
    return Track(bpm, held, expected_bpm)


def expected_rate(size_g: FloatArray | None, windows: int) -> FloatArray:
    """Guess the rate from movement alone: it rises after effort starts, and falls after it ends."""
    if size_g is None:
        return np.full(windows, RESTING_BPM + EFFORT_BPM * UNSEEN_EFFORT)
    effort = size_g / (size_g + HALF_EFFORT_G)
    keep = np.exp(-grid.HOP_S / EFFORT_LAG_S)
    lagged, _ = signal.lfilter([1 - keep], [1, -keep], effort, zi=[keep * effort[:5].mean()])
    return RESTING_BPM + EFFORT_BPM * np.asarray(lagged)


def line_evidence(snr: FloatArray, stillness: FloatArray) -> FloatArray:
    """Score each rate by its own line and its second harmonic: a log-likelihood.

    A slow pulse may be weak at its own rate and strong at two and three times it. So in stillness
    those two lines speak for a slow rate, and lines at a half and one and a half times a rate speak
    against it. In movement such lines are more likely the stride's.
    """
    own = snr[:, PULSE_BAND]
    second = _at_multiple(snr, 2.0)
    evidence = _strength(own)
    evidence += HARMONIC_WEIGHT * _strength(np.minimum(second, 2 * own + 1))
    still = stillness.astype(np.float32)[:, None]
    slow = slice(0, len(_SLOWNESS))
    comb = np.minimum(second[:, slow], _at_multiple(snr, 3.0, slow))
    evidence[:, slow] += COMB_WEIGHT * still * _SLOWNESS * _strength(np.maximum(comb - LINE_SNR, 0))
    double = slice(np.searchsorted(RATES_BPM, 2 * RATES_BPM[0]), None)
    halves = np.minimum(_at_multiple(snr, 0.5, double), _at_multiple(snr, 1.5, double))
    evidence[:, double] -= OVERTONE_WEIGHT * still * _strength(np.maximum(halves - 1, 0))
    return evidence


def _strength(snr: FloatArray) -> FloatArray:
    return np.log(1 + snr / LINE_SNR)


def _at_multiple(snr: FloatArray, multiple: float, states: slice = slice(None)) -> FloatArray:
    rates = multiple * RATES_BPM[states]
    values = snr[:, spectra.bin_of(rates)]
    values[:, rates > BPM[-1]] = 1.0  # out of sight, so no better or worse than the floor
    return values


def count_evidence(counted_bpm: FloatArray, distinctness: FloatArray) -> FloatArray:
    """Score each rate by how near it is to a count of the beats, where they are distinct."""
    rates, counted = RATES_BPM.astype(np.float32), counted_bpm.astype(np.float32)[:, None]
    miss = (rates / counted - 1) / COUNT_SPREAD
    evidence: FloatArray = (COUNT_WEIGHT * distinctness).astype(np.float32)[:, None] / (1 + miss**2)
    return evidence


def prior(expected_bpm: FloatArray, wearer: Wearer) -> FloatArray:
    """Lean towards the expected rate, and away from rates beyond the wearer's age."""
    miss = (
        RATES_BPM.astype(np.float32) - expected_bpm.astype(np.float32)[:, None]
    ) / PRIOR_SPREAD_BPM
    cost: FloatArray = np.sqrt(1 + miss * miss)
    if wearer.age is not None:
        highest_bpm = 208 - 0.7 * wearer.age + BEYOND_MAX_BPM  # Tanaka et al., JACC 37:153, 2001
        cost += np.clip((RATES_BPM - highest_bpm) / 5, 0, 4)
    return -PRIOR_WEIGHT * cost


def _transition() -> FloatArray:
    chance = np.exp(-np.abs(RATES_BPM[:, None] - RATES_BPM) / STEP_BPM) + JUMP
    total = np.sqrt(chance.sum(axis=0))
    symmetric: FloatArray = chance / total / total[:, None]
    return symmetric


_STEP = _transition().astype(np.float32)
_NEAR = (np.abs(RATES_BPM[:, None] - RATES_BPM) <= 5.0).astype(np.float32)


def posterior(evidence: FloatArray) -> FloatArray:
    """Return each rate's probability in each window, given the windows around it."""
    likelihood = np.exp(evidence - evidence.max(axis=1, keepdims=True))
    joint: FloatArray = likelihood * _predicted(likelihood) * _predicted(likelihood[::-1])[::-1]
    joint /= joint.sum(axis=1, keepdims=True)
    return joint


def _predicted(likelihood: FloatArray) -> FloatArray:
    """Return what the earlier windows say of each one. Reversed, it gives what the later say.

    Stretches are filtered side by side, each from a lead-in long enough to forget its start.
    """
    windows, states = likelihood.shape
    length = min(STRETCH, windows)
    stretches = -(-windows // length)
    lead = LEAD_IN if stretches > 1 else 0
    padded = np.ones((lead + stretches * length, states), dtype=np.float32)
    padded[lead : lead + windows] = likelihood
    predicted = np.empty((lead + length, stretches, states), dtype=np.float32)
    belief, total = np.ones((stretches, states), np.float32), np.ones((states, 1), np.float32)
    for k, message in enumerate(predicted):
        belief.dot(_STEP, out=message)
        belief = message * padded[k::length][:stretches]
        belief /= belief.dot(total)
    return predicted[lead:].transpose(1, 0, 2).reshape(-1, states)[:windows]


def likeliest(probability: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the mean of the posterior's main peak, and the probability within 5 bpm of it."""
    mass = probability @ _NEAR
    windows = np.arange(len(probability))
    peak = mass.argmax(axis=1)
    held = mass[windows, peak].astype(np.float64)
    return (probability * _NEAR[peak]) @ RATES_BPM / held, held
