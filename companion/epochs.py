"""Cut a recording into the epochs that a tracker would have sent."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from analytics import Recording, SensorSetting
from companion.quantization import as_counts
from trackers import wire


def cut(
    recording: Recording, start: float, *, seconds: float = 60, timezone: str | None = None
) -> Iterator[wire.Epoch]:
    """Yield epochs in time order for a recording that began at the Unix time `start`.

    A channel holds the samples timed within its epoch. An epoch has one gain and drive, so it ends
    early where they change. Ids follow from time and content: a second upload is all duplicates.
    """
    if not 0 < seconds <= wire.limits.EPOCH_SECONDS:
        raise ValueError(f"seconds is {seconds}; an epoch lasts up to {wire.limits.EPOCH_SECONDS}.")
    if not math.isfinite(start):
        raise ValueError(f"start is {start}; give the recording's start in Unix seconds.")
    return _epochs(recording, start, seconds, timezone)


def _epochs(
    recording: Recording, start: float, seconds: float, timezone: str | None
) -> Iterator[wire.Epoch]:
    settings = sorted(recording.settings, key=lambda setting: setting.t)
    probes = sorted(recording.probes, key=lambda probe: probe.t)
    setting_times, probe_times = [s.t for s in settings], [p.t for p in probes]
    beats_ms = np.unique(np.rint(1000 * recording.beats))
    last_s = max([recording.duration_s, *probe_times, *beats_ms[-1:] / 1000])
    edges = {number * seconds for number in range(int(last_s // seconds) + 2)}
    edges |= {t for t in setting_times if 0 < t < last_s}

    in_force: dict[str, SensorSetting] = {}
    applied = 0
    for begin, end in pairwise(sorted(edges)):
        due = bisect_right(setting_times, begin)
        in_force |= {setting.channel: setting for setting in settings[applied:due]}
        applied = due
        own = probes[bisect_left(probe_times, begin) : bisect_left(probe_times, end)]
        channels = _channels(recording, begin, end, in_force)
        beats = beats_ms[slice(*np.searchsorted(beats_ms, (1000 * begin, 1000 * end)))]
        if own and not (channels or len(beats)):  # the wire carries no probes by themselves
            name, channel = next(iter(recording.channels.items()), ("ppg_green", None))
            channels = {name: wire.Samples(channel.hz if channel else 1.0, np.full(1, np.nan))}
        if channels or len(beats):
            epoch = wire.Epoch(
                id="",
                start=start + begin,
                channels=channels,
                timezone=timezone,
                placement=None if recording.placement == "unknown" else recording.placement,
                probes=[replace(probe, t=probe.t - begin) for probe in own],
                beats=(beats - 1000 * begin).astype(np.int64).tolist(),
            )
            yield epoch.with_content_id()


def _channels(
    recording: Recording, begin: float, end: float, in_force: dict[str, SensorSetting]
) -> dict[str, wire.Samples]:
    channels = {}
    for name, channel in recording.channels.items():
        first, stop = (math.ceil(t * channel.hz - 1e-6) for t in (begin, end))
        values = channel.samples[first:stop]
        if not np.isnan(values).all():
            samples, scale = as_counts(values)
            setting = in_force.get(name)
            gain, drive = (setting.gain, setting.drive) if setting else (None, None)
            channels[name] = wire.Samples(channel.hz, samples, scale, gain, drive)
    return channels
