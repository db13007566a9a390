"""Timed readings, by sensor, in the units of the channels."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import cbor2
import numpy as np

from analytics.arrays import FloatArray
from analytics.recording import ACCEL, GYRO
from trackers.wire import compression

G = 9.80665
# Each row is a Unix time and then that sensor's values. NaN is a value that was not given.
Readings = Mapping[str, FloatArray]


@dataclass(frozen=True)
class Sensor:
    channels: tuple[str, ...]
    step: float = 1.0  # to which values are rounded; far below the sensor's noise
    clocked: bool = False  # by a crystal, so that its rate can be measured and any pause is a gap
    longest_pause_s: float = 0.0  # of one that reports now and then


_ACCEL, _GYRO = Sensor(ACCEL, 2.0**-13), Sensor(GYRO, 2.0**-6)
_PRESSURE = Sensor(("pressure",), 2.0**-4)
SENSORS = {
    "beats": Sensor(()),
    "heart_rate": Sensor(("heart_rate",), longest_pause_s=32.0),
    "position": Sensor(("latitude", "longitude", "altitude", "location_error"), 1e-7),
    # A phone's. `linear` lacks gravity.
    "accel": _ACCEL,
    "linear": _ACCEL,
    "gravity": _ACCEL,
    "uncalibrated": _ACCEL,
    "gyro": _GYRO,
    "pressure": _PRESSURE,
    "watch_accel": _ACCEL,
    "watch_gyro": _GYRO,
    "watch_pressure": Sensor(_PRESSURE.channels, _PRESSURE.step, longest_pause_s=4.0),
    "polar_ppg": Sensor(("ppg_green", "ppg_green_2", "ppg_green_3", "ppg_ambient"), clocked=True),
    "polar_two_paths": Sensor(("ppg_green", "ppg_green_2"), clocked=True),
    "polar_accel": Sensor(ACCEL, _ACCEL.step, clocked=True),
    "polar_gyro": Sensor(GYRO, _GYRO.step, clocked=True),
    "polar_skin_temp": Sensor(("skin_temp",), 2.0**-7, longest_pause_s=12.0),
}


def joined(parts: Iterable[Readings]) -> dict[str, FloatArray]:
    """Put readings in time order, each time once, whatever the order of the parts."""
    gathered: dict[str, list[FloatArray]] = {}
    for part in parts:
        for name, rows in part.items():
            if len(rows):
                gathered.setdefault(name, []).append(rows)
    result = {}
    for name, pieces in gathered.items():
        rows = np.concatenate(pieces)
        if (np.diff(rows[:, 0]) <= 0).any():
            rows = rows[np.lexsort(rows.T[::-1])]
            rows = rows[np.diff(rows[:, 0], prepend=-np.inf) > 0]
        result[name] = rows
    return result


def between(readings: Readings, start: float, end: float) -> dict[str, FloatArray]:
    """Keep the part of joined readings that lies within a time."""
    parts = (
        (n, rows[slice(*np.searchsorted(rows[:, 0], (start, end)))]) for n, rows in readings.items()
    )
    return {name: rows for name, rows in parts if len(rows)}


def extent(readings: Readings) -> tuple[float, float]:
    """Return the first and last time of joined readings, of which there must be some."""
    ends = np.array([rows[[0, -1], 0] for rows in readings.values()])
    return float(ends.min()), float(ends.max())


def pack(readings: Readings) -> bytes:
    columns = {name: rows.T.astype("<f8").tobytes() for name, rows in readings.items()}
    return compression.frame(cbor2.dumps(columns))


def unpack(data: bytes) -> Readings:
    columns = cbor2.loads(compression.unframe(data))
    return {
        name: np.frombuffer(each, "<f8").reshape(1 + len(SENSORS[name].channels), -1).T
        for name, each in columns.items()
    }
