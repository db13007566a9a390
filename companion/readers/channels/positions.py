"""Identify the columns of a position, and the rows that hold a fix."""

import re
from collections.abc import Sequence

import numpy as np

from analytics.arrays import BoolArray, FloatArray
from companion.readers.channels import names
from companion.readers.channels.column import Column

WORDS = {
    "latitude": names.word_set("latitude lat breitengrad breite latitud latitudine"),
    "longitude": names.word_set("longitude lon lng long langengrad lange longitud longitudine"),
    "altitude": names.word_set("altitude alt elevation ele height hohe altitud altitudine"),
    "location_error": names.word_set("accuracy hacc error genauigkeit"),
}
# Any other word may make it something else: a lateral force, a vertical error, a place of start.
BESIDE = names.word_set(
    "gps gnss location loc position pos geo fix coord coords deg degree degrees decimal dd wgs "
    "horizontal horizontale m meter meters metres ft feet above mean sea level msl n e"
)
FOOT_M = 0.3048


def is_fix(latitude: FloatArray, longitude: FloatArray) -> BoolArray:
    """Receivers write 0, 0 until they have one."""
    on_earth = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 180)
    return np.asarray(on_earth & ((latitude != 0) | (longitude != 0)))


def with_positions(labels: Sequence[str], found: Sequence[Column | None]) -> list[Column | None]:
    """Mark the most plainly named unknown column for each part of a position."""
    columns = list(found)
    words = [_words(label) for label in labels]
    shared = set.intersection(*words) if len(words) > 2 else set()  # such as a device's name
    for channel, own in WORDS.items():
        fitting = [
            index
            for index, each in enumerate(words)
            if columns[index] is None and each & own and each - shared <= own | BESIDE
        ]
        if channel == "location_error":  # a bare "error" may be anything's
            fitting = [i for i in fitting if words[i] != {"error"}]
        if fitting:
            index = min(fitting, key=lambda index: len(words[index]))
            columns[index] = Column(labels[index], channel)
    return columns


def metres_in(label: str) -> float:
    """Return the size of a column's unit of length."""
    return FOOT_M if _words(label) & {"ft", "feet"} else 1.0


def _words(label: str) -> set[str]:
    plain = re.sub(r"(?i)(?<![a-z])h_?acc(?![a-z])", "hacc", label[:200])
    return {word for word in names.words(plain) if word.isalpha() and word.isascii()}
