"""Dates, numbers, units and names as an export writes them. What cannot be read is NaN."""

import re
from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from math import nan

Attributes = Mapping[str, str]
Units = Mapping[str, float]  # what one of each is, in the unit that Pulsewell keeps

COUNT: Units = {"count": 1}
METRES: Units = {"km": 1000, "m": 1, "cm": 0.01, "mi": 1609.344, "yd": 0.9144, "ft": 0.3048}
KCAL: Units = {"kcal": 1, "Cal": 1, "cal": 0.001, "kJ": 1 / 4.184, "J": 1 / 4184}
KG: Units = {"kg": 1, "g": 0.001, "lb": 0.45359237, "oz": 0.45359237 / 16, "st": 6.35029318}
SECONDS: Units = {"ms": 0.001, "s": 1, "sec": 1, "min": 60, "hr": 3600}
MINUTES: Units = {unit: seconds / 60 for unit, seconds in SECONDS.items()}
MILLISECONDS: Units = {"ms": 1, "s": 1000}
PER_MINUTE: Units = {"count/min": 1, "count/s": 60}
PERCENT: Units = {"%": 1}
OXYGEN_UPTAKE: Units = {
    f"{volume}/{per}": 1
    for volume in ("mL", "ml")
    for per in ("min·kg", "kg·min", "(kg*min)", "(min*kg)", "kg*min", "min*kg")
}

QUANTITY = "HKQuantityTypeIdentifier"
LONGEST_DATE = 40
_UNIX_DAY = date(1970, 1, 1).toordinal()
_CLOCK = re.compile(r"(\d\d?)[:.]([0-5]\d)[:.]([0-5]\d)\s*(?:([ap])\.?\s?m\.?)?", re.IGNORECASE)
_OFFSET = re.compile(r"([+-])([01]\d)([0-5]\d)")


def instant(text: str) -> float:
    """Return the Unix time of "2021-11-30 20:00:00 +0200", or of the same with "8:00:00 PM"."""
    if len(text) > LONGEST_DATE:
        return nan
    return _midnight(text[:10], text[-5:]) + _time_of_day(text[11:-6])


@lru_cache(maxsize=2**13)
def _midnight(day: str, offset: str) -> float:
    if not (found := _OFFSET.fullmatch(offset)):
        return nan
    ahead_s = (int(found[2]) * 3600 + int(found[3]) * 60) * (1 if found[1] == "+" else -1)
    try:
        return (date.fromisoformat(day).toordinal() - _UNIX_DAY) * 86400.0 - ahead_s
    except ValueError:
        return nan


@lru_cache(maxsize=86400)
def _time_of_day(clock: str) -> float:
    if not (found := _CLOCK.fullmatch(clock)) or (hour := int(found[1])) > 23:
        return nan
    if found[4] and hour <= 12:
        hour = hour % 12 + (12 if found[4] in "pP" else 0)
    return hour * 3600.0 + int(found[2]) * 60 + int(found[3])


def span_of(element: Attributes) -> tuple[float, float]:
    return instant(element.get("startDate", "")), instant(element.get("endDate", ""))


def number(text: str) -> float:
    """Some regions' exports have decimal commas. None groups its thousands."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return nan


def in_words(identifier: str) -> str:
    """Turn HKQuantityTypeIdentifierBodyMassIndex into "body mass index"."""
    name = re.sub(r"^HK\w*?Type(Identifier)?", "", identifier[:100])
    words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name).split()
    return " ".join(each if each.isupper() else each.lower() for each in words) or "unnamed records"
