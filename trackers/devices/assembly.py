"""Join stored epochs into recordings.

The outcome depends only on which epochs there are, not on the order in which they came. Where two
overlap, the samples of the one that starts first stand.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from django.db.models import Sum

from analytics import Channel, Recording, SensorSetting, Span
from analytics.arrays import FloatArray
from analytics.recording import is_analysed, light_path
from analytics.reports import Reports
from analytics.timeline import during, without
from trackers import wire
from trackers.devices import queries
from trackers.devices.models import Device, Epoch, Mask
from trackers.devices.storage import bundles
from trackers.jobs.errors import RetryError

# A device stamps an epoch to the nearest sample or clock tick. One that starts this close to the
# end of the last is its continuation; rounding each on its own would drop or double samples.
JOIN_SAMPLES = 1.5
JOIN_S = 0.05
SAME_RATE = 0.02  # measured rates within this share of each other are one rate
MOST_SAMPLES = 40_000_000  # 320 MB
MOST_BYTES = 256 * 2**20  # packed
_READ = ("device", "key", "digest", "start", "end", "timezone", "left_out", "as_of", "data")


@dataclass(frozen=True)
class Placed:
    """An epoch at its true time."""

    start: float
    end: float
    timezone: str
    content: wire.Epoch


@dataclass(frozen=True)
class Stretch:
    """A recording whose t = 0 is at Unix time `origin`, and the time for which it answers."""

    origin: float
    recording: Recording
    start: float
    end: float


def counted(device: Device, start: float, end: float) -> list[Epoch]:
    """Return the epochs that count and that overlap a time, in a fixed order."""
    # Rows before files: an epoch that moves in between is then seen twice, and not missed.
    found = {row.identity: row for row in queries.in_rows(device, start, end).only(*_READ)}
    found = {row.identity: row for row in bundles.overlapping(device, start, end)} | found
    return sorted(found.values(), key=lambda row: (row.start, row.digest, row.key))


class Reader:
    """Reads parts of a device's time, less what a reviewer has excluded."""

    def __init__(self, device: Device, start: float, end: float) -> None:
        self.masks = list(device.masks.filter(start__lt=end, end__gt=start).order_by("start", "pk"))
        if (
            queries.in_rows(device, start, end).aggregate(n=Sum("size", default=0))["n"]
            > MOST_BYTES
        ):
            raise ValueError(f"The epochs of this time take over {MOST_BYTES} bytes.")
        self._rows = counted(device, start, end)
        self._last: dict[tuple[str, str], wire.Epoch] = {}  # neighbouring parts overlap

    def load(self, start: float, end: float) -> list[Placed]:
        spans = [mask.span() for mask in self.masks if mask.start < end and mask.end > start]
        void = [span for span in spans if span.label == Mask.Kind.ALL]
        placed, samples, earlier, self._last = [], 0, self._last, {}
        for row in self._rows:
            if row.start >= end or row.end <= start:
                continue
            # What is wholly excluded stays packed: it may be the very thing that cannot be read.
            if void and not without([Span(max(row.start, start), min(row.end, end), "")], void):
                continue
            if not row.data:  # it stands in for a lost file, which may be copied back
                raise RetryError(f"Raw {row.reason}")
            content = self._last[row.identity] = earlier.get(row.identity) or row.unpack()
            if (samples := samples + content.sample_count) > MOST_SAMPLES:
                raise ValueError(f"The epochs of this time hold over {MOST_SAMPLES} samples.")
            if content.reported:
                content = replace(content, reported=replace(content.reported, as_of=row.as_of))
            if spans or row.left_out:
                channels = {
                    name: _masked(name, piece, row.start, spans)
                    for name, piece in content.channels.items()
                    if name not in row.left_out
                }
                hidden = during(row.start + np.divide(content.beats, 1000), _of_pulse(spans))
                beats = np.asarray(content.beats, dtype=np.int64)[~hidden].tolist()
                content = replace(content, channels=channels, beats=beats)
            placed.append(Placed(row.start, row.end, row.timezone, content))
        return placed


def load(device: Device, start: float, end: float) -> list[Placed]:
    return Reader(device, start, end).load(start, end)


def _of_pulse(masks: list[Span]) -> list[Span]:
    return [span for span in masks if span.label in (Mask.Kind.ALL, Mask.Kind.PULSE)]


