"""The sync wire format, shared by the server and the companion. See docs/sync-protocol.md."""

from trackers.wire import limits
from trackers.wire.beats import BeatClock, are_new_beats
from trackers.wire.body import CBOR, JSON, decode_body, encode_body, read_body
from trackers.wire.documents import (
    batch_document,
    epoch_document,
    pack_epoch,
    parse_batch,
    parse_epoch,
    unpack_epoch,
)
from trackers.wire.errors import TooLargeError, UnsupportedError, WireError
from trackers.wire.sensor import parse_sensor, sensor_document
from trackers.wire.types import VERSION, Batch, Epoch, Rejection, Samples
from trackers.wire.zones import zone_named

__all__ = [
    "CBOR",
    "JSON",
    "VERSION",
    "Batch",
    "BeatClock",
    "Epoch",
    "Rejection",
    "Samples",
    "TooLargeError",
    "UnsupportedError",
    "WireError",
    "are_new_beats",
    "batch_document",
    "decode_body",
    "encode_body",
    "epoch_document",
    "limits",
    "pack_epoch",
    "parse_batch",
    "parse_epoch",
    "parse_sensor",
    "read_body",
    "sensor_document",
    "unpack_epoch",
    "zone_named",
]
