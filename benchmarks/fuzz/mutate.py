"""Spoil good input at random."""

import copy
import random
import re
from typing import Any

NUMBERS = [0, -1, 0.5, 1e-320, 1e-9, 2**31, 2**53 + 1, 2**64, -(2**63), 1e15, 1e308, 10**400]
VALUES = [*NUMBERS, float("nan"), float("inf"), None, True, "", "\0", "é" * 200, "1", [], {}, b""]
WORDS = [b"nan", b"-inf", b"1e999", b"1e-99", b"9" * 30, b"-1", b"0", b"", b'"', b"\0", b"\xff\xfe"]
WORDS += [b"0000-00-00T25:61", b"9999-12-31T23:59:59Z", b"\r", b"\n\n", b",", b";", b"[" * 5000]
_WORD = re.compile(rb"[\w.+-]+")


def spoil_bytes(data: bytes, chance: random.Random) -> bytes:
    for _ in range(chance.choice([1, 1, 2, 5, 20])):
        # Headers lie at the start, and a zip's at the end.
        at = int(len(data) * chance.choice([chance.random(), chance.betavariate(0.2, 0.6)]))
        end = at + chance.choice([1, 1, 2, 4, 8, 100])
        if (word := _WORD.search(data, at)) and chance.random() < 0.4:
            data = data[: word.start()] + chance.choice(WORDS) + data[word.end() :]
            continue
        piece = data[at:end]
        middle = chance.choice(
            [b"", piece * 30, b"\xff" * len(piece), chance.randbytes(len(piece))]
        )
        data = data[:at] + middle + (data[end:] if chance.random() < 0.95 else b"")
    return data


def spoil_document(document: Any, chance: random.Random) -> Any:
    """Replace, remove or repeat a few values, at any depth."""
    document = copy.deepcopy(document)
    for _ in range(chance.choice([1, 1, 2, 4])):
        holder = document
        while holder:
            key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            value = holder[key]
            if isinstance(value, dict | list) and value and chance.random() < 0.9:
                holder = value
                continue
            options = [chance.choice(VALUES), chance.choice(NUMBERS), [value] * 3]
            if isinstance(value, bytes):
                options += [spoil_bytes(value, chance)] * 3
            elif isinstance(value, float):
                options += [value * 10.0 ** chance.randint(-9, 9)] * 3
            holder[key] = copy.copy(chance.choice(options))
            if chance.random() < 0.1:
                del holder[key]
            break
    return document
