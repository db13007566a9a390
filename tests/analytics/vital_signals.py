"""Pulse waves built from known beat times, for the tests of beats, breathing, SpO2 and wear."""

import numpy as np

from analytics import Channel, Recording, analyze

HZ = 25.0
UPSTROKE_S = 0.16


def clock(seconds, hz=HZ):
    return np.arange(round(seconds * hz)) / hz


def beat_times(bpm, seconds=120, sway=0.03, breaths=15, jitter=0.01, seed=0):
    """Beats whose interval sways with each breath, and a little by chance."""
    rng, times = np.random.default_rng(seed), [0.3]
    while times[-1] < seconds:
        breath = np.sin(2 * np.pi * breaths / 60 * times[-1])
        times.append(times[-1] + 60 / bpm * (1 + sway * breath + jitter * rng.normal()))
    return np.array(times[:-1])


def pulse_wave(beats, seconds=120, heights=1.0, hz=HZ):
    """Blood volume: each upstroke is steepest exactly at its beat, and has a reflected wave."""
    t = clock(seconds, hz)
    pace = min(1.0, np.median(np.diff(beats)) ** 0.7)
    heights, wave = np.broadcast_to(heights, len(beats)), np.zeros(len(t))
    for back in range(5):
        index = np.searchsorted(beats, t + UPSTROKE_S) - 1 - back
        index, begun = np.maximum(index, 0), index >= 0
        age = (t - beats[index]) / pace
        rise = 0.5 + 0.5 * np.sin(np.pi * np.clip(age / UPSTROKE_S, -0.5, 0.5))
        shape = rise * np.exp(-np.maximum(age - UPSTROKE_S / 2, 0) / 0.3)
        shape += 0.2 * np.exp(-(((age - 0.38) / 0.08) ** 2))
        wave += np.where(begun, heights[index] * shape, 0)
    return wave


def light(wave, dc=50_000, depth=0.01, noise=0.01, hz=HZ, seed=1):
    """Raw counts, which dip as blood arrives. `noise` is a share of the pulse's height."""
    hiss = noise * np.random.default_rng(seed).normal(size=len(wave))
    return Channel(dc * (1 - depth * (wave + hiss)), hz)


def accelerometer(seconds, x_g=0.0, noise_g=0.001, seed=2):
    xyz = np.random.default_rng(seed).normal(0, noise_g, (3, len(clock(seconds))))
    xyz[0] += x_g
    xyz[2] += 1
    return {f"accel_{name}": Channel(axis, HZ) for name, axis in zip("xyz", xyz, strict=True)}


def with_gaps(channel, missing):
    """`missing` marks times."""
    t = np.arange(len(channel.samples)) / channel.hz
    return Channel(np.where(missing(t), np.nan, channel.samples), channel.hz)


def of_wave(wave, noise=0.01, **channels):
    return analyze(Recording({"ppg_green": light(wave, noise=noise), **channels}))


def between(series, start, end):
    return series.where((series.t >= start) & (series.t <= end))
