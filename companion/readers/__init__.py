"""Recordings from files. A format is recognised by its content, whatever the file is called."""

from os import PathLike
from pathlib import Path

from companion.errors import ReadError
from companion.readers import npz
from companion.readers.loaded import Loaded
from companion.readers.npz import write_npz

__all__ = ["Loaded", "ReadError", "read_recording", "write_npz"]

HEAD_BYTES = 4096
READERS = ((npz.recognises, npz.read),)
EXPECTED = "Give a NumPy .npz file that holds each channel with its rate, as NAME and NAME__hz."


def read_recording(path: str | PathLike[str]) -> Loaded:
    """Read a file, or raise `ReadError`."""
    path = Path(path)
    try:
        if path.is_dir():
            raise ReadError(f"{path} is a folder. Give one of the recordings in it.")
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        for recognises, read in READERS:
            if recognises(head):
                return read(path)
    except FileNotFoundError:
        raise ReadError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise ReadError(f"{path} cannot be read: {error.strerror or error}.") from None
    raise ReadError(f"{path} is {_what_it_is(head)}. {EXPECTED}")


def _what_it_is(head: bytes) -> str:
    if not head:
        return "empty"
    if head.startswith(b"\x93NUMPY"):
        return "a single .npy array, with no name or rate"
    if head.startswith(b"\x1f\x8b"):
        return "compressed with gzip, and must be unpacked first"
    return "not in a format that Pulsewell reads"
