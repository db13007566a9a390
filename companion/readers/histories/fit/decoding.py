"""Find where a FIT file's messages lie.

fitdecode reads the headers and definitions. It would also make an object of every field of every
message, which takes nearly all of its time, so data messages are only located here.
"""

import io
import struct
from array import array
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import fitdecode
from fitdecode import profile

from companion.errors import ReadError
from companion.readers.archives import CORRUPTION_ERRORS, READ_BYTES, Member

MOST_BYTES = 32 * 2**20  # an hour takes about 0.2 MB
MOST_MESSAGES = 2_000_000
MOST_LAYOUTS = 5000  # different definitions, each counted once in each chained file
TIMESTAMP, NO_TIME = 253, 2**32 - 1
CRC_BYTES = 2


@dataclass(eq=False)
class Layout:
    """The messages of one definition."""

    kind: int
    endian: str
    fields: dict[int, tuple[int, int, Any]]  # by number: offset, size and fitdecode's base type
    size: int
    starts: "array[int]" = field(default_factory=lambda: array("I"))  # in the file's bytes
    stamps: "array[int]" = field(default_factory=lambda: array("I"))


@dataclass(frozen=True)
class Decoded:
    data: bytes
    files: list[list[Layout]]  # a chained file with no file_id continues the one before
    damage: str | None


class _Locator(fitdecode.FitReader):  # type: ignore[misc]
    def __init__(self, data: bytes) -> None:
        self._data, self.stream = data, io.BytesIO(data)
        super().__init__(
            self.stream,
            processor=None,
            check_crc=fitdecode.CrcCheck.DISABLED,
            error_handling=fitdecode.ErrorHandling.IGNORE,
        )
        self.files: list[dict[object, Layout]] = []
        self.layouts = 0
        self._local: dict[int, tuple[Layout, struct.Struct | None]] = {}
        self._clock = NO_TIME
        self._located = fitdecode.FitDataMessage(False, 0, None, _Undefined, [], None)

    def begin_file(self) -> None:
        self.files.append({})
        self._local.clear()

    def define(self, definition: Any) -> None:
        fields, size = {}, 0
        for each in definition.field_defs:
            fields[each.def_num] = size, each.size, each.base_type
            size += each.size
        size += sum(each.size for each in definition.dev_field_defs)
        kind, endian = definition.global_mesg_num, definition.endian
        key = kind, endian, size, *fields.items()
        if key not in self.files[-1]:
            self.files[-1][key], self.layouts = Layout(kind, endian, fields, size), self.layouts + 1
        offset, stamp_size, _ = fields.get(TIMESTAMP, (0, 0, None))
        stamp = struct.Struct(f"{endian}{offset}xI") if stamp_size == 4 else None
        self._local[definition.local_mesg_num] = self.files[-1][key], stamp

    def _read_data_message(self, _chunk: bytes, header: Any) -> Any:
        (layout, stamp), start = self._local[header.local_mesg_num], self.stream.tell()
        if layout.size:
            self._read_bytes(layout.size)
        t = stamp.unpack_from(self._data, start)[0] if stamp else NO_TIME
        if header.time_offset is not None and self._clock < NO_TIME - 32:  # the time's low 5 bits
            t = self._clock + (header.time_offset - self._clock) % 32
        if t != NO_TIME:
            self._clock = t
        layout.starts.append(start)
        layout.stamps.append(t)
        return self._located


class _Undefined:
    mesg_type = None


def decode(member: Member) -> Decoded:
    """Locate the messages up to any damage. Raises `ReadError` only beyond the limits."""
    data, damage = _contents(member), None
    if not is_intact(data):
        data, damage = _to_its_end(data), "fails its checksum, so some values may be wrong"
    reader, closed_at = _Locator(data), None
    try:
        for count, frame in enumerate(reader):
            kind = frame.frame_type
            closed_at = reader.stream.tell() if kind == fitdecode.FIT_FRAME_CRC else None
            if kind == fitdecode.FIT_FRAME_DEFINITION:
                reader.define(frame)
            elif kind == fitdecode.FIT_FRAME_HEADER:
                reader.begin_file()
            if count > MOST_MESSAGES or reader.layouts > MOST_LAYOUTS:
                raise ReadError(
                    f"{member.name} has over {MOST_MESSAGES:,} messages or {MOST_LAYOUTS:,} "
                    "kinds of them. Split it."
                )
    except ReadError:
        raise
    except (fitdecode.FitError, AssertionError, KeyError, ValueError, struct.error):
        if closed_at is None:
            damage = "is cut short or damaged"
        elif is_intact(data[:closed_at]):  # what follows a whole file is of no account
            damage = None
    files: list[list[Layout]] = []
    for chained in reader.files:
        layouts = [each for each in chained.values() if each.starts]
        if not files or any(each.kind == profile.MESG_NUM_FILE_ID for each in layouts):
            files.append([])
        files[-1] += layouts
    return Decoded(data, files, damage)


def _contents(member: Member) -> bytes:
    data = bytearray()
    with member.open() as stream, suppress(*CORRUPTION_ERRORS):  # the checksum will show a cut
        while len(data) <= MOST_BYTES and (part := stream.read(READ_BYTES)):
            data += part
    if len(data) > MOST_BYTES:
        raise ReadError(f"{member.name} is a FIT file of over {MOST_BYTES // 2**20} MiB. Split it.")
    return bytes(data)


def _to_its_end(data: bytes) -> bytes:
    """A watch writes the header's size last, so in a file that it never closed that is too low."""
    size = int.from_bytes(data[4:8], "little")
    end = sum(data[:1]) + size + CRC_BYTES
    if end >= len(data) or data[end + 8 : end + 12] == b".FIT" or is_intact(data[:end]):
        return data
    return data[:4] + len(data).to_bytes(4, "little") + data[8:]


def is_intact(data: bytes) -> bool:
    """Check the CRC-16 that ends a file, or each of a chain, without a loop over the bytes.

    Read as one binary polynomial, they are a multiple of x^16 + x^14 + x + 1. That divides itself
    with x^n in place of x, for any n that is a power of two, so the remainder takes few steps.
    """
    rest = int.from_bytes(data, "little")
    while rest.bit_length() > 16:
        n = 1 << (((rest.bit_length() - 1) // 16).bit_length() - 1)
        high = rest >> 16 * n
        rest ^= (high << 16 * n) ^ (high << 14 * n) ^ (high << n) ^ high
    return not rest
