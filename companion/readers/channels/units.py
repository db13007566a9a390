"""Units as files spell them, and their factors to the units of the channels."""

import math
import re
import unicodedata

from companion.errors import ReadError

G = 9.80665
FACTORS = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86400.0},
    "accel": {"g": 1.0, "mg": 1e-3, "m/s2": 1 / G, "cm/s2": 0.01 / G, "mm/s2": 0.001 / G},
    "gyro": {"deg/s": 1.0, "rad/s": 180 / math.pi, "mdeg/s": 1e-3},
    "pressure": {"Pa": 1.0, "hPa": 100.0, "kPa": 1000.0, "bar": 1e5, "inHg": 3386.389,
                 "mmHg": 133.3224, "psi": 6894.757},
    "skin_temp": {"C": 1.0, "F": 5 / 9, "K": 1.0},
    "heart_rate": {"bpm": 1.0},
    "spo2": {"percent": 1.0, "fraction": 100.0},
}  # fmt: skip
ZEROS = {"F": -160 / 9, "K": -273.15}  # added after the factor

# Matched in lower case with spaces and brackets removed. A "?" is a sign lost to a code page.
SPELLINGS = {
    "s": r"s|secs?|seconds?|sek|sekunden",
    "ms": r"ms|msecs?|millis|milliseconds?",
    "us": r"[uμ?]s|[uμ]secs?|micros|microseconds?",
    "ns": r"ns|nsecs?|nanos|nanoseconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hours?",
    "d": r"days?",
    "g": r"g|gs|g's|g-?force",
    "mg": r"mg|milli-?g",
    "m/s2": r"m/s(ec)?(\^?2|\*\*2|/s|[^ -~]{1,2}|\?)|m[.*·]?s\^?-?2|mps2|mss|m_s_?2",
    "cm/s2": r"cm/s\^?2|gal",
    "mm/s2": r"mm/s\^?2",
    "deg/s": r"(deg(rees?)?|[^ -~]{1,2}|\?)/s(ec)?|dps|degs",
    "mdeg/s": r"mdps|mdeg/s",
    "rad/s": r"rad(ians?)?/s(ec)?|rads|rps",
    "Pa": r"pa|pascals?",
    "hPa": r"hpa|mbar|mb|millibars?",
    "kPa": r"kpa",
    "bar": r"bar",
    "inHg": r"inhg",
    "mmHg": r"mmhg|torr",
    "psi": r"psi",
    "C": r"([^ -~]{1,2}|\?|deg(rees?)?)?(c|celsius)\*?",
    "F": r"([^ -~]{1,2}|\?|deg(rees?)?)?(f|fahrenheit)",
    "K": r"k|kelvin",
    "bpm": r"bpm|1?/min|beats/min",
    "percent": r"percent",  # "%" is any sensor's
    "fraction": r"fraction",
    "counts": r"counts?|lsb|adc|bits?|digits?",
    "other": r"[mμun]?(v|a|t)|gauss|%|m|km|m/s|km/h|deg|rad|°|lu?x|hz|db|k?ohms?|a\.?u\.?",
}
_FRACTION_OF_G = re.compile(r"(?:1/(?P<per_g>\d+(?:\.\d+)?)|(?P<size>\d*\.\d+))g")


def parse_unit(text: str) -> str | None:
    """Return the usual spelling of a unit, or None if it is not one."""
    plain = re.sub(r"[\s()\[\]{}]|^in ", "", unicodedata.normalize("NFKC", text).lower())
    plain = plain.replace("\N{MINUS SIGN}", "-")
    if (match := _FRACTION_OF_G.fullmatch(plain)) and float(match["per_g"] or match["size"]):
        return plain
    return next((unit for unit, form in SPELLINGS.items() if re.fullmatch(form, plain)), None)


def factor(sensor: str, unit: str | None) -> float | None:
    """Return what turns this sensor's values into its channel's unit; None if it does not apply."""
    if sensor == "accel" and (match := _FRACTION_OF_G.fullmatch(unit or "")):
        return 1 / float(match["per_g"]) if match["per_g"] else float(match["size"])
    return FACTORS.get(sensor, {}).get(unit or "")


def sensor_of(unit: str | None) -> str | None:
    return next((sensor for sensor in FACTORS if factor(sensor, unit)), None)


def check_option(sensor: str, text: str) -> None:
    if sensor not in FACTORS:
        raise ReadError(f"--unit {sensor}={text}: name one of {', '.join(FACTORS)} before the =.")
    if not factor(sensor, parse_unit(text)):
        counts = ", or the size of a count, such as 1/4096g" if sensor == "accel" else ""
        raise ReadError(f"--unit {sensor}={text}: use {', '.join(FACTORS[sensor])}{counts}.")
