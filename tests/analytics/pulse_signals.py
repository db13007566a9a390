"""Simulated light whose true rate is known from the beats that made it."""

from dataclasses import dataclass

import numpy as np

from analytics import Channel, Recording, Series, Wearer, grid
from analytics.optical.frontend import prepare_light
from analytics.optical.pulse import track_pulse

HZ = 25.0
SECONDS = 120
T = np.arange(int(SECONDS * HZ)) / HZ
LEVEL = 50_000.0


@dataclass(frozen=True)
class Heart:
    beats: np.ndarray

    def wave(self, t=T, echo=0.35, echo_s=None):
        """Blood volume, about 1 high: a quick rise, a slow fall and a reflected wave."""
        stretch = np.sqrt(np.median(np.diff(self.beats)))
        since = (t - self.beats[:, None]) / stretch
        shape = np.exp(-0.5 * (since / np.where(since < 0, 0.06, 0.13)) ** 2)
        shape += echo * np.exp(-0.5 * ((since - (echo_s or 0.3 * stretch) / stretch) / 0.11) ** 2)
        volume = shape.sum(axis=0)
        return volume - volume.mean()

    def rate(self, centres):
        windows = [self.beats[np.abs(self.beats - t) <= 4] for t in centres]
        return np.array([60 / np.diff(beats).mean() for beats in windows])

    def error(self, series: Series):
        """Mean error in bpm; a withheld window counts as 100."""
        return np.nan_to_num(np.abs(series.value - self.rate(series.t)), nan=100).mean()


def heart(bpm, jitter=0.015, seed=0, seconds=SECONDS):
    rng = np.random.default_rng(seed)
    count = int(2 * seconds * bpm / 60)
    sway = 1 + 0.03 * np.sin(np.arange(count) * 60 / bpm / 9)
    beats = np.cumsum(60 / bpm * sway * np.exp(rng.normal(0, jitter, count))) - 2
    return Heart(beats[beats < seconds + 2])


def light(wave, noise=0.03, seed=1):
    """Raw counts, which dip by 1% for each unit of blood."""
    return LEVEL * (1 - 0.01 * (wave + np.random.default_rng(seed).normal(0, noise, len(wave))))


def swing(per_minute, delay_s=0.0):
    """A rhythmic movement of unit size whose pace wavers a little."""
    t = T - delay_s
    phase = 2 * np.pi * per_minute / 60 * t + 1.5 * np.sin(t / 5)
    return np.sin(phase) + 0.3 * np.sin(2 * phase + 1)


def wrist(x_g=0.0):
    noise = np.random.default_rng(2).normal(0, 0.002, (3, len(T)))
    return {"accel_x": x_g + noise[0], "accel_y": noise[1], "accel_z": 1 + noise[2]}


def recording(settings=(), hz=HZ, **channels):
    return Recording({k: Channel(v, hz) for k, v in channels.items()}, settings=settings)


def pulse_of(settings=(), hz=HZ, wearer=None, **channels):
    made = recording(settings, hz, **channels)
    return track_pulse(prepare_light(made), grid.acceleration(made), wearer or Wearer())
