"""List and open the files in a file, folder or zip archive, any of which may be gzipped.

Nothing is extracted: members are read as streams, so their names never reach the file system.
"""

import gzip
import io
import os
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from companion.errors import ReadError
from companion.readers.windows import Window, Windows

MAX_MEMBERS = 100_000  # ten years of a watch's account
MAX_BYTES = 64 * 2**30  # unpacked
MAX_RATIO = 200  # sensor text packs 3 to 30 times; deflate's own limit is 1032
RATIO_FREE_BYTES = 64 * 2**20  # below this size, any compression ratio is allowed
MAX_DEPTH = 2  # a zip of the zips that an app wrote
INDEX_BYTES = 48 * 2**20  # in all archives together: 500 bytes for each of MAX_MEMBERS
HEAD_BYTES = 2**18
READ_BYTES = 2**15  # a broken gzip loses what the failing read had unpacked

ZIP, GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
INDEX_ENTRY, INDEX_ENTRY_BYTES = b"PK\x01\x02", 46
# What precedes an entry: its flags, method, CRC, packed size, and the sizes of its name and extras.
LOCAL_HEADER = struct.Struct("<6xHH4xII4xHH")
SIZES_FOLLOW = 8  # the flag of an entry whose CRC and sizes come after it
GT3X_PARTS = (b"log.bin", b"activity.bin", b"epoch.bin")
GT3X_HEAD_BYTES = 2**20  # the older layout puts its firmware first
CORRUPTION_ERRORS = (
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
)
UNPACK = "Unpack it yourself, and give the files that matter."


class DamagedError(ReadError):
    """A file cannot be unpacked, though those beside it may be."""


@contextmanager
def as_read_error(name: str) -> Iterator[None]:
    """Turn a failure to read into a `ReadError`."""
    try:
        yield
    except CORRUPTION_ERRORS as error:
        raise DamagedError(f"{name} is cut short or damaged ({error}). Copy it again.") from None
    except FileNotFoundError:
        raise ReadError(f"{name} does not exist. Check the path.") from None
    except OSError as error:
        raise ReadError(f"{name} cannot be read: {error.strerror or error}.") from None


def _check_ratio(name: str, unpacked: int, packed: int) -> None:
    if unpacked > max(RATIO_FREE_BYTES, MAX_RATIO * packed):
        raise ReadError(f"{name} unpacks to over {MAX_RATIO} times its size. {UNPACK}")


class _CountingStream(io.RawIOBase):
    def __init__(self, stream: IO[bytes] | gzip.GzipFile, count: Callable[[int], object]) -> None:
        self._stream, self._count, self.total = stream, count, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        self.total += len(data)
        self._count(len(data))
        return len(data)


@dataclass(eq=False)
class Member:
    name: str  # for people to read, and to tell an app's files apart; never a path to open
    size: int
    opener: Callable[[], IO[bytes]]
    owner: "Members"
    arrays: zipfile.ZipFile | None = None  # set if this is a NumPy archive
    is_gt3x: bool = False  # a zip that an ActiGraph wrote, which its format unpacks itself
    path: Path | None = None  # set if it is a file on disk
    damage: str | None = None  # what is wrong, if not even its start can be unpacked

    @cached_property
    def stem(self) -> str:
        return PurePosixPath(self.name).name.lower().removesuffix(".gz").rsplit(".", 1)[0]

    @cached_property
    def folder(self) -> str:
        return str(PurePosixPath(self.name).parent)

    def head(self, size: int = HEAD_BYTES) -> bytes:
        """Return the first bytes, or those before a break, which a full read will meet too."""
        head = b""
        with self.open(counted=False) as stream:
            try:
                while data := stream.read(min(size - len(head), READ_BYTES)):
                    head += data
            except CORRUPTION_ERRORS:
                if not head:
                    raise
        return head

    @contextmanager
    def open(self, *, counted: bool = True) -> Iterator[IO[bytes]]:
        if self.damage:
            raise DamagedError(self.damage)
        with as_read_error(self.name), self.opener() as raw:
            packed = _CountingStream(raw, self.owner.advance if counted else int)
            stream = io.BufferedReader(packed)
            if stream.peek(2).startswith(GZIP):

                def count_unpacked(size: int) -> None:  # a gzip's size is unknown in advance
                    _check_ratio(self.name, unpacked.total, packed.total)
                    self.owner.count_unpacked(size)

                unpacked = _CountingStream(
                    gzip.GzipFile(fileobj=stream), count_unpacked if counted else int
                )
                stream = io.BufferedReader(unpacked)
            yield stream


