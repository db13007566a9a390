"""Small files, written as devices and people write them, from signals that are known."""

import io
import zipfile

import numpy as np

from companion.readers import Options, open_source

START = 1_772_962_200.0  # 2026-03-08 09:30:00 UTC
T = np.arange(150) / 25
PPG = np.rint(51_000 + 900 * np.sin(2 * np.pi * 1.2 * T))
X = np.round(0.2 * np.sin(2 * np.pi * 2 * T), 3)
Y, Z = np.full(150, -0.125), np.full(150, 0.981)


def table(header, *columns, separator=","):
    rows = zip(*(np.asarray(column).tolist() for column in columns), strict=True)
    return "\n".join([header, *(separator.join(map(str, row)) for row in rows)]) + "\n"


def saved(folder, text, name="data.csv"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(data := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def read(path, **typed):
    """Return the source, closed, and its samples by channel."""
    with open_source(path, Options.parse(**typed)) as source:
        channels = source.window(0, source.duration_s).channels
    return source, {name: channel.samples for name, channel in channels.items()}
