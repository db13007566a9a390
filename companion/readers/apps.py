"""What particular apps mean by their columns, beyond what the names say."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analytics.arrays import FloatArray
from companion.readers import names, text
from companion.readers.members import Member
from companion.readers.numbers import Numbers
from companion.readers.options import is_zone
from companion.readers.reading import NoSignalError, Reading
from companion.readers.text import Layout
from companion.readers.tracks import Column

GENERIC, POLAR = "delimited text", "Polar Sensor Logger"


@dataclass(frozen=True)
class Dialect:
    format: str
    columns: list[Column | None]
    placement: str = "unknown"
    to_unix: Callable[[FloatArray], FloatArray] | None = None  # for times kept in another file


def dialect_of(reading: Reading, member: Member, layout: Layout) -> Dialect:
    found = [
        names.identify(label, unit, member.stem) if layout.has_header else None
        for label, unit in zip(layout.labels, layout.units, strict=True)
    ]
    keys = [re.sub(r"[\s_]", "", names.plain(label)) for label in layout.labels]
    if "phonetimestamp" in keys:
        return _polar(layout, keys, found)
    if {"time", "secondselapsed"} <= set(keys):
        return _sensor_logger(reading, member, keys, found)
    if {"time", "hrmr"} <= set(keys) or {"time", "ppgr", "ppgo"} <= set(keys):
        return _bangle(layout, keys, found)
    events = _beside(reading, member, "meta/time")
    numerals = (cell for cell in layout.sample[0] if cell)
    if events or (all(re.fullmatch(r"-?\d[.,]\d+E-?\d+|NaN", c) for c in numerals) and keys[0]):
        return _phyphox(reading, member, found, events)
    return Dialect(GENERIC, found)


def _beside(reading: Reading, member: Member, name: str) -> list[dict[str, str]]:
    """Read the small table of this name that describes a file, if it is there."""
    wanted = f"{member.folder}/{name}".lower().removeprefix("./")
    for other in reading.all_files:
        if f"{other.folder}/{other.stem}".lower().removeprefix("./") == wanted:
            lines = text.lines_of(other.head())
            separator = text.separator_of(lines)
            rows = [row for line in lines if len(row := text.split(line, separator)) > 1]
            return [dict(zip(map(names.plain, rows[0]), row, strict=False)) for row in rows[1:]]
    return []


def _polar(layout: Layout, keys: list[str], found: list[Column | None]) -> Dialect:
    """Each stream has a file. The three light channels of an armband are all green.

    Only the sensor's clock keeps the streams in step: the phone stamps each from when it arrived.
    """
    columns: list[Column | None] = []
    beats = any(key.startswith(("pp-interval", "rr-interval")) for key in keys)
    for label, key, column in zip(layout.labels, keys, found, strict=True):
        if light := re.fullmatch(r"channel([0-7])", key):
            column = Column(label, f"ppg_green_{int(light[1]) + 1}".removesuffix("_1"))
        elif column and (beats or key == "timestamp[ms]" or column.unit == "g"):  # [G] is gauss
            column = None
        columns.append(column)
    worn_on_arm = any(column and column.sensor == "ppg" for column in columns)
    return Dialect(POLAR, columns, "arm" if worn_on_arm else "unknown")


def _sensor_logger(
    reading: Reading, member: Member, keys: list[str], found: list[Column | None]
) -> Dialect:
    """Its "Accelerometer" has gravity taken out. The phone's files are SI; the watch's are in g."""
    stems = {each.stem for each in reading.files if each.folder == member.folder}
    on_watch = member.stem.startswith(("wrist", "watch", "heartrate"))
    if "wristmotion" in stems and not on_watch:
        raise NoSignalError(member.name, "from the phone, not the watch; --only chooses it")
    if member.stem == "headphone" and len(reading.files) > 1:
        raise NoSignalError(member.name, "from the headphones; --only chooses it")
    if member.stem.removesuffix("uncalibrated") in stems - {member.stem} - {"accelerometer"}:
        raise NoSignalError(member.name, "the calibrated file is used")
    for row in _beside(reading, member, "metadata"):
        if is_zone(zone := row.get("recording timezone", "")):
            reading.timezone = zone
    core_motion = "rotationratex" in keys
    columns: list[Column | None] = []
    for key, column in zip(keys, found, strict=True):
        if key == "secondselapsed" and "time" in keys:
            column = None
        elif column and column.sensor == "gyro":
            column = replace(column, unit=column.unit or "rad/s")
        elif column and column.sensor in ("accel", "gravity") and not column.hints:
            linear = column.sensor == "accel" and "total" not in key + member.stem
            unit = column.unit or ("g" if core_motion else "m/s2")
            column = replace(column, unit=unit, hints=frozenset({"linear"} if linear else ()))
        elif column and column.sensor == "pressure" and member.stem == "barometer":
            column = replace(column, unit=column.unit or "hPa")
        columns.append(column)
    placement = "ear" if member.stem == "headphone" else "wrist" if core_motion else "unknown"
    return Dialect("Sensor Logger", columns, placement)


def _bangle(layout: Layout, keys: list[str], found: list[Column | None]) -> Dialect:
    """One event a row. HRM_r is the light with the sensor's offset steps (PPG_o) put back."""
    light = "hrmr" if "hrmr" in keys and layout.cells(keys.index("hrmr")) else "ppgr"
    columns: list[Column | None] = []
    for label, key, column in zip(layout.labels, keys, found, strict=True):
        if key in (light, "bthrm"):
            column = Column(label, "ppg_green" if key == light else "heart_rate")
        elif column and column.sensor == "accel":
            column = replace(column, unit=column.unit or "g")
        elif key.startswith(("hrm", "ppg")):
            column = None
        columns.append(column)
    return Dialect("Bangle.js recorder", columns, "wrist")


def _phyphox(
    reading: Reading, member: Member, found: list[Column | None], events: list[dict[str, str]]
) -> Dialect:
    """Its clock stops in a pause; meta/time.csv says when each stretch really began."""
    usual = {"time": "s", "gyro": "rad/s"}
    columns = [c and replace(c, unit=c.unit or usual.get(c.sensor)) for c in found]
    starts = []
    for event in events:
        cells = [
            event.get(name, "").replace(",", ".") for name in ("experiment time", "system time")
        ]
        times = [Numbers("").one(cell) for cell in cells]
        if event.get("event", "").upper() == "START" and np.isfinite(times).all():
            starts.append(times)
            offset = re.search(r"UTC([-+]\d\d):00$", event.get("system time text", ""))
            if offset and is_zone(zone := f"Etc/GMT{-int(offset[1]):+d}"):
                reading.timezone = zone
    if not starts:
        return Dialect("phyphox", columns)
    own, unix = np.array(sorted(starts)).T

    def to_unix(t: FloatArray) -> FloatArray:
        stretch = np.maximum(np.searchsorted(own, t, side="right") - 1, 0)
        return t + (unix - own)[stretch]  # type: ignore[no-any-return]

    return Dialect("phyphox", columns, to_unix=to_unix)
