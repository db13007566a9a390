"""The one sampling rate and the one set of windows that all stages share."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from analytics.arrays import BoolArray, FloatArray
from analytics.recording import ACCEL, Channel, Recording

HZ = 25.0
WINDOW_S = 8.0
HOP_S = 2.0


def sample_count(duration_s: float) -> int:
    return round(duration_s * HZ)


def window_centres(samples: int) -> FloatArray:
    """Return the centre, in seconds, of each whole window in so many samples of the grid."""
    count = max(0, (samples - int(WINDOW_S * HZ)) // int(HOP_S * HZ) + 1)
    return WINDOW_S / 2 + HOP_S * np.arange(count, dtype=np.float64)


def resample(channel: Channel, count: int, hz: float = HZ) -> tuple[FloatArray, BoolArray]:
    """Return `count` finite samples at `hz`, and which of them were really measured.

    Gaps are bridged by straight lines, so that a filter can run across them.
    """
    values = channel.samples
    present = ~np.isnan(values)
    if not present.any():
        return np.zeros(count), np.zeros(count, dtype=bool)
    if not present.all():
        index = np.arange(len(values))
        values = np.interp(index, index[present], values[present])
    if channel.hz == hz and len(values) == count:
        return values, present
    if channel.hz > 1.2 * hz and len(values) > 30:
        values = signal.sosfiltfilt(signal.butter(4, 0.4 * hz, fs=channel.hz, output="sos"), values)
    position = np.arange(count) * (channel.hz / hz)
    before = np.minimum(position.astype(np.intp), len(values) - 1)
    after = np.minimum(before + 1, len(values) - 1)
    share = position - before
    resampled = values[before] + share * (values[after] - values[before])
    return resampled, present[before] & (position < len(values))


@dataclass(frozen=True, eq=False)
class Acceleration:
    """Acceleration on the shared grid, in g with gravity. A missing axis reads zero."""

    xyz: FloatArray  # 3 x samples
    measured: BoolArray
    source_hz: float


def acceleration(recording: Recording) -> Acceleration | None:
    """Resample the accelerometer, or return None if there is none."""
    count = sample_count(recording.duration_s)
    xyz = np.zeros((3, count))
    masks, rates = [], []
    for axis, name in enumerate(ACCEL):
        if name in recording.channels:
            xyz[axis], measured = resample(recording.channels[name], count)
            if measured.any():
                masks.append(measured)
                rates.append(recording.channels[name].hz)
    if not masks:
        return None
    return Acceleration(xyz, np.logical_and.reduce(masks), min(rates))
