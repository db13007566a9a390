"""Turn timed readings into epochs.

Every grid has a whole number of samples in each second of Unix time. So a sample's value does not
depend on where the readings were cut, and one that is stored already can be left out.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analytics.arrays import FloatArray
from trackers.wire.beats import are_new_beats
from trackers.wire.streams.readings import SENSORS, Readings, Sensor, between
from trackers.wire.types import Epoch, Samples

CONTEXT_S = 32  # readings this far outside a time have a bearing on its samples
LONGEST_EPOCH_S = 90
# A phone's rate wavers, so it is rounded up to one of these. With fewer than four samples in a
# second, epochs that share a second would be taken to follow one another.
RATES_HZ = (4, 5, 10, 13, 16, 20, 25, 32, 50, 64, 100)
FASTEST_HZ = 500
WAVERING = 0.97
# A longer pause between readings is a gap. A busy phone misses several in a row.
CLOCKED_STEPS, BUSY_STEPS, BUSY_S, SLOW_STEPS = 2.5, 6.5, (0.25, 0.7), 1.6
# Slower readings have late ones between them, unless several come at an even pace.
SLOWEST_STEP_S, EVEN_STEPS, EVEN = 1.1, 4, 1.3
COARSER_STEPS = {"altitude": 0.01, "location_error": 0.01}


def new_epochs(
    readings: Readings, start: int, end: int, known: Sequence[Epoch] = ()
) -> Iterator[Epoch]:
    """Yield what joined readings hold within these whole seconds and the `known` epochs lack."""
    sensors, placement = _of_one_device(between(readings, start - CONTEXT_S, end + CONTEXT_S))
    channels: dict[str, Samples] = {}
    for name, rows in sensors.items():
        if name != "beats":
            channels |= _on_a_grid(name, rows, start, end)
    for name, channel in channels.items():
        _leave_out_known(name, channel, start, known)
    beats_ms = _new_beats_ms(sensors.get("beats", np.empty((0, 1)))[:, 0], start, end, known)

    filled = np.zeros(end - start, dtype=bool)
    filled[beats_ms // 1000] = True
    for channel in channels.values():
        filled |= np.isfinite(channel.samples).reshape(len(filled), -1).any(axis=1)
    seconds = np.flatnonzero(filled)
    while len(seconds):
        first = int(seconds[0])
        stop = int(seconds[seconds < first + LONGEST_EPOCH_S][-1]) + 1
        epoch, seconds = _cut(channels, beats_ms, first, stop), seconds[seconds >= stop]
        yield replace(epoch, start=float(start + first), placement=placement).with_content_id()


def _cut(channels: dict[str, Samples], beats_ms: np.ndarray, first: int, stop: int) -> Epoch:
    parts = {
        name: replace(each, samples=each.samples[first * int(each.hz) : stop * int(each.hz)])
        for name, each in channels.items()
    }
    filled = {name: each for name, each in parts.items() if np.isfinite(each.samples).any()}
    beats = beats_ms[(beats_ms >= 1000 * first) & (beats_ms < 1000 * stop)] - 1000 * first
    return Epoch("", 0.0, filled, beats=beats.tolist())


def _of_one_device(readings: Readings) -> tuple[dict[str, FloatArray], str | None]:
    """Prefer the motion of what is worn to the phone's, and say where that is, if it is known."""
    motion = dict(readings)
    if "linear" in motion and "gravity" in motion:
        linear, gravity = motion["linear"], motion["gravity"]
        down = _interpolated(gravity, linear[:, 0], _longest_pause_s(SENSORS["gravity"], gravity))
        total = np.column_stack([linear[:, 0], linear[:, 1:] + down.T])
        motion.setdefault("accel", total[np.isfinite(total).all(axis=1)])
    if "uncalibrated" in motion:
        motion.setdefault("accel", motion["uncalibrated"])
    own: tuple[str, ...] = ("accel", "gyro", "pressure")
    placement = None
    if "watch_accel" in motion:
        own, placement = ("watch_accel", "watch_gyro", "watch_pressure"), "wrist"
    elif any(name.startswith("polar") for name in motion):
        own = tuple(name for name in motion if name.startswith("polar"))
    elif "accel" in motion and "beats" in motion:  # the phone is not where the strap is
        placement = "unknown"
    kept = (name for name in (*own, "heart_rate", "beats", "position") if name in motion)
    return {name: motion[name] for name in kept if len(motion[name])}, placement


