"""A recording of any length, read a piece at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from analytics import Channel, Probe, Recording, SensorSetting
from analytics.arrays import FloatArray
from analytics.reports import Reports
from companion.epochs import cut
from companion.errors import ReadError
from companion.readers.samples.beats import BeatTrack, beats_between
from companion.readers.samples.tracks import Track
from trackers import wire

PIECE_S = 900
PIECE_SAMPLES = 2_000_000  # 16 MB, of which gridding makes several copies
EPOCH_S = 60

OnProgress = Callable[[float], object]  # called with the share that is done, from 0 to 1


@dataclass(frozen=True, eq=False)
class Signal:
    """Channels on one grid, from consecutive tracks. `gravity` is added if they lack it."""

    names: Sequence[str]
    tracks: Sequence[Track]
    gravity: Sequence[Track] = ()

    @property
    def source_hz(self) -> float:
        return max(track.hz for track in self.tracks)

    @property
    def stride(self) -> int:
        """Say how many samples are averaged into one, to come under the wire's fastest rate."""
        return math.ceil(self.source_hz / wire.limits.MAX_HZ)

    @property
    def hz(self) -> float:
        return self.source_hz / self.stride

    def length(self, origin: float) -> int:
        last = max(track.end for track in self.tracks)
        return (math.floor((last - origin) * self.source_hz + 0.501) + 1) // self.stride

    def grid(self, origin: float, first: int, stop: int) -> FloatArray:
        where = origin, self.source_hz, first * self.stride, stop * self.stride
        values = self._joined(self.tracks, *where)
        if self.gravity:
            values = values + self._joined(self.gravity, *where)
        if self.stride == 1:
            return values
        return values.reshape(len(values), -1, self.stride).mean(axis=2)  # type: ignore[no-any-return]

    def _joined(
        self, tracks: Sequence[Track], origin: float, hz: float, first: int, stop: int
    ) -> FloatArray:
        values = tracks[0].grid(origin, hz, first, stop)
        for track in tracks[1:]:
            np.copyto(values, track.grid(origin, hz, first, stop), where=np.isnan(values))
        return values


def _index(seconds: float, hz: float) -> int:
    return math.ceil(seconds * hz - 1e-6)