class Members:
    """Lists what paths hold, and keeps all that is unpacked from them within the limits.

    Several paths are listed as if they were in one folder.
    """

    def __init__(
        self,
        paths: Sequence[Path],
        name: str,
        stack: ExitStack,
        on_progress: Callable[[float], object] | None,
    ) -> None:
        self.files: list[Member] = []
        self._name, self._on_progress, self._windows = name, on_progress, Windows()
        stack.callback(self._windows.close)
        self._listed = self._indexed = self._unpacked = self._done = self._total = 0
        with as_read_error(name):
            found = list(self._on_disk(paths[0], name) if len(paths) == 1 else self._each(paths))
        self._packed = sum(member.size for member in found)
        in_folder = len(paths) > 1 or paths[0].is_dir()
        for member in found:
            self._add(member, depth=0, prefix=f"{member.name}/" if in_folder else "")
        self.files.sort(key=lambda member: member.name)
        self._done, self._total = 0, sum(member.size for member in self.files)

    def advance(self, size: int) -> None:
        self._done += size
        if self._on_progress and self._total:
            self._on_progress(min(1.0, self._done / self._total))

    def count_unpacked(self, size: int) -> None:
        self._unpacked += size
        if self._unpacked > MAX_BYTES:
            raise ReadError(f"{self._name} unpacks to over {MAX_BYTES // 2**30} GiB. {UNPACK}")
        _check_ratio(self._name, self._unpacked, self._packed)

    def _count(self, files: int, index_bytes: int = 0) -> None:
        self._check_room(files, index_bytes)
        self._listed, self._indexed = self._listed + files, self._indexed + index_bytes

    def _check_room(self, files: int, index_bytes: int) -> None:
        if self._listed + files > MAX_MEMBERS:
            raise ReadError(
                f"{self._name} holds more than {MAX_MEMBERS:,} files. Give a part at a time."
            )
        if self._indexed + index_bytes > INDEX_BYTES:
            raise ReadError(
                f"The archive holds more than {INDEX_BYTES // 2**20} MiB of names. {UNPACK}"
            )

    def _each(self, paths: Sequence[Path]) -> Iterator[Member]:
        self._count(len(paths))
        names = [_printable(path.name) for path in paths]
        if len(set(names)) < len(names):
            raise ReadError("Two of the paths have the same name. Give the folder that holds them.")
        for path, name in zip(paths, names, strict=True):
            with as_read_error(str(path)):
                for member in self._on_disk(path, name):
                    yield replace(member, name=f"{name}/{member.name}") if path.is_dir() else member

    def _on_disk(self, path: Path, shown: str) -> Iterator[Member]:
        if not path.is_dir():
            size = path.stat().st_size
            if not path.is_file():
                raise ReadError(f"{shown} is a pipe or a device. Save it to a file first.")
            yield Member(shown, size, partial(_open, path), self, path=path)
            return
        for folder, folders, names in os.walk(path):
            folders[:] = sorted(name for name in folders if not _is_hidden(name))
            self._count(len(names) + len(folders))
            for file in (Path(folder, name) for name in sorted(names) if not _is_hidden(name)):
                if file.is_file():
                    name = _printable(file.relative_to(path).as_posix())
                    yield Member(name, file.stat().st_size, partial(_open, file), self, path=file)

    def _add(self, member: Member, depth: int, prefix: str) -> None:
        try:
            self._list(member, depth, prefix)
        except DamagedError as error:  # it is raised again if the file is read
            member.damage = str(error)
            self.files.append(member)

    def _list(self, member: Member, depth: int, prefix: str) -> None:
        if not member.head(4).startswith(ZIP):
            self.files.append(member)
            return
        if _is_gt3x(member):
            member.is_gt3x = True
            self.files.append(member)
            return
        if depth == MAX_DEPTH:
            raise ReadError(f"{member.name} is an archive {depth + 1} levels deep. {UNPACK}")
        with as_read_error(member.name):
            archive = self._unzip(member)
        entries = archive.infolist()
        texts = sum(len(e.orig_filename) + len(e.extra) + len(e.comment) for e in entries)
        self._count(len(entries), texts + (INDEX_ENTRY_BYTES + len(prefix)) * len(entries))
        self.count_unpacked(sum(e.file_size for e in entries))  # zipfile reads no more than this
        names = [entry.filename for entry in entries]
        if any(entry.flag_bits & 1 for entry in entries):
            raise ReadError(f"{member.name} is locked with a password, or damaged. {UNPACK}")
        if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
            raise ReadError(f"{member.name} is packed by a method other than deflate. {UNPACK}")
        if any(name.endswith(".npy") for name in names):
            member.arrays = archive
        member.is_gt3x = "info.txt" in names and any(part.decode() in names for part in GT3X_PARTS)
        is_office = "[Content_Types].xml" in names or "content.xml" in names
        if member.arrays or member.is_gt3x or is_office:
            self.files.append(member)  # a document that happens to be a zip
            return
        for entry in entries:
            name = _printable(prefix + entry.filename.replace("\\", "/"))
            if not name.endswith("/") and not any(map(_is_hidden, name.split("/"))):
                inner = Member(name, entry.file_size, partial(_open_entry, archive, entry), self)
                self._add(inner, depth + 1, f"{name}/")

    def _unzip(self, member: Member) -> zipfile.ZipFile:
        window = self._windows.onto(member.path) if member.path else None
        if window is None or window.read(2) == GZIP:
            with member.open() as stream:
                window = self._windows.onto_a_copy(stream)
        window.guard = partial(self._check_index, window)
        try:
            return zipfile.ZipFile(window)
        except UnicodeDecodeError as error:
            raise zipfile.BadZipFile(error) from None
        finally:
            window.guard = None

    def _check_index(self, window: Window, size: int) -> None:
        """`zipfile` loads an archive's whole index in one read, before members can be counted."""
        if size > HEAD_BYTES:
            self._check_room(0, size)
            self._check_room(window.count(INDEX_ENTRY, size), size)


def _is_gt3x(member: Member) -> bool:
    """Look for an ActiGraph's samples among a zip's first entries. A cut zip has no index."""
    if member.name.lower().endswith(".zip"):  # another logger's files may have the same names
        return False
    head, at = member.head(GT3X_HEAD_BYTES), 0
    while head.startswith(ZIP[0], at) and at + LOCAL_HEADER.size <= len(head):
        flags, _, _, size, name_bytes, extra_bytes = LOCAL_HEADER.unpack_from(head, at)
        at += LOCAL_HEADER.size
        if head[at : at + name_bytes] in GT3X_PARTS:
            return True
        at += name_bytes + extra_bytes + size
        if flags & SIZES_FOLLOW:
            at = head.find(ZIP[0], at)
    return False


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def _open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    try:
        return archive.open(entry)
    except UnicodeDecodeError as error:
        raise zipfile.BadZipFile(error) from None


def _is_hidden(name: str) -> bool:
    return name == "__MACOSX" or (name.startswith(".") and name not in (".", ".."))


def _printable(name: str) -> str:
    if name.isprintable():
        return name
    return "".join(each if each.isprintable() else "?" for each in name)
