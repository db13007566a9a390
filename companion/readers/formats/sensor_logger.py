"""Sensor Logger's CSV export: a file for each sensor of a phone, a watch or headphones.

Its "Accelerometer" file has gravity removed. Units depend on the device and on the setting
"Standardise Units & Frames", as UNITS.md in github.com/tszheichoi/awesome-sensor-logger lists them.
That setting also reverses Apple's signs. No figure depends on them, so they are kept as written.
"""

import re
from dataclasses import replace

from companion.errors import ReadError
from companion.readers.archives import Member
from companion.readers.channels import names
from companion.readers.channels.column import Column
from companion.readers.formats.base import Format, InputFile
from companion.readers.options import is_zone
from companion.readers.reading import NoSignalError
from companion.readers.tables import text
from companion.readers.tables.dialect import Dialect
from companion.readers.tables.numbers import NumberParser

PLACEMENTS = {"watch": "wrist", "phone": "unknown", "headphones": "ear"}  # the preferred first
MOTION = re.compile(r"accelerometer|totalacceleration|wristmotion|headphone")
SENSORS = rf"{MOTION.pattern}|gravity|gyroscope"
# Files of other sensors. Some hold free text or lists, which would not pass for a table.
UNUSED = re.compile(
    r"(watch)?(activity|annotation|battery(temp)?|bluetooth(metadata)?|brightness|compass|light"
    r"|locationnetwork|magnetometer(uncalibrated)?|microphone|network|orientation|pedometer"
    r"|tags|wifi|(study)?metadata)"
)
LOCATION = re.compile(r"(watch)?location(gps)?")
PEEK_BYTES = 4096  # takes in the header and the first row
LONGEST_IN_G = 2.0  # in m/s², gravity's largest component is at least 5.6


def recognises(file: InputFile) -> bool:
    if UNUSED.fullmatch(file.member.stem) or LOCATION.fullmatch(file.member.stem):
        others = (each for each in _export(file) if MOTION.search(each.stem))
        if any(map(_has_clock, (file.member, *others))):
            return True
    return {"time", "secondselapsed"} <= set(file.keys)


def _has_clock(member: Member) -> bool:
    return any("seconds_elapsed" in line.lower() for line in text.lines_of(member.head(PEEK_BYTES)))


def _export(file: InputFile) -> list[Member]:
    return file.reading.by_folder[file.member.folder]


def read(file: InputFile) -> None:
    try:
        _read(file)
    except ReadError:
        if len(file.reading.files) == 1 or not LOCATION.fullmatch(file.member.stem):
            raise
        raise NoSignalError(file.member.name, "it holds no position that can be read") from None


def _read(file: InputFile) -> None:
    reading, member = file.reading, file.member
    mapped = len(reading.files) == 1 and reading.options.columns
    if UNUSED.fullmatch(member.stem) and not mapped:
        advice = "Give the whole export."
        raise NoSignalError(member.name, "Pulsewell does not use this Sensor Logger file", advice)
    device = _device(member.stem)
    if reason := _reason_to_skip(file, device):
        raise NoSignalError(member.name, reason)
    rows = file.sibling_rows("metadata")
    metadata = rows[0] if rows else {}
    if is_zone(zone := metadata.get("recording timezone", "")):
        reading.timezone = zone
    if "gravityx" in file.keys and "devicelocation" in file.keys:
        device = "headphones"  # whatever the file is called
    elif "rotationratex" in file.keys and device == "phone":
        device = "watch"
    units = _units(file, device, metadata)
    sensor, layout = member.stem.replace("watch", " "), file.layout  # it says what x, y and z are
    columns: list[Column | None] = []
    for key, label, unit in zip(file.keys, layout.labels, layout.units, strict=True):
        column = None if key == "secondselapsed" else names.identify(label, unit, sensor)
        columns.append(column and _column(column, key + sensor, units))
    if member.stem.startswith("bluetooth") and len(_export(file)) > 1:
        # A beacon nearby reports its own movement. Only a heart rate can be the wearer's.
        columns = [c if c and c.sensor in ("time", "heart_rate") else None for c in columns]
    # The app also records a chest strap's heart rate, which says nothing of where it is worn.
    moves = any(column and column.sensor in ("accel", "gyro") for column in columns)
    file.read_table(Dialect(columns, PLACEMENTS[device] if moves else "unknown"))


