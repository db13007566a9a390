"""Heart rate, with its confidence, from light and motion."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from analytics import grid
from analytics.arrays import FloatArray
from analytics.grid import Acceleration
from analytics.optical.frontend import Light
from analytics.series import Series
from analytics.wearer import Wearer

BPM = np.arange(30.0, 221.0)


@dataclass(frozen=True, eq=False)
class Pulse:
    """Series on the shared windows; `Result` says what each holds."""

    heart_rate: Series
    signal_quality: Series
    quality_cause: Series
    light_path: Series


def _power(waves: FloatArray) -> FloatArray:
    band = signal.butter(2, (0.5, 4.0), "bandpass", fs=grid.HZ, output="sos")
    windows = sliding_window_view(signal.sosfiltfilt(band, waves)[:, ::2], 100, axis=1)[:, ::25]
    phase = 2 * np.pi * np.outer(np.arange(100) / 12.5, BPM / 60)
    power: FloatArray = (windows @ np.cos(phase)) ** 2 + (windows @ np.sin(phase)) ** 2
    return power


def _to_peak(power: FloatArray) -> FloatArray:
    scaled: FloatArray = power / (power.max(axis=-1, keepdims=True) + 1e-30)
    return scaled


def track_pulse(light: Light, accel: Acceleration | None, wearer: Wearer) -> Pulse:
    """Follow the pulse through the spectrogram by forward-backward smoothing."""
    t = grid.window_centres(light.wave.shape[1])
    if not len(t):
        return Pulse(Series.empty(), Series.empty(), Series.empty(), Series.empty())
    power = _to_peak(_power(light.wave))[:, : len(t)].mean(axis=0)
    if accel is not None:
        motion = _power(accel.xyz).sum(axis=0)[: len(t)]
        power = _to_peak(power / (1 + 20 * motion / (motion.max(axis=1, keepdims=True) + 30)))
    evidence = power + 0.02
    step = np.exp(-np.abs(BPM[:, None] - BPM) / 2.5)
    forward, backward = evidence.copy(), np.ones_like(evidence)
    for k in range(1, len(t)):
        forward[k] *= step @ forward[k - 1]
        forward[k] /= forward[k].sum()
        backward[-k - 1] = step @ (backward[-k] * evidence[-k])
        backward[-k - 1] /= backward[-k - 1].sum()
    posterior = forward * backward
    bpm = BPM[posterior.argmax(axis=1)]
    near = np.abs(BPM - bpm[:, None]) <= 5
    quality = (power * near).sum(axis=1) / (power.sum(axis=1) + 1e-30)
    confidence = (posterior * near).sum(axis=1) / posterior.sum(axis=1) * np.minimum(1, 3 * quality)
    seen = sliding_window_view(light.usable.any(axis=0), 200)[::50].mean(axis=1) > 0.6
    sure = np.ones(len(t))
    return Pulse(
        Series(t, bpm, confidence).withheld(~seen),
        Series(t, quality, sure).withheld(~seen),
        Series(t, np.where(seen, np.where(confidence >= 0.8, 0.0, 5.0), 6.0), sure),
        Series(t, np.zeros(len(t)), sure).withheld(~seen),
    )
