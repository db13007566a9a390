"""Spoilt syncs, and bombs, for the wire decoder."""

import random
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import cbor2
import numpy as np
import zstandard

from analytics import Probe
from analytics.sensing.sensor import Sensor
from benchmarks.fuzz.guard import Trial
from benchmarks.fuzz.mutate import spoil_bytes, spoil_document
from trackers import wire

START = 1_772_960_400.0
GIGABYTE = [bytes(2**20)] * 1024


def good(packed: bool) -> dict[str, Any]:
    wave = np.rint(5e4 + 900 * np.sin(np.arange(250) / 3))
    channels = {
        "ppg_green": wire.Samples(25.0, wave, gain=2.0, drive=1.0),
        "ppg_ir": wire.Samples(25.0, np.where(wave > 50_800, np.nan, 1000 * wave)),
        "accel_z": wire.Samples(12.5, wave[:125] % 5 + 1024, 2**-10),
        "skin_temp": wire.Samples(0.2, np.array([33.1, 33.2])),
    }
    probes = [Probe(1.0, (1.0, 2.0), (10.0, 19.0))]
    epoch = wire.Epoch(
        "a", START, channels, "Asia/Tokyo", "wrist", "band", probes, [410, 1250, 2060]
    )
    batch = wire.Batch([epoch], START + 10, "UTC", 0.5, sensor=Sensor())
    return wire.batch_document(batch, packed=packed)


def spoilt(chance: random.Random) -> tuple[bytes, str, str | None]:
    """Return a body, its type and its encoding, spoilt before or after it was written."""
    media_type = chance.choice([wire.CBOR, wire.CBOR, wire.JSON])
    encoding = chance.choice([None, None, "zstd", "gzip", "deflate"])
    document = good(packed=media_type == wire.CBOR)
    if chance.random() < 0.7:
        try:
            body = wire.encode_body(spoil_document(document, chance), media_type, encoding)
            return body, media_type, encoding
        except (TypeError, ValueError):  # JSON cannot say it
            pass
    return (
        spoil_bytes(wire.encode_body(document, media_type, encoding), chance),
        media_type,
        encoding,
    )


def decode(body: bytes, media_type: str, encoding: str | None) -> None:
    """Whatever is taken must come back the same from storage."""
    batch = wire.parse_batch(wire.decode_body(body, media_type, encoding))
    for epoch, packed in zip(batch.epochs, batch.packed, strict=True):
        if wire.unpack_epoch(wire.pack_epoch(epoch, packed)).digest() != epoch.digest():
            raise AssertionError("It changed in storage.")
    if batch.rejected:
        raise wire.WireError("epoch", batch.rejected[0].reason)


def trials(seed: int, count: int) -> Iterator[Trial]:
    for number in range(seed, seed + count):
        yield f"sync {number}", partial(decode, *spoilt(random.Random(number)))


def _streamed(compressor: Any) -> bytes:
    return b"".join(map(compressor.compress, GIGABYTE)) + bytes(compressor.flush())


def _channel(start: float = START, **fields: object) -> bytes:
    channel = {"hz": 25, "packing": "delta8", "samples": b"\0\0"} | fields
    epoch = {"id": 1, "start": start, "channels": {"ppg_green": channel}}
    return zstandard.compress(cbor2.dumps({"epochs": [epoch]}))


def bombs() -> Iterator[tuple[str, tuple[bytes, str, str | None]]]:
    zstd, packed = zstandard.ZstdCompressor(), (wire.CBOR, "zstd")
    yield "a gigabyte in zstd", (_streamed(zstd.compressobj()), *packed)
    yield "and with its size stated", (_streamed(zstd.compressobj(size=2**30)), *packed)
    deflate = zlib.compressobj(9)
    piece = deflate.compress(GIGABYTE[0]) + deflate.flush(zlib.Z_FULL_FLUSH)
    yield "a gigabyte in deflate", (piece + piece[2:] * 1023, wire.JSON, "deflate")
    yield "deep JSON", (b"[" * 10**6, wire.JSON, None)
    yield "deep CBOR", (b"\x81" * 10**5 + b"\0", wire.CBOR, None)
    yield "a flood of lists", (zstandard.compress(b"\x9f" + b"\x80" * 3 * 10**7), *packed)
    yield "a flood of numbers", (zstandard.compress(b"[" + b"0," * 15 * 10**6), wire.JSON, "zstd")
    yield "a number of a million digits", (b'{"sent_at":' + b"9" * 10**6 + b"}", wire.JSON, None)
    yield "a list that claims 2**60 items", (b"\x9b\x10" + bytes(7), wire.CBOR, None)
    yield "bytes that claim an exabyte", (b"\x5b\x10" + bytes(7), wire.CBOR, None)
    yield "30 million samples", (_channel(hz=2000, samples=bytes(3 * 10**7)), *packed)
    yield "a terahertz", (_channel(hz=1e12), *packed)
    yield "a sample a century", (_channel(hz=3e-10), *packed)
    yield "a gap of 2**60 samples", (_channel(gaps=[[0, 2**60]]), *packed)
    yield "the year 30 million", (_channel(start=1e15), *packed)


def bomb_trials() -> Iterator[Trial]:
    return ((name, partial(decode, *sync)) for name, sync in bombs())
