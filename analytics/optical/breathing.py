"""Breathing rate, from the three ways in which breathing modulates the pulse.

Each breath sways the baseline, the pulse's height and the interval between beats (Karlen et al.
2013). Any one of them may be missing or misleading, so their spectra vote.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal
from scipy.special import expit

from analytics import grid
from analytics.arrays import BoolArray, FloatArray, IntArray
from analytics.filters import TwoWay
from analytics.optical.beats import Beats
from analytics.optical.frontend import Light
from analytics.rolling import ratio, rolling_mean, rolling_median, tiled_centres
from analytics.series import Series

WINDOW_S, HOP_S = 32.0, 6.0
SHORTEST_S = 24.0  # four slow breaths
HZ = 4.0  # above the fastest pulse, so that no beat is lost
RATES = np.arange(4.0, 66.0, 0.5)  # a minute: from paced breathing to an infant's
FEWEST_BEATS = 10
LEAST_COVERED = 0.5  # of a window, by sound beats
MOST_MOTION = 0.8  # a window spent almost wholly on the move
BRIDGED_S = 3.5  # a hole left by an ectopic beat and its pause can be drawn across

PREMATURE = 0.25  # a beat this far off its time differs in height for reasons of its own
FINEST_SWAY_S = 0.0015  # sampling moves even beats by this much, in a cycle of its own
OUTLIER = 4.5  # times the median deviation
# The baseline is the best witness once a monitor has filtered it. In raw light the vessels' own
# slow waves ride on it, and it is the worst.
FILTERED_BASELINE_WEIGHT, RAW_BASELINE_WEIGHT = 1.5, 0.8
# Blood pressure has waves of its own at about 6 a minute (Mayer waves), so a peak there must be
# stronger to win, and is never trusted.
MAYER_RATE = 8.0
OVERTONE_SHARES = (0.4, 0.2)  # a breath is no sine, least of all a ventilator's
CONTEXT_S = 28.0  # breathing keeps its rate for longer than an artefact lasts
DRIFT = 2.5  # a minute: how far one window may lie from its context

_SIZE, _HOP = int(WINDOW_S * HZ), int(HOP_S * HZ)
_HIGH_PASS = TwoWay(signal.butter(2, 0.1, "highpass", fs=HZ, output="sos"), padding=9)
_PHASE = 2 * np.pi * np.outer(np.arange(_SIZE) / HZ, RATES / 60)
# Slow drift has power that falls with frequency; the root of the rate levels it.
_TAPER = np.outer(signal.windows.tukey(_SIZE, 0.5), np.sqrt(RATES))
_COSINES, _SINES = ((_TAPER * wave(_PHASE)).astype(np.float32) for wave in (np.cos, np.sin))
_OVERTONES = [np.searchsorted(RATES, k * RATES[RATES[-1] >= k * RATES]) for k in (2, 3)]
_APART = np.abs(RATES[:, None] - RATES)
_PLAUSIBLE = (1 - 0.3 / (1 + (RATES / MAYER_RATE) ** 8)).astype(np.float32)


def _bell(width: float) -> FloatArray:
    """Weigh each rate by its nearness to each other; no tails, as subnormal numbers are slow."""
    return np.asarray(np.exp(-0.5 * (_APART / width) ** 2) * (4 * width > _APART), np.float32)


_BACKGROUND, _SMOOTH = (bell / bell.sum(axis=0) for bell in (_bell(6.0), _bell(1.0)))
_NEAR, _FAR = _bell(DRIFT), _APART > 2 * DRIFT - 1
_CLOSE = (_APART <= 2).astype(np.float32)


def measure_breathing(
    light: Light | None, path: IntArray, beats: Beats, moving: Series, duration_s: float
) -> Series:
    """`path` is the row of `light` that serves at each sample. With no light, intervals decide."""
    centres = tiled_centres(duration_s, WINDOW_S, HOP_S, SHORTEST_S)
    on_time = np.abs(beats.straying()) < PREMATURE
    if not len(centres) or np.count_nonzero(on_time) < FEWEST_BEATS:
        return Series(centres, np.full(len(centres), np.nan), np.zeros(len(centres)))
    t, interval_s = beats.t[on_time], beats.interval_s[on_time]
    times = np.arange(_SIZE + _HOP * (len(centres) - 1)) / HZ
    covered = np.append(np.diff(t, prepend=-np.inf) < BRIDGED_S, False)[np.searchsorted(t, times)]
    coverage = sliding_window_view(covered, _SIZE)[::_HOP].mean(axis=1)
    beat_rate = 60 / np.interp(centres, t, rolling_median(interval_s, 31))

    modulations, weights = [_tamed(interval_s, FINEST_SWAY_S)], [1.0]
    if light is not None:
        modulations[:0] = _of_light(light, path, t, interval_s)
        weights[:0] = RAW_BASELINE_WEIGHT if light.has_dc.any() else FILTERED_BASELINE_WEIGHT, 1
    shares = _power_shares(_even(times, t, np.array(modulations), covered), beat_rate)
    best, lead = _vote(shares, np.array(weights, np.float32), coverage)
    support = np.einsum("mwr,wr->mw", shares, _CLOSE[best])
    confidence = _confidence(support, lead, coverage)
    confidence *= np.interp(RATES[best], (MAYER_RATE - 1, MAYER_RATE + 0.5), (0.75, 1.0))
    unknown = coverage < LEAST_COVERED
    if len(moving):  # strides alias against the beats into rates that breathing could have
        steps = int(WINDOW_S / grid.HOP_S)
        motion = np.interp(centres, moving.t, rolling_mean(moving.value, steps))
        confidence *= 1 - motion
        unknown |= motion > MOST_MOTION
    return Series(centres, RATES[best], confidence).withheld(unknown)


def _of_light(light: Light, path: IntArray, t: FloatArray, interval_s: FloatArray) -> FloatArray:
    """Return baseline and height at each beat, each on a scale of about 1."""
    period_s = rolling_median(interval_s, 15)
    selected = path.take((t * grid.HZ).astype(np.intp), mode="clip")
    result = np.zeros((2, len(t)))
    for row in np.unique(selected):
        area = np.cumsum(light.wave[row])
        whole = _mean(area, t - 0.15 * period_s, t + 0.85 * period_s)
        height = _mean(area, t + 0.04, t + 0.16) - _mean(area, t - 0.16, t - 0.04)
        np.copyto(result, [_tamed(whole), _tamed(height)], where=selected == row)
    return result


def _mean(area: FloatArray, start_s: FloatArray, end_s: FloatArray) -> FloatArray:
    """Average a wave between times that fall between samples, given its running sum."""
    position = np.clip(np.array([start_s, end_s]) * grid.HZ - 0.5, 0, len(area) - 1.001)
    index = position.astype(np.intp)
    before, after = area[index] + (position - index) * (area[index + 1] - area[index])
    return np.asarray((after - before) / (end_s - start_s))


def _tamed(values: FloatArray, least: float = 0.0) -> FloatArray:
    """Take away the trend, scale by the usual deviation, and cut outliers down to size."""
    deviation = values - rolling_mean(rolling_median(values, 15), 15)
    usual = rolling_mean(rolling_median(np.abs(deviation), 31), 15)
    return ratio(np.clip(deviation, -OUTLIER * usual, OUTLIER * usual), usual * (usual > least))


def _even(times: FloatArray, t: FloatArray, values: FloatArray, covered: BoolArray) -> FloatArray:
    """Resample evenly, and level the loudness so that every breath has the same say."""
    even = np.array([np.interp(times, t, each) for each in values]) * covered
    waves = _HIGH_PASS(even)
    loudness = ndimage.uniform_filter1d(waves**2, int(12 * HZ))
    return np.asarray(waves * covered / np.sqrt(np.abs(loudness) + 1e-3), np.float32)


def _power_shares(waves: FloatArray, beat_rate: FloatArray) -> FloatArray:
    """Return each rate's share of the power: modulations x windows x rates."""
    windows = np.ascontiguousarray(sliding_window_view(waves, _SIZE, axis=1)[:, ::_HOP])
    power = (windows @ _COSINES) ** 2 + (windows @ _SINES) ** 2
    power *= 0.52 * beat_rate[:, None] > RATES  # beats cannot sample more than half their rate
    return np.asarray(power / (power.sum(axis=2, keepdims=True) + 1e-9))


