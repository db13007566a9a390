"""Read any number of zips, on disk or within other zips, through two open files."""

import io
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any

COPY_BYTES = 2**18


class Window(io.RawIOBase):
    """A stretch of a shared file, with a position of its own."""

    def __init__(self, file: Callable[[], IO[bytes]], start: int, size: int) -> None:
        self._file, self._start, self._size, self._at = file, start, size, 0
        self.guard: Callable[[int], object] | None = None  # is told the size of each read first

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        if (at := (0, self._at, self._size)[whence] + offset) < 0:
            raise OSError("it points to before its own start")
        self._at = at
        return at

    def read(self, size: int | None = -1, /) -> bytes:
        left = max(0, self._size - self._at)
        if not (size := left if size is None or size < 0 else min(size, left)):
            return b""
        if self.guard:
            self.guard(size)
        file = self._file()
        file.seek(self._start + self._at)
        data = file.read(size)
        self._at += len(data)
        return data

    def count(self, marker: bytes, size: int) -> int:
        """Count a marker in the next bytes, and stay in place."""
        file = self._file()
        file.seek(self._start + self._at)
        return file.read(size).count(marker)

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class Windows:
    """Holds open the last file that was read, and one temporary file for all copies."""

    def __init__(self) -> None:
        self._last: tuple[Path, IO[bytes]] | None = None
        self._copies: IO[bytes] | None = None

    def onto(self, path: Path) -> Window:
        return Window(partial(self._opened, path), 0, path.stat().st_size)

    def onto_a_copy(self, stream: IO[bytes]) -> Window:
        """A zip is read from its end, which a stream cannot reach."""
        copies = self._copies = self._copies or tempfile.TemporaryFile()  # noqa: SIM115
        start = end = copies.seek(0, io.SEEK_END)
        while data := stream.read(COPY_BYTES):  # which may itself come from this file
            copies.seek(end)
            end += copies.write(data)
        return Window(lambda: copies, start, end - start)

    def close(self) -> None:
        for file in (self._last and self._last[1], self._copies):
            if file:
                file.close()

    def _opened(self, path: Path) -> IO[bytes]:
        if self._last is None or self._last[0] is not path:
            before, self._last = self._last, (path, path.open("rb"))
            if before:
                before[1].close()
        return self._last[1]
