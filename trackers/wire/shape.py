"""Measure a body before parsing it, since parsing builds all of it in memory."""

import re

import numpy as np

from trackers.wire import limits
from trackers.wire.errors import TooLargeError, WireError

_JSON_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
# Any run of CBOR numbers, booleans, nulls and breaks, grouped by how many bytes follow the head.
_CBOR_SCALARS = re.compile(
    rb"(?:[\x00-\x17\x20-\x37\xf4-\xf6\xff]|[\x18\x38].|[\x19\x39\xf9].{2}"
    rb"|[\x1a\x3a\xfa].{4}|[\x1b\x3b\xfb].{8})*+",
    re.DOTALL,
)
_CBOR_BYTES, _CBOR_TEXT, _CBOR_TAG = 2, 3, 6  # major types; lists and maps lie between


def too_deep() -> WireError:
    return WireError("body", f"is nested more than {limits.NESTING} levels deep.")


def _too_many(what: str, limit: int) -> TooLargeError:
    return TooLargeError("body", f"holds over {limit} {what}. Send smaller batches.")


def check_json(data: bytes) -> None:
    bare, strings = _JSON_STRING.subn(b"", data, count=limits.STRUCTURES + 1)
    brackets = np.frombuffer(bare.translate(None, _NOT_BRACKETS), np.uint8)
    opening = np.isin(brackets[: 2 * limits.STRUCTURES + 1], tuple(b"[{"))
    if np.cumsum(np.where(opening, 1, -1)).max(initial=0) > limits.NESTING:
        raise too_deep()
    if strings + len(brackets) / 2 > limits.STRUCTURES:
        raise _too_many("lists, objects and strings", limits.STRUCTURES)
    if bare.count(b",") > limits.SAMPLES + limits.STRUCTURES:
        raise _too_many("samples", limits.SAMPLES)


def check_cbor(data: bytes) -> None:
    """Count the items and refuse tags. The decoder limits the depth and finds other faults."""
    position = structures = scalar_bytes = 0
    while position < len(data):
        if 0x60 <= (head := data[position]) <= 0x77 and structures < limits.STRUCTURES:
            position += head - 0x5F  # a short text, as most items are
            structures += 1
            continue
        major, short = divmod(head, 32)
        if not _CBOR_BYTES <= major <= _CBOR_TAG:
            run = _CBOR_SCALARS.match(data, position)
            if run is None or run.end() == position:
                raise WireError("body", f"is not valid CBOR at byte {position}.")
            scalar_bytes += run.end() - position
            position = run.end()
        else:
            size = 1 << (short - 24) if 24 <= short <= 27 else 0
            argument = int.from_bytes(data[position + 1 : position + 1 + size]) if size else short
            position += 1 + size
            if major == _CBOR_TAG:
                raise WireError("body", f"uses CBOR tag {argument}; the format has no tags.")
            if major in (_CBOR_BYTES, _CBOR_TEXT) and short <= 27:
                position += argument
            structures += 1
        if structures > limits.STRUCTURES:
            raise _too_many("lists, objects and strings", limits.STRUCTURES)
        if scalar_bytes > limits.CBOR_NUMBER_BYTES:
            raise _too_many("bytes of unpacked numbers", limits.CBOR_NUMBER_BYTES)
