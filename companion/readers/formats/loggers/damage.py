"""Read as much of a damaged file as there is, and tell the user what was lost."""

import io
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import fields
from typing import IO, Any

from companion.readers.archives import CORRUPTION_ERRORS, READ_BYTES, Member
from companion.readers.formats.base import InputFile

BATCH_BYTES = 2**20
TAIL_BYTES = 1024  # more than a row of text


def batches(file: InputFile, *, counted: bool = True) -> Generator[bytes, None, None]:
    """Yield the file in whole batches and then the rest, up to any break in its gzip or zip."""
    with file.member.open(counted=counted) as stream:
        parts = []
        try:
            while data := stream.read(READ_BYTES):
                parts.append(data)
                if len(parts) * READ_BYTES == BATCH_BYTES:
                    yield b"".join(parts)
                    parts.clear()
        except CORRUPTION_ERRORS:
            note = "The gzip or zip around it is cut short or damaged. What it gave is read."
            file.reading.note(file.member.name, note)
        yield b"".join(parts)


class SalvagedMember(Member):
    """A file whose stream ends at any break in its gzip or zip, instead of raising there."""

    def __init__(self, file: InputFile) -> None:
        super().__init__(**{each.name: getattr(file.member, each.name) for each in fields(Member)})
        self._file = file
        self.tail = b""  # the last bytes that were read

    @contextmanager
    def open(self, *, counted: bool = True) -> Iterator[IO[bytes]]:
        with closing(batches(self._file, counted=counted)) as parts:
            yield io.BufferedReader(_Joined(map(self._keep_tail, parts)))

    def _keep_tail(self, data: bytes) -> bytes:
        self.tail = (self.tail + data[-TAIL_BYTES:])[-TAIL_BYTES:]
        return data


class _Joined(io.RawIOBase):
    def __init__(self, parts: Iterator[bytes]) -> None:
        self._parts, self._left = parts, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._left = self._left or memoryview(next(self._parts, b""))
        size = min(len(buffer), len(self._left))
        buffer[:size], self._left = self._left[:size], self._left[size:]
        return size


def note_cut(file: InputFile, how: str) -> None:
    file.reading.note(file.member.name, f"The file is cut short: {how}. What it has is read.")


def note_damaged(file: InputFile, damaged: int, total: int, what: str) -> None:
    if damaged:
        note = f"{damaged:,} of its {total:,} {what} are damaged, and are left out."
        file.reading.note(file.member.name, note)
