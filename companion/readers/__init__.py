"""Read recordings from files. A format is recognised by its content, whatever the file is called.

`opening.open_source` takes a path through these steps:

1. `archives` lists the files in a folder, zip or gzip.
2. The first format in `formats.registry` that recognises a file reads it. Text formats use
   `tables`; `channels` identifies columns and units, and `timing` handles dates and rates.
3. Formats add tracks of samples (`samples`), notes and metadata to one `reading.Reading`.
4. `assembly` turns the `Reading` into a `source.Source`, which yields recordings and epochs.

Files of finished figures, such as FIT or an export of Apple Health, go to `histories` instead.
"""

from companion.errors import ReadError
from companion.readers.formats.npz import write_npz
from companion.readers.opening import Loaded, open_source, read_recording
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
