"""Content encodings, unpacked only as far as the limit."""

import gzip
import threading
import zlib
from contextlib import suppress
from typing import Any

import zstandard

from trackers.wire import fields, limits
from trackers.wire.errors import TooLargeError, UnsupportedError, WireError

ENCODINGS = ("zstd", "gzip", "deflate")
# Input is fed in slices, and the limit checked after each. These keep a slice's output under 9 MB:
# zstd expands at most 32,768-fold, and deflate 1,032-fold.
ZSTD_SLICE = 256
DEFLATE_SLICE = 8192
MOST_FRAMES = 2 * limits.EPOCHS  # a device may compress each epoch as it records it


class _Contexts(threading.local):
    """Making one takes about as long as using it on an epoch, and threads cannot share them."""

    def __init__(self) -> None:
        self.compressor = zstandard.ZstdCompressor(level=1, write_checksum=True)
        self.decompressor = zstandard.ZstdDecompressor()


_contexts = _Contexts()


def frame(data: bytes) -> bytes:
    """Compress for storage, with a checksum."""
    return _contexts.compressor.compress(data)


def unframe(data: bytes) -> bytes:
    return _contexts.decompressor.decompress(data)


def compress(data: bytes, encoding: str | None) -> bytes:
    if encoding == "zstd":
        return zstandard.compress(data, 3)
    if encoding == "gzip":
        return gzip.compress(data, 6, mtime=0)
    if encoding == "deflate":
        return zlib.compress(data)
    if encoding:
        raise _unsupported(encoding)
    return data


def decompress(data: bytes, encoding: str | None) -> bytes:
    encoding = (encoding or "").strip().lower().removeprefix("x-")
    if encoding in ("", "identity"):
        return data
    if encoding not in ENCODINGS:
        raise _unsupported(encoding)
    try:
        return _expand(memoryview(data), encoding)
    except (zlib.error, zstandard.ZstdError) as error:
        raise WireError(
            "body", f"is not the {encoding} that Content-Encoding says: {error}."
        ) from None


def _unsupported(encoding: str) -> UnsupportedError:
    return UnsupportedError(
        "Content-Encoding",
        f"is {fields.describe(encoding)}; use {', '.join(ENCODINGS)}, or leave it out.",
    )


def _decompressor(encoding: str, head: bytes) -> Any:
    if encoding == "zstd":
        return zstandard.ZstdDecompressor().decompressobj()
    if encoding == "gzip":
        return zlib.decompressobj(16 + zlib.MAX_WBITS)
    # HTTP's "deflate" has a zlib header, but many small libraries write the bare stream.
    has_header = head[0] & 0x0F == 8 and int.from_bytes(head) % 31 == 0
    return zlib.decompressobj(zlib.MAX_WBITS if has_header else -zlib.MAX_WBITS)


def _in_one_go(data: memoryview) -> bytes | None:
    """Unpack a single zstd frame that states a size within the limit, to which it is then held."""
    with suppress(zstandard.ZstdError):
        if 0 < zstandard.frame_content_size(data) <= limits.DECOMPRESSED_BYTES:
            return _contexts.decompressor.decompress(data, allow_extra_data=False)
    return None


def _expand(data: memoryview, encoding: str) -> bytes:
    size = ZSTD_SLICE if encoding == "zstd" else DEFLATE_SLICE
    if encoding == "zstd" and (whole := _in_one_go(data)) is not None:
        return whole
    out, position = bytearray(), 0
    for _ in range(MOST_FRAMES):
        if position == len(data):
            return bytes(out)
        frame = _decompressor(encoding, bytes(data[position : position + 2]))
        while not frame.eof:
            if position == len(data):
                raise WireError("body", f"is cut short: its {encoding} stream has no end.")
            piece = data[position : position + size]
            out += frame.decompress(piece)
            position += len(piece) - len(frame.unused_data)
            if len(out) > limits.DECOMPRESSED_BYTES:
                raise TooLargeError(
                    "body",
                    f"decompresses to over {limits.DECOMPRESSED_BYTES} bytes. "
                    "Send smaller batches.",
                )
    raise TooLargeError("body", f"has {MOST_FRAMES} or more compressed frames. Use one.")
