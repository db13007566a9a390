"""A sync's content, once parsed."""

import hashlib
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import cbor2
import numpy as np

from analytics import Channel, Probe
from analytics.arrays import FloatArray
from analytics.reports import Report
from analytics.sensing.sensor import Sensor
from trackers.wire import limits
from trackers.wire.reports import report_document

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
    reported: Report | None = None  # figures that another device computed; times from `start`

    @property
    def duration_s(self) -> float:
        return max(self._sampled_s, self._reported_s)

    @property
    def extent_s(self) -> float:
        """The time for which it is stored. A slow channel's last sample may outlast the limit."""
        return max(min(self._sampled_s, limits.EPOCH_SECONDS), self._reported_s)

    @property
    def _reported_s(self) -> float:
        report = self.reported
        if not report or not (
            report.sleeps or report.workouts or report.figures.keys() - {"weight_kg"}
        ):
            return 0.0  # a weight goes to the weight log, and takes no time of a day's
        moments = (rows[:, 0].max(initial=0) for rows in report.figures.values())
        return max(report.end, float(max(moments, default=0)) + 0.001)

    @property
    def _sampled_s(self) -> float:
        ends = (len(each.samples) / each.hz for each in self.channels.values())
        return max((self.beats[-1] + 1) / 1000 if len(self.beats) else 0.0, *ends, 0.0)

    @property
    def sample_count(self) -> int:
        reported = self.reported.count if self.reported else 0
        return (
            reported + len(self.beats) + sum(len(each.samples) for each in self.channels.values())
        )

    def with_content_id(self) -> "Epoch":
        """Name it by its time and content, so that a second upload of it is a duplicate."""
        return replace(self, id=f"{self.start:.0f}-{self.digest()[:12]}")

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
        if self.reported:  # that a source says the same again, later, makes no new epoch
            undated = report_document(replace(self.reported, as_of=None))
            digest.update(b"\0reported" + cbor2.dumps(undated, canonical=True))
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
