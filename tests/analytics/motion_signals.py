"""Plain motion signals whose truth can be worked out by hand."""

from dataclasses import replace

import numpy as np

from analytics import Channel, Recording
from analytics.recording import ACCEL
from companion.simulator import MOTION_ONLY, simulate

HZ = 25.0
PA_PER_M = 12.0  # near the sea


def still(seconds, hz=HZ):
    return np.zeros((3, round(seconds * hz)))


def walking(seconds, per_min=108, bounce_g=0.25, swing_g=0.2, hz=HZ):
    """A bounce at each step, highest half a step in, and an arm that swings at each stride."""
    turn = 2 * np.pi * per_min / 60 * np.arange(round(seconds * hz)) / hz
    return np.array([swing_g * np.sin(turn / 2), 0.03 * np.cos(turn / 2), -bounce_g * np.cos(turn)])


def record(*parts, hz=HZ, placement="wrist", noise_g=0.008, **others):
    """Join parts, then add gravity and noise."""
    xyz = np.concatenate(parts, axis=1) + np.array([[0], [0], [1]])
    xyz = xyz + np.random.default_rng(0).normal(0, noise_g, xyz.shape)
    channels = {name: Channel(axis, hz) for name, axis in zip(ACCEL, xyz, strict=True)}
    return Recording(channels | others, placement)


def barometer(times_s, heights_m, hz=1.0, noise_pa=1.5):
    t = np.arange(round(times_s[-1] * hz)) / hz
    noise = np.random.default_rng(1).normal(0, noise_pa, len(t))
    return Channel(101_300 - PA_PER_M * np.interp(t, times_s, heights_m) + noise, hz)


def simulated(*bouts, placement="wrist", **tracker):
    return simulate(bouts, tracker=replace(MOTION_ONLY, placement=placement, **tracker), seed=3)


def unplaced(recording):
    return replace(recording, placement="unknown")


def labels(result):
    return [span.label for span in result.activities]


def seconds_of(result, label):
    return sum(span.end - span.start for span in result.activities if span.label == label)


def between(series, start, end):
    return series.where((series.t >= start) & (series.t < end))
