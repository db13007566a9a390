"""Spoilt posts and Bluetooth frames, for the decoders of live sources."""

import base64
import json
import random
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

from benchmarks.fuzz.guard import Trial
from benchmarks.fuzz.mutate import spoil_bytes, spoil_document
from benchmarks.fuzz.syncs import START
from benchmarks.rig import live_sources
from companion.simulator import Bout, simulate
from trackers import wire
from trackers.wire.streams import browser, readings, sensor_logger
from trackers.wire.streams.epochs import new_epochs
from trackers.wire.streams.preview import preview


@cache
def good() -> dict[str, Any]:
    recording = simulate([Bout("walk", 10)]).recording
    frames = [
        (0.0, "control", live_sources.control_answer(b"\2\2")),
        *live_sources.polar_frames(recording),
    ]
    frames += [(t + 0.5, "heart_rate", bytes.fromhex("163d00040002")) for t in range(0, 9, 2)]
    pushes = [live_sources.sensor_logger_messages(recording, START, p)[2] for p in ("ios", "watch")]
    fix = {"latitude": 52.5, "longitude": 13.4, "altitude": 30, "horizontalAccuracy": 4}
    others = {"location": fix, "heart rate": {"bpm": 70}, "battery": {"batteryLevel": 0.5}}
    for push in pushes:
        time_ns = push["payload"][0]["time"]
        push["payload"][12:] = [
            {"name": n, "time": time_ns, "values": v} for n, v in others.items()
        ]
    return {"frames": sorted(frames), "pushes": pushes}


def _from_a_page(chance: random.Random) -> dict[str, Any]:
    frames = [
        [1000 * (START + t), name, base64.b64encode(data).decode()]
        for t, name, whole in good()["frames"]
        if (data := spoil_bytes(whole, chance)[:512] if chance.random() < 0.2 else whole)
    ]
    motion = [[1000 * START + 20 * n, 0.1, 0.2, 9.8, 1, 2, None] for n in range(5)]
    positions = [[1000 * START, 52.5, 13.4, None, 5]]
    return {"session": "a", "number": 0, "frames": frames, "motion": motion, "positions": positions}


def decode(document: Any, is_push: bool, with_preview: bool) -> None:
    """Whatever is taken must become epochs that the server can store and read again."""
    message = (
        sensor_logger.parse(document, START) if is_push else browser.parse(document, {}, START)
    )
    if message is None or not message.readings:
        return
    json.dumps(message.state, allow_nan=False)
    found = readings.unpack(readings.pack(message.readings))
    first, last = map(int, readings.extent(found))
    for epoch in new_epochs(found, first - 1, min(last + 2, first + 600)):
        try:
            wire.unpack_epoch(wire.pack_epoch(epoch))
        except wire.WireError as error:
            raise AssertionError(f"It cannot be stored: {error}") from None
    if with_preview:
        json.dumps(vars(preview(found)), allow_nan=False)


def trials(seed: int, count: int) -> Iterator[Trial]:
    for number in range(seed, seed + count):
        chance = random.Random(number)
        is_push = chance.random() < 0.5
        document = chance.choice(good()["pushes"]) if is_push else _from_a_page(chance)
        if is_push or chance.random() < 0.6:
            document = spoil_document(document, chance)
        yield f"stream {number}", partial(decode, document, is_push, number % 5 == 0)
