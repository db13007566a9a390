"""The HTTP push of Sensor Logger, an app for iOS, Android and their watches.

The format is in PUSHING.md and UNITS.md of github.com/tszheichoi/awesome-sensor-logger. A message
does not say which units it has, so the sizes of gravity and of the air's pressure decide. Apple's
signs are the reverse of Android's. No figure depends on them, so they are kept.
"""

import math
import re
from collections import defaultdict
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from analytics.arrays import FloatArray
from trackers.wire import fields
from trackers.wire.errors import WireError
from trackers.wire.streams.message import Message, identity, in_time
from trackers.wire.streams.readings import G, Readings, extent, joined

XYZ = ("x", "y", "z")
WRIST = tuple(each + axis for each in ("acceleration", "gravity", "rotationRate") for axis in "XYZ")
# By the app's name, in lower case and without spaces: our sensor, and the values that it takes.
KINDS: dict[str, tuple[str, tuple[str, ...]]] = {
    "accelerometer": ("linear", XYZ),
    "gravity": ("gravity", XYZ),
    "totalacceleration": ("accel", XYZ),
    "accelerometeruncalibrated": ("uncalibrated", XYZ),
    "gyroscope": ("gyro", XYZ),
    "barometer": ("pressure", ("pressure",)),
    "wristmotion": ("wrist", WRIST),
    "watchbarometer": ("watch_pressure", ("pressure",)),
    "heartrate": ("heart_rate", ("bpm",)),
    "watchheartrate": ("heart_rate", ("bpm",)),
    "location": ("position", ("latitude", "longitude", "altitude", "horizontalAccuracy")),
    "watchlocation": ("position", ("latitude", "longitude", "altitude", "horizontalAccuracy")),
    "battery": ("battery", ("batteryLevel",)),
}
WITH_GRAVITY = {"accel", "gravity", "uncalibrated", "watch_accel"}
OF_A_PHONE = {"accel", "linear", "gravity", "uncalibrated", "gyro", "pressure"}
LARGEST = 1e6
LONGEST_IN_G = 4.0  # an acceleration that is mostly larger than this is in m/s²
PATIENCE_S = 20.0  # for gravity, which may come in messages of its own
NO_GRAVITY = (
    "Pulsewell needs gravity too. Stop recording, switch on Gravity in the app's list of sensors, "
    "and start again."
)


def parse(document: object, now: float) -> Message | None:
    """Return None for a test, or a message that holds nothing which Pulsewell uses."""
    body = fields.mapping(document, "The message")
    rows: defaultdict[str, list[list[Any]]] = defaultdict(list)
    for index, item in enumerate(fields.sequence(body.get("payload"), "payload")):
        name = item.get("name") if isinstance(item, dict) else None
        if not isinstance(name, str):
            raise WireError(f"payload[{index}]", "has no name. Is this Sensor Logger's HTTP push?")
        if (kind := _kind(name[:64])) and isinstance(values := item.get("values"), dict):
            rows[kind[0]].append([item.get("time"), *map(values.get, kind[1])])
    if not rows:
        return None
    session, number = identity(body, "sessionId", "messageId")
    found = {sensor: _numbers(sensor, each) for sensor, each in rows.items()}
    levels = found.pop("battery", np.empty((0, 2)))[:, 1]
    levels = levels[(levels >= 0) & (levels <= 1)]
    readings = joined(_in_our_units(sensor, each) for sensor, each in found.items() if len(each))
    battery = float(levels[-1]) if len(levels) else None
    return Message(session, number, in_time(readings, now, "payload"), battery)


def with_advice(message: Message, state: dict[str, Any]) -> Message:
    """Note what the recording has had so far, and say so if it has long lacked gravity."""
    sensors = message.readings.keys()
    has = {"has_gravity": WITH_GRAVITY & sensors, "has_watch": "watch_accel" in sensors}
    state = state | {name: True for name, is_so in has.items() if is_so}
    if "linear" not in sensors or state.get("has_gravity"):
        return replace(message, state=state)
    first, last = extent(message.readings)
    state = {"lacks_gravity_since": first} | state
    advice = NO_GRAVITY if last - state["lacks_gravity_since"] > PATIENCE_S else ""
    return replace(message, state=state, advice=advice)


def of_the_wearer(readings: Readings, state: dict[str, Any]) -> Readings:
    """While a watch is silent, its phone may be lying on a desk, with the watch's data to come."""
    if not state.get("has_watch"):
        return readings
    return {name: rows for name, rows in readings.items() if name not in OF_A_PHONE}


@lru_cache(maxsize=64)
def _kind(name: str) -> tuple[str, tuple[str, ...]] | None:
    return KINDS.get(re.sub(r"[\s_-]", "", name.lower()))


def _numbers(sensor: str, rows: list[list[Any]]) -> FloatArray:
    """Return the rows that have the values which they need, with their times in seconds."""
    if strangers := {type(each) for row in rows for each in row} - {int, float, type(None)}:
        stranger = next(each for row in rows for each in row if type(each) in strangers)
        raise WireError("payload", f"has {fields.describe(stranger)} where a number belongs.")
    try:
        values = np.array(rows, dtype=np.float64)
    except OverflowError:
        raise WireError("payload", "has a number that is far too large.") from None
    if not (values[:, 0] > 1e17).all():
        time = fields.describe(rows[int(np.argmin(values[:, 0] > 1e17))][0])
        raise WireError("payload", f"has a time that is {time}; it must be Unix nanoseconds.")
    values[:, 0] /= 1e9
    values[:, 1:][~(np.abs(values[:, 1:]) < LARGEST)] = np.nan
    needed = {"position": 3, "wrist": 7}.get(sensor)
    return values[np.isfinite(values[:, :needed]).all(axis=1)]


def _in_our_units(sensor: str, rows: FloatArray) -> Readings:
    t, values = rows[:, :1], rows[:, 1:]
    if sensor == "wrist":
        total = (values[:, :3] + values[:, 3:6]) / _one_g(values[:, 3:6])
        turning = np.hstack([t, np.degrees(values[:, 6:])])
        turning = turning[np.isfinite(turning).all(axis=1)]
        return {"watch_accel": np.hstack([t, total]), "watch_gyro": turning}
    if sensor == "position":
        on_earth = (np.abs(values[:, :2]) <= (90, 180)).all(axis=1) & values[:, :2].any(axis=1)
        return {sensor: rows[on_earth & ~(values[:, 3] < 0)]}
    if sensor.endswith("pressure"):  # in hPa, or only from a watch in kPa
        name, pascals = ("watch_pressure", 1000) if np.median(values) < 200 else (sensor, 100)
        return {name: np.hstack([t, values * pascals])[values[:, 0] > 0]}
    factors = {"linear": 1 / G, "accel": 1 / G, "gyro": 180 / math.pi, "heart_rate": 1.0}
    return {sensor: np.hstack([t, values * (factors.get(sensor) or 1 / _one_g(values))])}


def _one_g(xyz: FloatArray) -> float:
    """Say what gravity measures in the unit of an acceleration that includes it."""
    return G if np.median(np.linalg.norm(xyz, axis=1)) > LONGEST_IN_G else 1.0
