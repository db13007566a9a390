"""Samples as bytes.

Neighbouring samples are close, so their differences are small. Zigzag coding makes those small
positive numbers, and splitting them into byte planes leaves the upper planes nearly all zero for
the compressor.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import BoolArray, FloatArray, paint, runs
from trackers.wire import fields
from trackers.wire.errors import WireError

PLAIN = {"int16": "<i2", "int32": "<i4", "float32": "<f4", "float64": "<f8"}
DELTA = {"delta8": 1, "delta16": 2, "delta24": 3, "delta32": 4}
WIDTHS = DELTA | {name: np.dtype(code).itemsize for name, code in PLAIN.items()}
LARGEST_WHOLE = 2**40  # leaves room for any run of differences below the 2**53 of a float
MOST_GAPS = 256  # a channel with more is packed as floats, whose NaN marks a gap by itself


def pack(samples: FloatArray) -> dict[str, Any]:
    """Return the fields that carry these samples exactly, in the smallest packing."""
    missing = np.isnan(samples)
    if packed := _pack_around(samples, missing) if missing.any() else _pack_whole(samples):
        return packed
    with np.errstate(over="ignore"):
        fits = np.array_equal(samples.astype(np.float32), samples, equal_nan=True)
    name = "float32" if fits else "float64"
    return {"packing": name, "samples": samples.astype(PLAIN[name]).tobytes()}


def _pack_around(samples: FloatArray, missing: BoolArray) -> dict[str, Any] | None:
    """A gap repeats the sample before it, or at the start the one after it."""
    starts, stops = runs(missing)
    if len(starts) > MOST_GAPS or missing.all():
        return None
    source = np.maximum.accumulate(np.where(missing, missing.argmin(), np.arange(len(samples))))
    packed = _pack_whole(samples[source])
    return packed and packed | {"gaps": np.column_stack([starts, stops - starts]).tolist()}


def _pack_whole(samples: FloatArray) -> dict[str, Any] | None:
    if not len(samples) or np.abs(samples).max() > LARGEST_WHOLE:
        return None
    whole = samples.astype(np.int64)
    if (whole != samples).any():
        return None
    steps = np.zeros(len(whole), np.int64)
    np.subtract(whole[1:], whole[:-1], out=steps[1:])
    zigzag = (steps << 1) ^ (steps >> 63)
    width = max(1, (int(zigzag.max()).bit_length() + 7) // 8)
    if width > 4:
        return None
    planes = zigzag.astype("<u4").view(np.uint8).reshape(-1, 4).T[:width]
    return {"packing": f"delta{8 * width}", "first": int(whole[0]), "samples": planes.tobytes()}


def packed_length(channel: dict[Any, Any], field: str) -> int:
    """Count a packed channel's samples without unpacking them."""
    name, data = channel.get("packing"), channel["samples"]
    if not isinstance(name, str) or name not in WIDTHS:
        raise WireError(
            f"{field}.packing",
            f"is {fields.describe(name)}; samples sent as bytes need one of {', '.join(WIDTHS)}.",
        )
    if len(data) % WIDTHS[name]:
        raise WireError(
            f"{field}.samples",
            f"has {len(data)} bytes, but {name} takes {WIDTHS[name]} for each sample.",
        )
    return len(data) // WIDTHS[name]


def unpack(channel: dict[Any, Any], field: str) -> FloatArray:
    length = packed_length(channel, field)
    name, data = channel["packing"], channel["samples"]
    if name in PLAIN:
        with np.errstate(invalid="ignore"):  # a signalling NaN is a gap like any other
            return np.frombuffer(data, PLAIN[name]).astype(np.float64) + 0.0
    first = fields.whole(channel.get("first", 0), f"{field}.first", -LARGEST_WHOLE, LARGEST_WHOLE)
    planes = np.frombuffer(data, np.uint8)
    if name == "delta8":
        steps = _UNZIGZAG.take(planes)
    elif name == "delta16":
        coded = planes[length:].astype(np.uint16)
        coded <<= 8
        coded |= planes[:length]
        steps = _UNZIGZAG.take(coded)
    else:
        steps = _unzigzag(256 ** np.arange(DELTA[name]) @ planes.reshape(DELTA[name], length))
    if length:
        steps[0] += first
    return steps.cumsum().astype(np.float64)


def _unzigzag(coded: NDArray[np.int64]) -> NDArray[np.int64]:
    return (coded >> 1) ^ -(coded & 1)


_UNZIGZAG = _unzigzag(np.arange(2**16))


def reach(channel: dict[Any, Any]) -> float:
    """Return a size that no sample of a channel that `unpack` has taken can exceed."""
    if (width := DELTA.get(channel["packing"])) is None:
        return math.inf
    return float(abs(channel.get("first", 0)) + len(channel["samples"]) // width * 256**width // 2)


def worth_keeping(channels: dict[str, dict[Any, Any]]) -> dict[str, dict[str, Any]]:
    """Pick, from channels that have been parsed, the fields that `pack` could not much improve."""
    return {
        name: {key: each[key] for key in ("packing", "first", "samples") if key in each}
        for name, each in channels.items()
        if isinstance(each["samples"], bytes) and each["packing"] in DELTA and not each.get("gaps")
    }


def mark_gaps(samples: FloatArray, gaps: object, field: str) -> None:
    """Set each [first index, count] range of `gaps` to NaN."""
    ranges = []
    for index, gap in enumerate(fields.sequence(gaps, field)):
        where = f"{field}[{index}]"
        if not isinstance(gap, list) or len(gap) != 2:
            raise WireError(where, "must be a pair: [first index, count].")
        first = fields.whole(gap[0], f"{where}[0]", 0, len(samples))
        ranges.append((first, first + fields.whole(gap[1], f"{where}[1]", 0, len(samples) - first)))
    if ranges:
        starts, stops = np.array(ranges).T
        samples[paint(starts, stops, len(samples))] = np.nan
