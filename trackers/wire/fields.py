"""Checks on the values of a parsed document, each raising a `WireError` that names it."""

import struct
from contextlib import suppress
from typing import Any

import numpy as np

from analytics.arrays import FloatArray
from trackers.wire import limits
from trackers.wire.errors import WireError
from trackers.wire.zones import zone_named


def describe(value: object) -> str:
    """Quote a value for a message: short, and safe to print whatever it holds."""
    if value is None:
        return "missing"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return ascii(value[:40])
    if isinstance(value, int | float):
        return f"{value:.12g}" if abs(value) < 1e300 else "not a finite number"
    kinds: dict[type, str] = {list: "a list", dict: "an object", bytes: "bytes"}
    return kinds.get(type(value), "of another type")


def mapping(value: object, field: str) -> dict[Any, Any]:
    if not isinstance(value, dict):
        raise WireError(field, f"is {describe(value)}; it must be an object.")
    return value


def sequence(value: object, field: str, longest: int | None = None) -> list[Any]:
    if not isinstance(value, list):
        raise WireError(field, f"is {describe(value)}; it must be a list.")
    if longest is not None and len(value) > longest:
        raise WireError(field, f"has {len(value)} items; the limit is {longest}.")
    return value


def number(value: object, field: str, low: float, high: float, hint: str = "") -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise WireError(
            field, f"is {describe(value)}; it must be a number from {low:g} to {high:g}{hint}."
        )
    return float(value)


def too_big(field: str) -> WireError:
    return WireError(field, f"is beyond ±{limits.MAGNITUDE:g}. Send null for a missing sample.")


def numbers(items: list[Any], field: str) -> FloatArray:
    for code in "qd":  # without gaps, all whole or all numbers: up to four times as quick
        with suppress(struct.error, OverflowError):
            values = np.frombuffer(struct.pack(f"{len(items)}{code}", *items), code).astype(float)
            may_be_boolean = np.flatnonzero((values == 0) | (values == 1)).tolist()
            if bool not in {type(items[index]) for index in may_be_boolean}:
                return values
    if strangers := set(map(type, items)) - {int, float, type(None)}:
        index = next(i for i, item in enumerate(items) if type(item) in strangers)
        raise WireError(
            f"{field}[{index}]", f"is {describe(items[index])}; it must be a number or null."
        )
    try:
        return np.array(items, dtype=np.float64)
    except OverflowError:
        raise too_big(field) from None


def whole(value: object, field: str, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or not low <= value <= high:
        raise WireError(
            field, f"is {describe(value)}; it must be a whole number from {low} to {high}."
        )
    return value


def unix_time(value: object, field: str) -> float:
    # 1e10 s is the year 2286, and any present time in milliseconds is far beyond it.
    return number(value, field, 0, 1e10, ", in Unix seconds (not milliseconds)")


def text(value: object, field: str, longest: int) -> str:
    if not (isinstance(value, str) and 0 < len(value) <= longest and value.isprintable()):
        raise WireError(
            field, f"is {describe(value)}; it must be text of 1 to {longest} printable characters."
        )
    return value


def zone(value: object, field: str) -> str | None:
    if value is None or (isinstance(value, str) and zone_named(value)):
        return value
    raise WireError(
        field,
        f"is {describe(value)}; it must be an IANA zone such as Europe/Berlin, "
        "or an offset such as +05:45.",
    )
