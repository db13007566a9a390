"""Beats and heart rate from a device that gives the time of each beat, and no waveform.

A strap misses a beat when its contact is poor, and adds one when it takes noise or the T wave for a
beat. Either shows against a steady rhythm. In fibrillation neither can be told from the heart's own
irregularity, so there only what no heart can do is mended.
"""

from dataclasses import replace

import numpy as np

from analytics import grid
from analytics.arrays import BoolArray, FloatArray
from analytics.optical.beats import LONGEST_INTERVAL_S, NO_BEATS, Beats
from analytics.rolling import ratio, rolling_mean, rolling_median
from analytics.series import Series

REFRACTORY_S = 0.22  # no heart beats again sooner
NEIGHBOURS = 21  # intervals that show the usual one, even if a quarter of them are wrong
STEADY = 0.1  # the most that half of those may differ from the usual one, as a share of it
SPLIT, WHOLE = 0.62, 0.22  # two intervals are one, if either is this short and their sum this near
MERGED = 1.65  # times the usual interval; the pause after a premature beat is shorter
# A T wave follows its beat by a short, fixed time. Premature beats come later than that.
ECHO_S, ECHO_JITTER_S, ECHO_SHARE = 0.38, 0.03, 0.8
DETECTED = 0.97  # the confidence in a beat, and in a rate from a window full of them
COVERED = (0.25, 0.6)  # shares of a window: the least that gives a rate, and enough to trust it
# In an irregular rhythm, the few extra beats that show stand for more that do not.
SOME_EXTRAS, UNMENDED = 0.015, 0.8
ROUNDING_S, ALL_WHOLE, MOSTLY_SAME = 0.0015, 0.95, 0.7
FAULTY = (0.25, 0.5)  # shares of intervals; from there on the usual one may itself be wrong


def reported_beats(times: FloatArray) -> Beats:
    """Drop the beats that are extra, and leave unknown each interval that hides a missed one."""
    if len(times) < 2:
        return NO_BEATS
    t = times[np.diff(times, prepend=-np.inf) > 0]
    for _ in range(2):  # the second time, for an interval that was split twice
        t = t[~_extra(t)]
    t = t[np.diff(t, prepend=-np.inf) >= REFRACTORY_S]
    t = t[~_echoes(t)]
    interval_s = np.diff(t, prepend=-np.inf)
    usual_s, steady = _rhythm(interval_s)
    missed = (interval_s > LONGEST_INTERVAL_S) | steady & (interval_s > MERGED * usual_s)
    extras = np.diff(np.searchsorted(times, t), prepend=0) > 1
    faulty = rolling_mean(1.0 * (extras | missed), 2 * NEIGHBOURS)
    confidence = DETECTED * np.interp(faulty, FAULTY, (1, 0.5))
    hides_faults = ~steady & (rolling_mean(1.0 * extras, 4 * NEIGHBOURS) > SOME_EXTRAS)
    confidence[hides_faults] *= UNMENDED
    ones = np.ones(len(t))
    return Beats(t, np.where(missed, np.nan, interval_s), ones, ones, confidence)


def _rhythm(interval_s: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Return the usual interval around each one, and whether most are near it."""
    bounded_s = np.minimum(interval_s, 2 * LONGEST_INTERVAL_S)
    usual_s = rolling_median(bounded_s, NEIGHBOURS)
    return usual_s, rolling_median(np.abs(bounded_s / usual_s - 1), NEIGHBOURS) < STEADY


def _extra(t: FloatArray) -> BoolArray:
    """Mark the beats that split an interval. Of two neighbours that could, take the likelier."""
    before_s, after_s = np.diff(t, prepend=-np.inf), np.diff(t, append=np.inf)
    usual_s, steady = _rhythm(before_s)
    misfit = np.abs((before_s + after_s) / usual_s - 1)
    shorter_s = np.minimum(before_s, after_s)
    splits = steady & (shorter_s < SPLIT * usual_s) & (misfit < WHOLE)
    misfit = np.where(splits, misfit, np.inf)
    return np.asarray(splits & (misfit < np.roll(misfit, 1)) & (misfit <= np.roll(misfit, -1)))


def _echoes(t: FloatArray) -> BoolArray:
    """Mark the second of each pair, where a device counts every beat twice."""
    before_s = np.minimum(np.diff(t, prepend=-np.inf), LONGEST_INTERVAL_S)
    early = (before_s < ECHO_S) & (before_s < ECHO_SHARE * np.roll(before_s, -1))
    fixed = early & (np.abs(before_s - np.roll(before_s, 2)) < ECHO_JITTER_S)
    return np.asarray(early & (rolling_mean(1.0 * fixed, NEIGHBOURS) > 0.3))


def doubted_if_computed(figures: dict[str, Series], beats: Beats) -> dict[str, Series]:
    """Some bands send their smoothed rate as intervals, which then show no heart's variation."""
    known = np.isfinite(beats.interval_s)
    if not known.any():
        return figures
    interval_s = beats.interval_s[known]
    of_whole_rate = np.abs(interval_s - 60 / np.rint(60 / interval_s)) < ROUNDING_S
    repeated = np.abs(np.diff(interval_s, prepend=0)) < ROUNDING_S
    whole, same = (rolling_mean(1.0 * each, 3 * NEIGHBOURS) for each in (of_whole_rate, repeated))
    t, looks_computed = beats.t[known], (whole > ALL_WHOLE) | (same > MOSTLY_SAME)

    def doubted(series: Series) -> Series:
        computed = np.interp(series.t, t, looks_computed) > 0.5
        return replace(series, confidence=np.where(computed, 0.2, 1) * series.confidence)

    return {name: doubted(series) for name, series in figures.items()}


def rate_of_beats(beats: Beats, duration_s: float) -> Series:
    """Count the known intervals in each of the shared windows, and parts of those at its ends."""
    centres = grid.window_centres(grid.sample_count(duration_s))
    if not len(beats.t):
        return Series(centres, np.full(len(centres), np.nan), np.zeros(len(centres)))

    def within(values: FloatArray) -> FloatArray:
        edges = centres + np.array([[-0.5], [0.5]]) * grid.WINDOW_S
        start, end = np.interp(edges, beats.t, np.nancumsum(values))
        return np.asarray(end - start)

    count, seconds = within(1.0 * np.isfinite(beats.interval_s)), within(beats.interval_s)
    share = seconds / grid.WINDOW_S
    confidence = np.interp(centres, beats.t, beats.confidence) * np.interp(share, COVERED, (0.5, 1))
    return Series(centres, 60 * ratio(count, seconds), confidence).withheld(share < COVERED[0])
