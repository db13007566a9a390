"""Analyse a recording a chunk at a time, so that only one chunk's samples are worked on at once."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from analytics.pipeline import analyze
from analytics.recording import Channel, Recording, is_analysed
from analytics.timeline import Timeline, join
from analytics.wearer import Calibration, Wearer

CHUNK_S = 3600
CHUNK_SAMPLES = 4_000_000  # at high rates a chunk is shorter, to hold memory level
MARGIN_S = 120  # results depend on this much context, so each chunk is analysed with it
# No summary or report reads these series, so they are not kept.
UNUSED = ("beats", "grade", "light_path", "pnn50", "quality_cause", "signal_quality")


class WindowedSource(Protocol):
    """Samples that can be read a window at a time, such as those of an opened file."""

    @property
    def duration_s(self) -> float: ...

    def fitting(self, seconds: int, samples: int) -> int:
        """Shorten a time, in whole minutes, until it holds no more than so many samples."""

    def offsets(self, seconds: float) -> Sequence[float]:
        """Cut the time into equal parts, and list the starts of those that may hold samples."""

    def window(self, start_s: float, end_s: float) -> Recording:
        """Return the samples timed within these seconds from the start."""


class RecordingSource:
    """A recording in memory as a `WindowedSource`. Its windows are views, not copies."""

    def __init__(self, recording: Recording) -> None:
        # A file's reader drops unknown and empty channels, so they must not move the chunks here.
        channels = {
            name: channel
            for name, channel in recording.channels.items()
            if is_analysed(name) and len(channel.samples)
        }
        self._recording = replace(recording, channels=channels)

    @property
    def duration_s(self) -> float:
        return self._recording.duration_s

    def fitting(self, seconds: int, samples: int) -> int:
        hz = sum(channel.hz for channel in self._recording.channels.values())
        return max(60, min(seconds, int(samples / hz) // 60 * 60)) if hz else seconds

    def offsets(self, seconds: float) -> list[float]:
        channels = self._recording.channels.values()
        last_s = max(((len(each.samples) - 1) / each.hz for each in channels), default=0.0)
        parts = {*range(int(last_s // seconds) + 1), *np.unique(self._recording.beats // seconds)}
        return [float(part * seconds) for part in sorted(parts)]

    def window(self, start_s: float, end_s: float) -> Recording:
        whole = self._recording
        channels = {
            name: Channel(each.samples[_index(start_s, each.hz) : _index(end_s, each.hz)], each.hz)
            for name, each in whole.channels.items()
        }
        ordered = sorted(whole.settings, key=lambda setting: setting.t)
        in_force = {each.channel: replace(each, t=0.0) for each in ordered if each.t <= start_s}
        changes = [replace(s, t=s.t - start_s) for s in ordered if start_s < s.t < end_s]
        probes = [replace(p, t=p.t - start_s) for p in whole.probes if start_s <= p.t < end_s]
        settings, beats = [*in_force.values(), *changes], whole.beats_between(start_s, end_s)
        return Recording(channels, whole.placement, settings, probes, beats)


def _index(seconds: float, hz: float) -> int:
    """Return the first sample at or after a time, allowing for rounding error."""
    return math.ceil(seconds * hz - 1e-6)


def analyze_in_chunks(
    source: WindowedSource,
    wearer: Wearer | None,
    calibration: Calibration | None,
    on_progress: Callable[[float], object] | None,
) -> Timeline:
    """Analyse each chunk with a margin on either side, and join the results without the margins."""
    seconds = source.fitting(CHUNK_S, CHUNK_SAMPLES)
    whole = source.duration_s <= seconds + MARGIN_S
    offsets = [0.0] if whole else source.offsets(seconds)
    chunks = []
    for done, offset in enumerate(offsets, start=1):
        origin = max(0.0, offset - MARGIN_S)
        recording = source.window(origin, offset + seconds + MARGIN_S)
        chunk = Timeline.of(recording, analyze(recording, wearer, calibration=calibration), origin)
        chunk = replace(chunk, series={k: v for k, v in chunk.series.items() if k not in UNUSED})
        chunks.append(chunk if whole else chunk.between(offset, offset + seconds))
        if on_progress:
            on_progress(done / len(offsets))
    return join(chunks)
