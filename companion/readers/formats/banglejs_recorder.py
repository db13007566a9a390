"""The Bangle.js app Recorder: a CSV file with a row every few seconds, of the chosen sensors.

Its acceleration is a mean over each row's period. That hides all movement, so it is not read.
"""

import re
from dataclasses import replace

from companion.readers.formats.base import Format, InputFile
from companion.readers.reading import NoSignalError
from companion.readers.tables.dialect import Dialect

# Sets of columns that mark this app. Early versions have no Source.
SIGNATURES = (
    {"heartrate", "confidence", "source"},
    {"heartrate", "confidence", "steps"},
    {"heartrate", "confidence", "latitude"},
    {"btheartrate"},
    {"barometertemperature", "barometerpressure", "barometeraltitude"},
    {"batterypercentage", "batteryvoltage", "charging"},
)
UNITS = {"heartrate": "bpm", "btheartrate": "bpm", "barometerpressure": "hPa"}


def recognises(file: InputFile) -> bool:
    keys = set(file.keys)
    if "time" not in keys or any(column and column.sensor == "ppg" for column in file.columns):
        return False
    return file.member.stem.startswith("recorder.log") or (
        any(each <= keys for each in SIGNATURES) and _has_slow_unix_times(file)
    )


def _has_slow_unix_times(file: InputFile) -> bool:
    """Tell it from other loggers with such columns, whose acceleration is worth reading."""
    cells = file.layout.cells(file.keys.index("time"))
    seconds = {match[0] for cell in cells if (match := re.match(r"\d{10}", cell))}
    return len(seconds) > len(cells) / 2


def read(file: InputFile) -> None:
    reading, keys = file.reading, file.keys
    columns = [
        replace(column, unit=UNITS[key]) if column and key in UNITS else column
        for key, column in zip(keys, file.columns, strict=True)
    ]
    if any(column and column.sensor == "accel" for column in columns):
        columns = [None if column and column.sensor == "accel" else column for column in columns]
        reading.note(file.member.name, "Recorder averages acceleration, which hides all movement.")
    if not reading.options.columns and not set(keys) & {*UNITS, "latitude"}:
        reason = "this Bangle.js Recorder log has no heart rate, position or air pressure"
        advice = "Switch on HR, GPS or Baro in the app's settings."
        raise NoSignalError(file.member.name, reason, advice)
    file.read_table(Dialect(columns, "wrist"))


FORMAT = Format(name="Bangle.js Recorder", recognises=recognises, read=read)