def _masked(name: str, piece: wire.Samples, start: float, masks: list[Span]) -> wire.Samples:
    shows_pulse = name in ("heart_rate", "spo2") or light_path(name) is not None
    spans = _of_pulse(masks) if shows_pulse else [s for s in masks if s.label == Mask.Kind.ALL]
    if not spans:
        return piece
    t = start + np.arange(len(piece.samples)) / piece.hz
    return replace(piece, samples=np.where(during(t, spans), np.nan, piece.samples))


def stretches(device: Device, epochs: list[Placed], start: float, end: float) -> Iterator[Stretch]:
    """Yield a recording for each run of epochs at one placement, within a time."""
    reached, sampled = start, (e for e in epochs if e.content.channels or len(e.content.beats))
    for placement, group in groupby(sampled, lambda each: device.placement_of(each.content)):
        run = list(group)
        first, last = max(reached, run[0].start), min(end, max(each.end for each in run))
        if first < last:
            origin = 60 * math.floor(first / 60)  # so that windows line up from block to block
            yield Stretch(origin, recording_of(run, placement, origin, last), first, last)
            reached = last


def reports_of(epochs: list[Placed]) -> Reports:
    """Return what the epochs report, in Unix seconds."""
    reports = (e.content.reported.shifted(e.start) for e in epochs if e.content.reported)
    return Reports.joined(map(Reports.of, reports))


def recording_of(epochs: list[Placed], placement: str, origin: float, end: float) -> Recording:
    """Join epochs, which are in order, into a recording from the Unix time `origin` to `end`."""
    pieces: defaultdict[str, list[tuple[float, wire.Samples]]] = defaultdict(list)
    settings, probes = [], []
    for epoch in epochs:
        t = epoch.start - origin
        probes += [replace(probe, t=t + probe.t) for probe in epoch.content.probes]
        for name, samples in epoch.content.channels.items():
            if len(samples.samples) and is_analysed(name):
                pieces[name].append((t, samples))
                if samples.gain or samples.drive:
                    setting = SensorSetting(max(t, 0), name, samples.gain or 1, samples.drive or 1)
                    settings.append(setting)
    rates = {name: _common_rate([samples for _, samples in each]) for name, each in pieces.items()}
    if sum(rates.values()) * (end - origin) > MOST_SAMPLES:
        raise ValueError(f"{len(rates)} channels at these rates are over {MOST_SAMPLES} samples.")
    channels = {name: _join(pieces[name], rates[name], end - origin) for name in sorted(pieces)}
    inside = [probe for probe in probes if 0 <= probe.t < end - origin]
    beats = _beats(epochs) - origin
    beats = np.round(beats[(beats >= 0) & (beats < end - origin)], 4)
    return Recording(channels, placement, settings, inside, beats)


def _beats(epochs: list[Placed]) -> FloatArray:
    """Return Unix times. A later epoch adds beats only where the earlier ones have a gap."""
    joined = np.empty(0)
    for epoch in (each for each in epochs if len(each.content.beats)):
        t = epoch.start + np.divide(epoch.content.beats, 1000)
        joined = np.sort(np.append(joined, t[wire.are_new_beats(t, joined)]))
    return joined


def _common_rate(pieces: list[wire.Samples]) -> float:
    """Return the usual one among the fastest rates, so that nothing has to be slowed down."""
    fastest = max(piece.hz for piece in pieces)
    rates = sorted(piece.hz for piece in pieces if piece.hz >= fastest * (1 - SAME_RATE))
    return rates[len(rates) // 2]


def _join(pieces: list[tuple[float, wire.Samples]], hz: float, seconds: float) -> Channel:
    joined = np.full(max(1, round(seconds * hz)), np.nan)
    following = None
    for t, piece in pieces:
        values = piece.values
        if piece.hz != hz:
            count = max(1, round(len(values) * hz / piece.hz))
            values = np.interp(np.arange(count) * (piece.hz / hz), np.arange(len(values)), values)
        index = round(t * hz)
        slack = max(JOIN_SAMPLES * hz / piece.hz, JOIN_S * hz)
        # With few samples the slack is a long time, and would hide a real gap or a repeat.
        if following is not None and abs(t * hz - following) <= min(slack, len(values) / 2):
            index = following
        target = joined[max(index, 0) : max(index + len(values), 0)]
        free = True if following is None or index >= following else np.isnan(target)
        np.copyto(target, values[max(-index, 0) :][: len(target)], where=free)
        following = max(following or index, index + len(values))
    return Channel(joined, hz)
