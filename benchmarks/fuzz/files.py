"""Spoilt files, and bombs, for the readers."""

import gzip
import io
import json
import random
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import islice
from pathlib import Path

import edfio
import numpy as np

from analytics import Channel, Recording
from benchmarks.fuzz import history_files, research_files, workout_files
from benchmarks.fuzz.guard import Trial
from benchmarks.fuzz.mutate import spoil_bytes
from companion import readers

START = 1_772_960_400
WAVE = np.rint(5e4 + 900 * np.sin(np.arange(200) / 3))
LARGEST_EXPORT_BYTES = 600_000
Files = Mapping[str, bytes]


def _lines(header: str, row: str) -> bytes:
    rows = (row.format(t=n / 25, unix=START + n / 25, n=n, v=v) for n, v in enumerate(WAVE))
    return "\n".join([header, *rows]).encode()


def _zipped(files: Files) -> bytes:
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def good(scratch: Path, exports: Path | None) -> list[Files]:
    """One of each kind of file, and the real exports under a folder."""
    readers.write_npz(scratch / "a.npz", Recording({"ppg_green": Channel(WAVE, 25)}, "wrist"))
    with zipfile.ZipFile(scratch / "a.npz") as npz:
        arrays = {name: npz.read(name) for name in npz.namelist()}
    edfio.Edf([edfio.EdfSignal(WAVE, 25, label="Pleth")]).write(scratch / "a.edf")
    table = _lines("time,ppg_green,accel_x,accel_y,accel_z", "{unix},{v},0.01,-0.2,0.97")
    kinds: list[Files] = [
        {"a.csv": table},
        {"a.csv.gz": gzip.compress(table, mtime=0)},
        {"a.txt": _lines("Zeit (s);PPG rot", "{t};{v}").replace(b".", b",")},
        {"a.csv": _lines("date,time,ppg", "2026-03-08,09:30:0{t:.2f},{v}")},
        {"a.edf": (scratch / "a.edf").read_bytes()},
        {"a.npz": (scratch / "a.npz").read_bytes()},
        {f"a.npz/{name}": data for name, data in arrays.items()},
        {"BVP.csv": _lines(f"{START}\n64", "{v}"), "ACC.csv": _lines(f"{START}\n32", "1,2,64")},
        *research_files.good(),
        *workout_files.good(),
        *history_files.good(),
    ]
    for files in kinds:
        read(scratch, files)  # or to spoil it would show nothing
    folders = defaultdict[Path, dict[str, bytes]](dict)
    for path in sorted(exports.rglob("*") if exports else ()):
        if path.is_file():
            folders[path.parent][path.name] = path.read_bytes()[:LARGEST_EXPORT_BYTES]
    for files in folders.values():
        alone = [{name: data} for name, data in files.items()]
        kinds += [each for each in (files, *alone[:3]) if _is_read(scratch, each)]
    return kinds


def read(scratch: Path, files: Files) -> None:
    """Several files are zipped, under their folder's name if that is an .npz."""
    (name, data), *others = files.items()
    if others:
        name = "a.npz" if name.startswith("a.npz/") else "a.zip"
        data = _zipped({inner.removeprefix("a.npz/"): each for inner, each in files.items()})
    (path := scratch / Path(name).name).write_bytes(data)
    with readers.open_source(path) as source:
        for _ in islice(
            readers.epochs(source, START if source.start is None else source.start), 50
        ):
            pass


def _is_read(scratch: Path, files: Files) -> bool:
    try:
        read(scratch, files)
    except readers.ReadError:
        return False
    return True


def trials(scratch: Path, exports: Path | None, seed: int, count: int) -> Iterator[Trial]:
    kinds = good(scratch, exports)
    for number in range(seed, seed + count):
        chance = random.Random(number)
        files = dict(chance.choice(kinds))
        name = chance.choice(sorted(files))
        files[name] = spoil_bytes(files[name], chance)
        yield f"file {number} ({name})", partial(read, scratch, files)


def _huge_array() -> bytes:
    header = {"descr": "<f8", "fortran_order": False, "shape": (2**40,)}
    np.lib.format.write_array_header_1_0(out := io.BytesIO(), header)
    return out.getvalue()


def _saved(values: object) -> bytes:
    np.save(out := io.BytesIO(), np.asarray(values))
    return out.getvalue()


def bomb_trials(scratch: Path) -> Iterator[Trial]:
    nested = b"time,ppg\n0,1\n"
    for _ in range(200):
        nested = _zipped({"a.zip": nested})
    rows = _lines("time,ppg", "{unix},{v}") + b"\n"
    megabyte = gzip.compress(bytes(2**20))
    bombs: dict[str, Files] = {
        "ten gigabytes of zeros": {"a.csv.gz": megabyte * 10_000},
        "a line of a gigabyte": {"a.csv.gz": gzip.compress(b"1," * 2**19) * 1000},
        "and after good rows": {
            "a.csv.gz": gzip.compress(rows * 400) + gzip.compress(b"1" * 2**20) * 1000
        },
        "zips within zips": {"a.zip": nested},
        "an array that claims terabytes": {
            "a.npz": _zipped({"ppg_green.npy": _huge_array(), "ppg_green__hz.npy": _saved(25.0)})
        },
        "deep JSON": {"a.json": b"[" * 10**6, "b.json": json.dumps({}).encode()},
        "a terahertz": {
            "a.npz": _zipped({"ppg_green.npy": _saved(WAVE), "ppg_green__hz.npy": _saved(1e12)})
        },
        "a sample a millennium": {"a.csv": _lines("time (s),ppg", "{n}31557600000,{v}")},
        "the year 9999": {"a.csv": _lines("time,ppg", "9999-12-31T23:59:0{t:.2f}Z,{v}")},
        **research_files.bombs(),
        **workout_files.bombs(),
        **history_files.bombs(),
    }
    return ((name, partial(read, scratch, files)) for name, files in bombs.items())