def _device(stem: str) -> str:
    if "headphone" in stem:
        return "headphones"
    return "watch" if re.search(r"wristmotion|(^|[\W_])watch[a-z]", stem) else "phone"


def _reason_to_skip(file: InputFile, device: str) -> str | None:
    """Keep to the motion of one device, and to one file for each of its sensors."""
    stem = file.member.stem
    # A sensor that was switched on but gave nothing leaves an empty file, or only a header.
    sensors = (each for each in _export(file) if re.search(SENSORS, each.stem))
    filled = {each.stem for each in sensors if _has_rows(each)}
    moving = {_device(each) for each in filled if MOTION.search(each)}
    chosen = next((each for each in PLACEMENTS if each in moving), device)
    if device != chosen and not re.search("heartrate|bluetooth|location", stem):
        return f"from the {device}, not the {chosen}; --only chooses it"
    if moving and "gravity" in stem and stem.replace("gravity", "accelerometer") not in filled:
        return "there is no acceleration to add it to"
    calibrated = stem.replace("uncalibrated", "")
    needed = {calibrated, calibrated.replace("accelerometer", "gravity")}
    total = calibrated.replace("accelerometer", "totalacceleration")
    if calibrated != stem and (needed <= filled or total in filled):
        return "the calibrated file is used"
    return None


def _has_rows(member: Member) -> bool:
    return any(re.match(r"\W*\d", line) for line in text.lines_of(member.head(PEEK_BYTES)))


def _units(file: InputFile, device: str, metadata: dict[str, str]) -> dict[str, str | None]:
    """Return each sensor's unit. None leaves it to be found from the size of the values."""
    stem = file.member.stem
    units: dict[str, str | None] = {"accel": "m/s2", "gravity": "m/s2", "gyro": "rad/s"}
    units["pressure"] = "hPa" if stem == "barometer" else None  # a watch's may be in kPa
    if "gravityx" in file.keys and "accelerationx" in file.keys:
        units["accel"] = units["gravity"] = _unit_of_gravity(file)
    if device == "headphones" and units["gravity"] == "m/s2":
        # Their gravity is always in m/s², so only the metadata shows their acceleration's unit.
        if metadata.get("standardisation", "").lower() != "true":
            units["accel"] = "g"
        if not metadata:
            file.reading.note(
                file.member.name,
                "With no Metadata.csv, the headphones' acceleration is taken to be in g, the app's "
                "default. If its units were standardised, give --unit accel=m/s2.",
            )
    return units


def _unit_of_gravity(file: InputFile) -> str:
    axes = [i for i, key in enumerate(file.keys) if key in ("gravityx", "gravityy", "gravityz")]
    cells = [cell.replace(",", ".") for index in axes for cell in file.layout.cells(index)[:200]]
    large = sum(abs(NumberParser("").parse_cell(cell)) > LONGEST_IN_G for cell in cells)
    return "m/s2" if large > len(cells) / 6 else "g"  # at least one axis of the three is large


def _column(column: Column, name: str, units: dict[str, str | None]) -> Column:
    if column.sensor in ("accel", "gravity") and column.tags - {"linear"}:
        return column  # uncalibrated, or in a renamed file: gravity's size will show the unit
    if column.sensor == "accel" and "total" not in name:
        column = replace(column, tags=frozenset({"linear"}))
    return replace(column, unit=column.unit or units.get(column.sensor))


FORMAT = Format(name="Sensor Logger", recognises=recognises, read=read)
