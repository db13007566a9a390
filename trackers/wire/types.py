"""A sync's content, once parsed."""

import hashlib
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics import Channel, Probe
from analytics.arrays import FloatArray
from analytics.sensing.sensor import Sensor

VERSION = 1


@dataclass(frozen=True, eq=False)
class Samples:
    """One channel of an epoch. A value is `samples * scale`, and NaN is a gap.

    Whole-number samples pack to about a byte each; others take four or eight.
    """

    hz: float
    samples: FloatArray
    scale: float = 1.0
    gain: float | None = None  # of the amplifier, linear
    drive: float | None = None  # of the LED, linear

    @property
    def values(self) -> FloatArray:
        return self.samples if self.scale == 1 else self.samples * self.scale

    def channel(self) -> Channel:
        return Channel(self.samples * self.scale, self.hz)


@dataclass(frozen=True, eq=False)
class Epoch:
    """A stretch of samples. `start` is in Unix seconds by the device's clock."""

    id: str | int
    start: float
    channels: Mapping[str, Samples]
    timezone: str | None = None
    placement: str | None = None
    fixture: str | None = None
    probes: Sequence[Probe] = ()  # their `t` counts from `start`
    beats: Sequence[int] = ()  # milliseconds from `start`, in order

    @property
    def duration_s(self) -> float:
        ends = (len(each.samples) / each.hz for each in self.channels.values())
        return max((self.beats[-1] + 1) / 1000 if len(self.beats) else 0.0, *ends, 0.0)

    @property
    def sample_count(self) -> int:
        return len(self.beats) + sum(len(each.samples) for each in self.channels.values())

    def digest(self) -> str:
        """Fingerprint the start and the values, however they were encoded.

        Stored epochs are recognised by this, so its definition must never change.
        """
        digest = hashlib.sha256(struct.pack("<d", self.start))
        for name, each in sorted(self.channels.items()):
            values = each.values + 0.0  # adding zero turns -0.0 into 0.0
            digest.update(name.encode() + struct.pack("<xdq", each.hz, len(values)))
            np.fmin(values, np.inf, out=values)  # which turns NaN, of any bits, into infinity
            digest.update(values.astype("<f8", copy=False).data)
        if len(self.beats):
            digest.update(b"\0beats" + np.asarray(self.beats, "<i8").tobytes())
        return digest.hexdigest()[:32]


@dataclass(frozen=True)
class Rejection:
    id: str | int | None  # None if the epoch had no usable id
    reason: str


@dataclass(frozen=True, eq=False)
class Batch:
    """One sync. `rejected` holds the epochs that could not be parsed, and is never sent."""

    epochs: Sequence[Epoch]
    sent_at: float | None = None
    timezone: str | None = None
    battery: float | None = None
    rejected: Sequence[Rejection] = ()
    sensor: Sensor | None = None
    # Of a parsed sync: for each epoch, the channels that came packed as tightly as can be.
    packed: Sequence[Mapping[str, Mapping[str, Any]]] = ()
