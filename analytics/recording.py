"""What a tracker's sensors saw."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from analytics.arrays import FloatArray

PLACEMENTS = (
    "wrist", "arm", "finger", "ear", "torso", "pocket", "foot", "bicycle", "swim", "sleep",
    "unknown",
)  # fmt: skip
ACCEL = ("accel_x", "accel_y", "accel_z")
GYRO = ("gyro_x", "gyro_y", "gyro_z")
POSITION = ("latitude", "longitude", "altitude", "location_error")
COLOURS = ("green", "red", "ir", "blue")
LONGEST_S = 10 * 366 * 86400  # a later beat is in Unix time

_PPG_NAME = re.compile(r"ppg(?:_([a-z0-9]+?))?(?:_([0-9]{1,2}))?")


class RecordingError(ValueError):
    """The input cannot be analysed as given. The message names the cause and the cure."""


@lru_cache(maxsize=256)
def light_path(name: str) -> tuple[str, int] | None:
    """Return a PPG channel's colour ("ambient" for LED off) and path number, else None.

    An unknown colour counts as green.
    """
    match = _PPG_NAME.fullmatch(name)
    if match is None:
        return None
    colour = match[1] if match[1] in (*COLOURS, "ambient") else "green"
    return colour, max(1, int(match[2] or 1))


def path_code(name: str) -> int:
    """Return the number by which the series `light_path` names a lit channel."""
    colour, number = light_path(name) or ("green", 1)
    return len(COLOURS) * (number - 1) + COLOURS.index(colour)


def is_analysed(name: str) -> bool:
    """Say whether the analytics read a channel of this name; others are ignored."""
    known = (*ACCEL, *GYRO, *POSITION, "pressure", "skin_temp", "heart_rate", "spo2")
    return name in known or light_path(name) is not None


@dataclass(frozen=True, eq=False, init=False)
class Channel:
    """Evenly spaced samples from t = 0. NaN is a gap."""

    samples: FloatArray
    hz: float

    def __init__(self, samples: ArrayLike, hz: float) -> None:
        try:
            values = np.asarray(samples, dtype=np.float64)
            rate = float(hz)
        except (TypeError, ValueError) as error:
            raise RecordingError(f"A channel's samples and hz must be numbers: {error}") from None
        if values.ndim != 1:
            raise RecordingError(
                f"A channel's samples must be one-dimensional, not of shape {values.shape}. "
                "Give each axis or colour a channel of its own."
            )
        if not (math.isfinite(rate) and rate > 0):
            raise RecordingError(f"A channel's hz must be a positive number, not {hz}.")
        if (infinite := np.isinf(values)).any():
            values = np.where(infinite, np.nan, values)
        object.__setattr__(self, "samples", values)
        object.__setattr__(self, "hz", rate)

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.hz


@dataclass(frozen=True)
class SensorSetting:
    """The amplifier gain and LED drive that a PPG channel has from time `t` on; both linear."""

    t: float
    channel: str
    gain: float = 1.0
    drive: float = 1.0


@dataclass(frozen=True)
class Probe:
    """A burst of LED pulses at time `t` that tests for skin: each one's drive and its reading."""

    t: float
    emitted: tuple[float, ...]
    detected: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Recording:
    """Any set of channels that start together, each at its own rate.

    `beats` are the times of heartbeats, in seconds, from a device that gives no waveform.
    """

    channels: Mapping[str, Channel]
    placement: str = "unknown"
    settings: Sequence[SensorSetting] = ()
    probes: Sequence[Probe] = ()
    beats: FloatArray = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        object.__setattr__(self, "beats", _beat_times(self.beats))
        if self.placement not in PLACEMENTS:
            raise RecordingError(
                f"{self.placement!r} is not a placement. Use one of: {', '.join(PLACEMENTS)}."
            )
        for name, channel in self.channels.items():
            if not isinstance(channel, Channel):
                raise RecordingError(f"{name} has no rate. Wrap it as Channel(samples, hz=...).")

    @property
    def duration_s(self) -> float:
        ends = (channel.duration_s for channel in self.channels.values())
        return float(max(self.beats.max(initial=0), *ends, 0))

    def beats_between(self, start_s: float, end_s: float) -> FloatArray:
        """Return the beats of a time, in seconds from its start."""
        return self.beats[slice(*np.searchsorted(self.beats, (start_s, end_s)))] - start_s


def _beat_times(beats: ArrayLike | None) -> FloatArray:
    try:
        t = np.asarray(() if beats is None else beats, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise RecordingError(f"beats must be numbers: {error}") from None
    if t.ndim != 1:
        raise RecordingError(f"beats must be one-dimensional, not of shape {t.shape}.")
    t = t[np.isfinite(t)]
    if len(t) and not 0 <= t.min() <= t.max() < LONGEST_S:
        raise RecordingError(
            f"beats run from {t.min():.6g} to {t.max():.6g}. Give seconds from the start."
        )
    steps = np.diff(t)
    if len(steps) > 3 and np.mean(steps < 0) > 1 / 4:
        raise RecordingError(
            "beats are not in order, so they look like intervals. Give the time of each beat, "
            "which is the running sum of the intervals, in seconds."
        )
    return np.sort(t) if (steps < 0).any() else t