def _usual_step_s(rows: FloatArray) -> float:
    steps = np.diff(rows[:, 0])
    if not len(steps):
        return 1.0
    return float(steps[steps <= 1.5 * np.median(steps)].mean())


def _longest_pause_s(sensor: Sensor, rows: FloatArray) -> float:
    step_s = _usual_step_s(rows)
    if sensor.clocked:
        return CLOCKED_STEPS * step_s
    busy_s = float(np.clip(BUSY_STEPS * step_s, *BUSY_S))
    steps = np.diff(rows[:, 0])
    if len(steps) < EVEN_STEPS or np.quantile(steps, 0.75) > EVEN * steps.min():
        step_s = min(step_s, SLOWEST_STEP_S)
    return min(max(sensor.longest_pause_s, busy_s, SLOW_STEPS * step_s), CONTEXT_S)


def _on_a_grid(name: str, rows: FloatArray, start: int, end: int) -> dict[str, Samples]:
    sensor, measured_hz = SENSORS[name], 1 / _usual_step_s(rows)
    if name == "position":  # a fix is never interpolated
        hz, values = 1, np.full((len(sensor.channels), end - start), np.nan)
        seconds, firsts = np.unique(np.rint(rows[:, 0] - start).astype(int), return_index=True)
        inside = (seconds >= 0) & (seconds < end - start)
        values[:, seconds[inside]] = rows[firsts[inside], 1:].T
    else:
        hz = next((each for each in RATES_HZ if each >= WAVERING * measured_hz), RATES_HZ[-1])
        if sensor.clocked:
            hz = min(max(round(measured_hz), RATES_HZ[0]), FASTEST_HZ)
        second, tick = np.divmod(np.arange((end - start) * hz), hz)
        values = _interpolated(rows, start + second + tick / hz, _longest_pause_s(sensor, rows))
    steps = (COARSER_STEPS.get(channel, sensor.step) for channel in sensor.channels)
    return {
        channel: Samples(hz, np.rint(row / step), step)
        for channel, row, step in zip(sensor.channels, values, steps, strict=True)
    }


def _interpolated(rows: FloatArray, t: FloatArray, longest_pause_s: float) -> FloatArray:
    """Return a row for each value: between readings that are near enough, and else NaN."""
    known = np.concatenate([[-np.inf], rows[:, 0], [np.inf]])
    after = np.searchsorted(known, t)
    seen = (known[after] - known[after - 1] <= longest_pause_s) | (known[after] == t)
    return np.array([np.where(seen, np.interp(t, rows[:, 0], v), np.nan) for v in rows.T[1:]])


def _leave_out_known(name: str, channel: Samples, start: int, known: Sequence[Epoch]) -> None:
    for epoch in known:
        if (theirs := epoch.channels.get(name)) is None:
            continue
        lead = (epoch.start - start) * channel.hz
        first = max(0, math.ceil(lead))
        stop = min(
            len(channel.samples), math.ceil(lead + len(theirs.samples) * channel.hz / theirs.hz)
        )
        own = np.arange(first, stop)
        index = ((own - lead) * theirs.hz / channel.hz).astype(np.intp)
        channel.samples[own[np.isfinite(theirs.samples.take(index, mode="clip"))]] = np.nan


def _new_beats_ms(t: FloatArray, start: int, end: int, known: Sequence[Epoch]) -> np.ndarray:
    theirs = [each.start + np.divide(each.beats, 1000) for each in known]
    new = t[are_new_beats(t, np.sort(np.concatenate([np.empty(0), *theirs])))]
    milliseconds = np.unique(np.rint(1000 * (new - start)).astype(np.int64))
    return milliseconds[(milliseconds >= 0) & (milliseconds < 1000 * (end - start))]
