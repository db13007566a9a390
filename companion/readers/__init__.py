"""Recordings from files. A format is recognised by its content, whatever the file is called."""

from companion.errors import ReadError
from companion.readers.loaded import Loaded
from companion.readers.npz import write_npz
from companion.readers.opening import open_source, read_recording
from companion.readers.options import Options
from companion.readers.source import Source, epochs

__all__ = [
    "Loaded",
    "Options",
    "ReadError",
    "Source",
    "epochs",
    "open_source",
    "read_recording",
    "write_npz",
]
