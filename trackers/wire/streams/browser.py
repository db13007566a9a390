"""What the Record page posts: a sensor's notifications as they came, and the phone's own sensors.

Each row begins with its time, in Unix milliseconds.
"""

import base64
from contextlib import suppress
from typing import Any

import numpy as np

from analytics.arrays import FloatArray
from trackers.wire import fields
from trackers.wire.errors import WireError
from trackers.wire.streams.bluetooth import CHARACTERISTICS, Decoder
from trackers.wire.streams.message import Message, identity, in_time
from trackers.wire.streams.readings import G, Readings, joined

MOST_FRAMES, MOST_ROWS = 2000, 30_000
LONGEST_FRAME = 700  # characters of Base64; Bluetooth allows 512 bytes
LARGEST = 1e6


def identify(document: object) -> tuple[str, int]:
    return identity(fields.mapping(document, "body"), "session", "number")


def parse(document: object, state: dict[str, Any], now: float) -> Message:
    """Decode a session's next message, given the state that the one before it left."""
    body, decoder = fields.mapping(document, "body"), Decoder.resumed(state)
    parts: list[Readings] = []
    for arrival, characteristic, data in _frames(body):
        with suppress(WireError):  # a damaged frame is a lost one
            parts.append(decoder.decode(arrival, characteristic, data))
    motion = _rows(body, "motion", 7)  # m/s² with gravity, then degrees a second
    parts.append({"accel": _whole(motion[:, :4] / (1, G, G, G), 4)})
    parts.append({"gyro": _whole(motion[:, [0, 4, 5, 6]], 4)})
    fixes = _whole(_rows(body, "positions", 5), 3)  # latitude, longitude, altitude, accuracy
    parts.append({"position": fixes[(np.abs(fixes[:, 1:3]) <= (90, 180)).all(axis=1)]})
    readings, battery = in_time(joined(parts), now, "body"), body.get("battery")
    battery = None if battery is None else fields.number(battery, "battery", 0, 1)
    return Message(*identify(body), readings, battery, decoder.state())


def _frames(body: dict[Any, Any]) -> list[tuple[float, str, bytes]]:
    frames = []
    for index, frame in enumerate(fields.sequence(body.get("frames", []), "frames", MOST_FRAMES)):
        field = f"frames[{index}]"
        try:
            time_ms, name, text = fields.sequence(frame, field)
            data = base64.b64decode(fields.text(text, field, LONGEST_FRAME), validate=True)
            arrival = fields.number(time_ms, field, 0, 1e13) / 1000
            frames.append((arrival, CHARACTERISTICS[name], data))
        except (KeyError, TypeError, ValueError):
            names = ", ".join(CHARACTERISTICS)
            raise WireError(field, f"must be a time, one of {names}, and Base64.") from None
    return frames


def _rows(body: dict[Any, Any], name: str, width: int) -> FloatArray:
    listed = fields.sequence(body.get(name, []), name, MOST_ROWS)
    try:
        rows = np.array(listed, dtype=np.float64).reshape(len(listed), width)
    except (TypeError, ValueError, OverflowError):
        raise WireError(name, f"must be rows of {width} numbers.") from None
    rows[:, 0] /= 1000
    rows[:, 1:][~(np.abs(rows[:, 1:]) < LARGEST)] = np.nan
    return rows


def _whole(rows: FloatArray, needed: int) -> FloatArray:
    return rows[np.isfinite(rows[:, :needed]).all(axis=1)]
