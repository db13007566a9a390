"""A recording as a live source would send it: a Polar sensor, a strap, or Sensor Logger."""

import struct
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from analytics import Recording
from analytics.arrays import FloatArray
from analytics.recording import ACCEL, GYRO

G = 9.80665
SENSOR_CLOCK_NS = 599_616_000 * 10**9  # 2019, where an unset Polar clock starts
ACCEL_FACTOR = 0.000244  # g in a count, as a Verity Sense has it
BLOCK = 25  # samples in a block of differences
# The answers that a real Verity Sense gives. Its old firmware names 135 Hz, and sends 55.
SETTINGS = {1: "00018700 01011600 040104", 2: "00013400 01011000 02010800 040103"}


class Notification(NamedTuple):
    t: float  # seconds into the recording
    characteristic: str  # "data" or "heart_rate"
    data: bytes


def control_answer(request: bytes, status: int = 0) -> bytes:
    asked, kind = request[:2]
    factor = b"\x05\x01" + struct.pack("<f", ACCEL_FACTOR)
    settings = {(1, kind): bytes.fromhex(SETTINGS.get(kind, "")), (2, 2): factor}
    rest = b"" if status else settings.get((asked, kind), b"")
    return bytes([0xF0, asked, kind, status, 0]) + rest


def delta_frame(kind: int, t: float, samples: np.ndarray, width: int) -> bytes:
    frame = struct.pack("<BQB", kind, SENSOR_CLOCK_NS + round(t * 1e9), 0x80)
    frame += b"".join(int(each).to_bytes(width, "little", signed=True) for each in samples[0])
    steps = np.diff(samples, axis=0)
    for block in (steps[first : first + BLOCK] for first in range(0, len(steps), BLOCK)):
        bits = int(np.abs(block).max()).bit_length() + 1
        digits = (block.reshape(-1, 1) >> np.arange(bits)) & 1
        frame += bytes([bits, len(block)]) + np.packbits(digits, bitorder="little").tobytes()
    return frame


def _frames(kind: int, rows: Sequence[FloatArray], hz: float, width: int) -> Iterator[Notification]:
    samples, size = (
        np.rint(np.column_stack(rows)).astype(np.int64),
        max(2, min(round(0.7 * hz), 36)),
    )
    for stop in range(size, len(samples) + 1, size):
        t = (stop - 1) / hz
        yield Notification(t, "data", delta_frame(kind, t, samples[stop - size : stop], width))


def polar_frames(recording: Recording) -> list[Notification]:
    """Send up to three channels of light as the three paths, and acceleration."""
    channels, frames = recording.channels, []
    if lit := [each for name, each in channels.items() if name.startswith("ppg_green")]:
        rows = [each.samples for each in (lit * 3)[:3]]
        ambient = channels["ppg_ambient"].samples if "ppg_ambient" in channels else 0 * rows[0]
        frames += _frames(1, [*rows, ambient], lit[0].hz, 3)
    if ACCEL[0] in channels:
        counts = [np.clip(channels[axis].samples / ACCEL_FACTOR, -32767, 32767) for axis in ACCEL]
        frames += _frames(2, counts, channels[ACCEL[0]].hz, 2)
    return sorted(frames)


def each_second(beats: FloatArray) -> Iterator[tuple[float, int, list[float]]]:
    """Yield a strap's reports: the time, the rate, and the intervals that have ended since."""
    intervals = np.diff(beats, prepend=np.nan)
    for second in range(int(beats[1]) + 1, int(beats[-1]) + 2):
        first, stop = np.searchsorted(beats, (second - 1, second))
        rate = round(60 / np.nanmean(intervals[max(stop - 5, 0) : stop]))
        yield float(second), rate, [each for each in intervals[first:stop].tolist() if each < 60]


def unreliably(items: Sequence[Any], lost: float, repeated: float, seed: int = 0) -> list[Any]:
    chances = np.random.default_rng(seed).random(len(items))
    copies = np.where(chances < lost, 0, np.where(chances < lost + repeated, 2, 1))
    return [item for item, count in zip(items, copies, strict=True) for _ in range(count)]


def sensor_logger_messages(
    recording: Recording, start: float, platform: str = "android", session: str = "a-recording"
) -> list[dict[str, Any]]:
    """`platform` is android, ios or watch. Gravity is whatever holds for about a second."""
    channels, items = recording.channels, []

    def add(name: str, hz: float, keys: Sequence[str], rows: Any) -> None:
        for index, row in enumerate(np.transpose(rows).tolist()):
            if np.isfinite(row).all():
                time_ns = round(start * 1e3) * 10**6 + round(index / hz * 1e9)
                values = dict(zip(keys, row, strict=True))
                items.append({"name": name, "time": time_ns, "values": values})

    hz, total = channels[ACCEL[0]].hz, np.array([channels[axis].samples for axis in ACCEL])
    second = np.ones(max(1, round(hz)))
    mean = np.array([np.convolve(np.nan_to_num(axis), second, "same") for axis in total]) + 1e-9
    down = mean / np.linalg.norm(mean, axis=0)
    if platform == "watch":
        keys = [name + axis for name in ("acceleration", "gravity") for axis in "XYZ"]
        add("wrist motion", hz, keys, np.vstack([down - total, -down]))
    else:
        one_g = G if platform == "android" else -G
        add("accelerometer", hz, "xyz", one_g * (total - down))
        add("gravity", hz, "xyz", one_g * down)
        if GYRO[0] in channels:
            add(
                "gyroscope",
                channels[GYRO[0]].hz,
                "xyz",
                np.radians([channels[n].samples for n in GYRO]),
            )
    if air := channels.get("pressure"):
        name, unit = ("watch barometer", 1000) if platform == "watch" else ("barometer", 100)
        add(name, air.hz, ["pressure"], [air.samples / unit])
    return as_messages(items, session)


def as_messages(items: Sequence[dict[str, Any]], session: str) -> list[dict[str, Any]]:
    by_second: dict[int, list[dict[str, Any]]] = {}
    for item in sorted(items, key=lambda each: each["time"]):
        by_second.setdefault((item["time"] - 370_000_000) // 10**9, []).append(item)
    return [
        {"messageId": number, "sessionId": session, "deviceId": "a-phone", "payload": payload}
        for number, payload in enumerate(by_second.values())
    ]
