"""Read the parts of a zip without its index, which is the first thing that a cut file loses.

`zipfile` needs the index, and gives up on a part whose checksum is wrong.
"""

import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

from companion.readers.archives import LOCAL_HEADER, READ_BYTES, SIZES_FOLLOW, Member
from companion.readers.formats.loggers.damage import BATCH_BYTES

MOST_PARTS = 1000  # a device writes a handful
ZIP64 = 2**32 - 1  # stands for a size that is given elsewhere
DESCRIPTOR_BYTES = 16
OVERLAP_BYTES = 128  # more than a header and its name
_LOCAL = re.compile(rb"PK\x03\x04.{4}[\0\x08]\0.{16}[\x01-\x40]\0", re.DOTALL)
_INDEX = re.compile(rb"PK\x01\x02.{6}[\0\x08]\0.{16}[\x01-\x40]\0", re.DOTALL)


@dataclass
class Part:
    start: int
    size: int | None  # packed; None if it runs until its deflate stream, or the file, ends
    deflated: bool
    crc: int | None


class ZipParts:
    def __init__(self, member: Member) -> None:
        self._member = member
        self.parts: dict[str, Part] = {}
        self.cut = True  # until the index is seen
        self.damaged = False  # whether a part that was read failed to unpack, or failed its CRC
        self._scan()

    def _scan(self) -> None:
        window, base, unsized = b"", 0, None
        with self._member.open(counted=False) as stream:
            while self.cut and len(self.parts) < MOST_PARTS:
                data = stream.read(BATCH_BYTES)
                window += data
                settled = max(0, len(window) - OVERLAP_BYTES) if data else len(window)
                index = _INDEX.search(window)
                for match in [*_LOCAL.finditer(window), *filter(None, [index])]:
                    if (at := match.start()) >= settled:
                        break
                    if unsized:  # it runs up to here, less the checksum and sizes that follow it
                        trailer = DESCRIPTOR_BYTES if unsized.crc is None else 0
                        unsized.size = max(0, base + at - unsized.start - trailer)
                    if match is index:
                        self.cut = False
                    elif at + LOCAL_HEADER.size <= len(window):
                        part = self._add(window, at, base)
                        unsized = part if part.size is None and not part.deflated else None
                window, base = window[settled:], base + settled
                if not data:
                    break

    def _add(self, window: bytes, at: int, base: int) -> Part:
        flags, method, crc, size, name_bytes, extra_bytes = LOCAL_HEADER.unpack_from(window, at)
        at += LOCAL_HEADER.size
        later = flags & SIZES_FOLLOW
        part = Part(
            start=base + at + name_bytes + extra_bytes,
            size=None if later or size == ZIP64 else size,
            deflated=bool(method),
            crc=None if later else crc,
        )
        return self.parts.setdefault(window[at : at + name_bytes].decode("latin-1"), part)

    def small(self, name: str) -> bytes:
        """Return the start of a part, or nothing if there is no such part."""
        return next(self.batches(name, counted=False), b"") if name in self.parts else b""

    def batches(self, name: str, *, counted: bool = True) -> Iterator[bytes]:
        part, crc, batch = self.parts[name], 0, bytearray()
        for data in self._unpacked(part, counted):
            crc = zlib.crc32(data, crc)
            batch += data
            if len(batch) >= BATCH_BYTES:
                yield bytes(batch)
                batch.clear()
        self.damaged |= not self.cut and part.crc not in (None, crc)
        yield bytes(batch)

    def _unpacked(self, part: Part, counted: bool) -> Iterator[bytes]:
        inflater, left = zlib.decompressobj(-zlib.MAX_WBITS), part.size
        with self._member.open(counted=counted) as stream:
            for at in range(0, part.start, BATCH_BYTES):
                stream.read(min(BATCH_BYTES, part.start - at))
            size = READ_BYTES // 8 if part.deflated else BATCH_BYTES  # deflate packs 1032 to 1
            while not inflater.eof and (
                data := stream.read(size if left is None else min(size, left))
            ):
                left = left and left - len(data)
                if part.deflated:
                    try:
                        data = inflater.decompress(data)
                    except zlib.error:
                        self.damaged = True
                        return
                    self._member.owner.count_unpacked(len(data))
                yield data
