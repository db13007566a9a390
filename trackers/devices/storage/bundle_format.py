"""A file of old epochs: one CBOR map in a zstd frame.

The map has `format`, the names of the `columns`, and under `epochs` a list of values for each.
"""

from collections.abc import Iterable
from typing import Any

import cbor2
import zstandard

FORMAT = 1
# Those of the epoch's row. `data` is out of its own zstd frame: together, epochs pack better.
# Older files have no `as_of`.
COLUMNS = (
    "key", "digest", "start", "end", "clock_offset_s", "timezone", "left_out", "received_at",
    "as_of", "data",
)  # fmt: skip

Entry = dict[str, Any]


def encode(entries: Iterable[Entry]) -> bytes:
    listed = [[each[name] for name in COLUMNS] for each in entries]
    document = {"format": FORMAT, "columns": COLUMNS, "epochs": listed}
    return zstandard.compress(cbor2.dumps(document), 9)


def decode(content: bytes) -> list[Entry]:
    document = cbor2.loads(zstandard.decompress(content))
    if document["format"] != FORMAT:
        raise ValueError(f"This file has format {document['format']}, from a newer Pulsewell.")
    return [dict(zip(document["columns"], row, strict=True)) for row in document["epochs"]]