@dataclass(eq=False, kw_only=True)
class Source:
    """An opened recording. It holds a temporary file: use it in a `with` statement."""

    format: str
    recognised: list[str]  # one line for each sensor: where it came from, its unit and rate
    ignored: list[str]
    notes: list[str]  # what was assumed or left out along the way; show them all
    start: float | None  # Unix seconds, if the file or the options say
    timezone: str | None
    placement: str
    fingerprint: str  # the same whenever the same samples are read
    signals: Sequence[Signal]
    origin: float  # the first sample's time on the tracks' clock
    settings: Sequence[SensorSetting] = ()
    probes: Sequence[Probe] = ()
    beats: Sequence[BeatTrack] = ()
    resources: ExitStack = field(default_factory=ExitStack)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.resources.close()

    @property
    def rates(self) -> dict[str, float]:
        return {name: signal.hz for signal in self.signals for name in signal.names}

    @property
    def device_name(self) -> str:
        """The name of the device to import it as. Sensors worn side by side must not share one."""
        if self.start is None:  # it is given a time that is free on this device
            return "Uploaded files"
        where = "" if self.placement == "unknown" else f", {self.placement}"
        return f"Uploaded files ({self.format[:50]}{where})"

    @property
    def duration_s(self) -> float:
        ends = [signal.length(self.origin) / signal.hz for signal in self.signals]
        return max(ends + [float(track.spans[-1, 1]) - self.origin + 0.001 for track in self.beats])

    @property
    def shown_s(self) -> float:
        """The time, from the start, whose day is worth looking at first."""
        return 0.0

    def window(self, start_s: float, end_s: float) -> Recording:
        """Return the samples timed within these seconds from the start."""
        channels = {}
        for signal in self.signals:
            first = _index(start_s, signal.hz)
            stop = max(first, min(_index(end_s, signal.hz), signal.length(self.origin)))
            rows = signal.grid(self.origin, first, stop)
            for name, row in zip(signal.names, rows, strict=True):
                channels[name] = Channel(row, signal.hz)
        return self._recording(channels, start_s, end_s)

    def offsets(self, seconds: float) -> list[float]:
        """Cut the time into equal parts, and list the starts of those that may hold samples."""
        parts = {int(probe.t // seconds) for probe in self.probes if probe.t >= 0}
        for first, last in (span - self.origin for track in self.beats for span in track.spans):
            parts.update(range(int(max(first, 0) // seconds), int((last + 0.001) // seconds) + 1))
        for signal in self.signals:
            spans = np.concatenate([track.spans for track in signal.tracks]) - self.origin
            # A sample may move to the next place on the grid, or further if it came in a packet.
            reach = np.array([-1, 1]) * (1 / signal.hz + max(t.lag_s for t in signal.tracks))
            spans = np.clip(spans + reach, 0, max(signal.length(self.origin) - 1, 0) / signal.hz)
            for first, last in np.unique((spans // seconds).astype(np.int64), axis=0):
                parts.update(range(first, last + 1))
        return [float(part * seconds) for part in sorted(parts)]

    def fitting(self, seconds: int, samples: int) -> int:
        """Shorten a time, in whole minutes, until it holds no more than so many samples."""
        hz = sum(signal.source_hz * len(signal.names) for signal in self.signals)
        return max(60, min(seconds, int(samples / hz) // 60 * 60)) if hz else seconds

    def pieces(self, on_progress: OnProgress | None = None) -> Iterator[tuple[float, Recording]]:
        """Yield consecutive pieces, each with its seconds from the start. Long gaps yield none."""
        seconds = self.fitting(PIECE_S, PIECE_SAMPLES)
        offsets = self.offsets(seconds)
        for done, offset in enumerate(offsets, start=1):
            yield offset, self.window(offset, offset + seconds)
            if on_progress:
                on_progress(done / len(offsets))

    def reports(self) -> Reports:
        """Return the figures that another device computed, in seconds from the start."""
        return Reports()

    def epochs(self, start: float, on_progress: OnProgress | None = None) -> Iterator[wire.Epoch]:
        for offset, piece in self.pieces(on_progress):
            for begin, minute in self._minutes(offset, piece):
                whole = wire.limits.EPOCH_SECONDS  # a minute's last sample may outlast the minute
                yield from cut(minute, start + begin, seconds=whole, timezone=self.timezone)

    def _recording(self, channels: dict[str, Channel], start_s: float, end_s: float) -> Recording:
        ordered = sorted(self.settings, key=lambda setting: setting.t)
        in_force = {each.channel: replace(each, t=0.0) for each in ordered if each.t <= start_s}
        changes = [replace(s, t=s.t - start_s) for s in ordered if start_s < s.t < end_s]
        probes = [replace(p, t=p.t - start_s) for p in self.probes if start_s <= p.t < end_s]
        beats = beats_between(self.beats, self.origin, start_s, end_s)
        return Recording(channels, self.placement, [*in_force.values(), *changes], probes, beats)

    def _minutes(self, offset: float, piece: Recording) -> Iterator[tuple[float, Recording]]:
        """Cut a piece into minutes by each sample's index in the whole, to avoid rounding twice."""
        for begin in np.arange(offset, offset + self.fitting(PIECE_S, PIECE_SAMPLES), EPOCH_S):
            channels = {}
            for name, channel in piece.channels.items():
                base, hz = _index(offset, channel.hz), channel.hz
                part = slice(_index(begin, hz) - base, _index(begin + EPOCH_S, hz) - base)
                channels[name] = Channel(channel.samples[part], hz)
            yield float(begin), self._recording(channels, float(begin), float(begin + EPOCH_S))


def epochs(
    source: Source, start: float | None, on_progress: OnProgress | None = None
) -> Iterator[wire.Epoch]:
    """Yield a source's epochs in time order, given its start in Unix seconds. Those of
    a history come with the newest day first.

    Ids follow from time and content, so a second import, or the rest of an interrupted one, finds
    the same epochs as duplicates.
    """
    if start is None:
        raise ReadError("The recording has no dates. Give its start, in Unix seconds.")
    yield from source.epochs(start, on_progress)