def _vote(
    shares: FloatArray, weights: FloatArray, coverage: FloatArray
) -> tuple[IntArray, FloatArray]:
    """Return each window's index into RATES, and how far it leads any rival, from 0 to 1."""
    votes = np.tensordot(weights, np.log1p(len(RATES) * shares), 1)
    votes = np.maximum(votes - 0.5 * (votes @ _BACKGROUND), 0)
    own = votes.copy()
    for bins, share in zip(_OVERTONES, OVERTONE_SHARES, strict=True):
        votes[:, : len(bins)] += share * np.minimum(own[:, bins], 2 * own[:, : len(bins)])
    votes = (votes @ _SMOOTH) * _PLAUSIBLE * coverage[:, None].astype(np.float32)

    context = ndimage.gaussian_filter1d(votes, CONTEXT_S / HOP_S, axis=0, truncate=2.5)
    usual = context.argmax(axis=1)
    best = (rolling_mean(votes, 3) * _NEAR[usual]).argmax(axis=1)
    rival = (context * _FAR[best]).max(axis=1)
    return best, 1 - ratio(rival, context[np.arange(len(best)), best], otherwise=1.0)


def _confidence(support: FloatArray, lead: FloatArray, coverage: FloatArray) -> FloatArray:
    """Return the chance of being within 2 a minute.

    `support` is the share of each modulation's power at the chosen rate, so it falls when they
    disagree. A single one has none to disagree with, and so halves the odds.
    """
    prior = -3.5 - np.log(2) * (len(support) == 1)
    return np.asarray(expit(prior + 3 * support.mean(axis=0) + 4 * lead + 2 * coverage))
