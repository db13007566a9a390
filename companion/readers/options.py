"""The user's options, which supply or override what a file says about itself."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from zoneinfo import ZoneInfo

from analytics.recording import PLACEMENTS, is_analysed
from companion.errors import ReadError
from companion.readers.channels import units

DATE_ORDERS = ("day-first", "month-first")
DECIMALS = ("point", "comma")
ROLES = ("time", "date", "confidence", "ignore", "rr", "gravity_x", "gravity_y", "gravity_z")
ALIASES = {"ppg": "ppg_green", "hr": "heart_rate", "none": "ignore", "ibi": "rr", "ppi": "rr"}
UNIX_S = 1e8, 1e10  # 1973 to 2286: a number outside is in another unit, or no time at all


@dataclass(frozen=True, kw_only=True)
class Options:
    """docs/formats.md describes each. `parse` builds them from what the user typed."""

    columns: Mapping[str, str] = field(default_factory=dict)  # name or number: channel or role
    units: Mapping[str, str] = field(default_factory=dict)  # "time" or a sensor: its unit
    hz: float | None = None
    start: float | None = None  # Unix seconds
    timezone: str | None = None
    default_timezone: str = "UTC"  # for local times, if neither file nor user names a zone
    dates: str | None = None
    decimal: str | None = None
    placement: str | None = None
    only: tuple[str, ...] = ()  # patterns for the files to read in a folder or archive

    def __post_init__(self) -> None:
        if self.hz is not None and not (math.isfinite(self.hz) and 0.001 <= self.hz <= 1e5):
            raise ReadError(f"--hz is {self.hz}. Give the samples a second, from 0.001 to 100000.")
        choices = {"dates": DATE_ORDERS, "decimal": DECIMALS, "placement": PLACEMENTS}
        for name, allowed in choices.items():
            if (value := getattr(self, name)) not in (None, *allowed):
                raise ReadError(f"--{name} is {value!r}. Use one of: {', '.join(allowed)}.")
        for sensor, unit in self.units.items():
            units.check_option(sensor, unit)
        _zone(self.timezone or self.default_timezone)

    @classmethod
    def parse(
        cls,
        *,
        columns: Iterable[str] = (),
        units: Iterable[str] = (),
        hz: float | None = None,
        start: str | None = None,
        timezone: str | None = None,
        default_timezone: str = "UTC",
        dates: str | None = None,
        decimal: str | None = None,
        placement: str | None = None,
        only: Iterable[str] = (),
    ) -> "Options":
        """`columns` and `units` are texts such as "ch1=ppg_green,ch2=ppg_ir" and "accel=mg"."""
        return cls(
            columns=dict(_column(*pair) for pair in _pairs(columns, "--map", "ch1=ppg_green")),
            units={name.lower(): unit for name, unit in _pairs(units, "--unit", "accel=mg")},
            hz=hz,
            start=_unix_time(start.strip(), _zone(timezone or default_timezone)) if start else None,
            timezone=timezone or None,
            default_timezone=default_timezone,
            dates=dates or None,
            decimal=decimal or None,
            placement=placement or None,
            only=tuple(each for each in only if each),
        )


def _pairs(texts: Iterable[str], option: str, example: str) -> list[tuple[str, str]]:
    pairs = []
    for text in filter(str.strip, "\n".join(texts).splitlines()):
        for item in text.split(",") if text.count("=") > 1 else [text]:
            left, _, right = (part.strip() for part in item.rpartition("="))
            if not (left and right):
                raise ReadError(f"{option} {item!r} is not of the form {option} {example}.")
            pairs.append((left, right))
    return pairs


def _column(left: str, right: str) -> tuple[str, str]:
    """Take COLUMN=CHANNEL, or the reverse when only that makes sense."""
    for column, target in ((left, right), (right, left)):
        name = ALIASES.get(target.lower(), target.lower())
        known_light = re.fullmatch(r"ppg_(green|red|ir|blue|ambient)(_\d\d?)?", name)
        if name in ROLES or known_light or (is_analysed(name) and not name.startswith("ppg")):
            return column, name
    raise ReadError(
        f"--map {left}={right} names no channel. Use COLUMN= one of: time, date, ppg_green, "
        "ppg_red, ppg_ir, ppg_blue, ppg_ambient, accel_x, gyro_x, gravity_x (or _y, _z), "
        "pressure, skin_temp, heart_rate, spo2, rr, confidence, latitude, longitude, altitude, "
        "location_error, ignore."
    )


def is_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return False
    return True


def _zone(name: str) -> ZoneInfo:
    if not is_zone(name):
        raise ReadError(f"--timezone {name!r} is not an IANA time zone, such as Europe/Berlin.")
    return ZoneInfo(name)


def _unix_time(text: str, zone: ZoneInfo) -> float:
    try:
        if re.fullmatch(r"\d{9,}(\.\d*)?", text):
            seconds = float(text)
        else:
            moment = datetime.fromisoformat(text)
            seconds = moment.replace(tzinfo=moment.tzinfo or zone).timestamp()
    except (ValueError, OverflowError):
        seconds = math.nan
    if not UNIX_S[0] < seconds < UNIX_S[1]:
        raise ReadError(f"--start {text!r} is not a time such as 2026-03-08T09:30 or Unix seconds.")
    return seconds
