"""Read the values of a record. What cannot be read is NaN, None or empty, and never an error."""

import math
import re
from collections.abc import Mapping
from datetime import datetime, timedelta, timezone, tzinfo
from typing import Any

Record = Mapping[str, Any]
Units = Mapping[str, float]  # the size of each, in the unit that is stored

METRES: Units = {"m": 1, "km": 1000, "cm": 0.01, "mi": 1609.344, "yd": 0.9144, "ft": 0.3048}
KILOCALORIES: Units = {"kcal": 1, "cal": 1, "kj": 1 / 4.184}  # Apple's "Cal" is the large one
KILOGRAMS: Units = {"kg": 1, "g": 0.001, "lb": 0.45359237, "lbs": 0.45359237, "st": 6.35029318}
SECONDS: Units = {"s": 1, "sec": 1, "min": 60, "h": 3600, "hr": 3600}
MINUTES: Units = {name: size / 60 for name, size in SECONDS.items()}
MILLISECONDS: Units = {"ms": 1, "s": 1000}

_TIME = re.compile(
    r"(2\d{3})-(\d\d)-(\d\d)"
    r"(?:[T\s](\d\d?)[:.](\d\d)(?:[:.](\d\d)(?:\.(\d{1,9}))?)?\s?(?:([ap])\.?\s?m\.?)?"
    r"\s?(?:(Z)|([+-])(\d\d):?(\d\d))?)?",
    re.IGNORECASE,
)


def number(record: Record, *keys: str) -> float:
    """Return the first of these that is a number."""
    for key in keys:
        value = record.get(key)
        if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e15:
            return float(value)
    return math.nan


def size_of(unit: object, units: Units | None) -> float:
    """`units` is None for a measure with only one, however it is spelt, such as a count."""
    return 1.0 if units is None else units.get(text(unit).lower(), math.nan)


def percent(value: float) -> float:
    """Blood oxygen may be a fraction, even where it is marked as a percentage."""
    return 100 * value if value <= 1 else value


def text(value: object) -> str:
    return value[:1000].strip() if isinstance(value, str) else ""


def letters(value: object) -> str:
    """Reduce a name to what its spellings share."""
    return re.sub(r"[^a-z0-9]", "", text(value).lower())


def record(value: object) -> Record:
    return value if isinstance(value, dict) else {}


def records(value: object) -> list[Record]:
    """Whatever is in the place of a record, or of the list, is one empty record."""
    if value is None:
        return []
    return [record(each) for each in value] if isinstance(value, list) else [{}]


def moment(value: object, zone: tzinfo) -> datetime | None:
    """Read ISO 8601, or Apple's form with a clock of 12 or 24 hours. `zone` is for want of one."""
    if not (match := _TIME.fullmatch(text(value))):
        return None
    year, month, day, hour, minute, second = (int(each or 0) for each in match.groups()[:6])
    fraction, half, utc, sign, hours, minutes = match.groups()[6:]
    if half:
        hour = hour % 12 + (12 if half in "pP" else 0)
    try:
        if utc or sign:
            offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
            zone = timezone(-offset if sign == "-" else offset)
        milliseconds = int((fraction or "")[:3].ljust(3, "0"))
        return datetime(year, month, day, hour, minute, second, 1000 * milliseconds, zone)
    except ValueError:
        return None


def unix(value: object, zone: tzinfo) -> float:
    found = moment(value, zone)
    return found.timestamp() if found else math.nan
