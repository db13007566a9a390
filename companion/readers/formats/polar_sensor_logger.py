"""Polar Sensor Logger: a text file for each stream. An armband's three PPG channels are all green.

Only the sensor's clock aligns the streams, because the phone stamps each from when it arrived.
"""

import re

from companion.readers.channels.column import Column
from companion.readers.formats.base import Format, InputFile
from companion.readers.tables.dialect import Dialect


def recognises(file: InputFile) -> bool:
    return "phonetimestamp" in file.keys


def read(file: InputFile) -> None:
    columns: list[Column | None] = []
    for label, key, column in zip(file.layout.labels, file.keys, file.columns, strict=True):
        if light := re.fullmatch(r"channel([0-7])", key):
            column = Column(label, f"ppg_green_{int(light[1]) + 1}".removesuffix("_1"))
        elif column and (key == "timestamp[ms]" or column.unit == "g"):  # [G] is gauss
            column = None
        columns.append(column)
    if "pp-interval[ms]" in file.keys:  # its own rate is no better than the intervals
        columns = [column if column and column.channel == "time" else None for column in columns]
    on_arm = {"channel0", "pp-interval[ms]"} & set(file.keys)
    placement = "arm" if on_arm else "torso" if "rr-interval[ms]" in file.keys else "unknown"
    file.read_table(Dialect(columns, placement, shared_counter=True))


FORMAT = Format(name="Polar Sensor Logger", recognises=recognises, read=read)
