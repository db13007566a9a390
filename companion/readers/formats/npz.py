"""NumPy's .npz: each channel as NAME and its rate as NAME__hz, `beats`, and JSON as `meta`."""

import json
import math
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from analytics import Channel, Probe, Recording, RecordingError, SensorSetting
from analytics.arrays import FloatArray
from analytics.recording import POSITION, is_analysed
from companion.errors import ReadError
from companion.readers.archives import Member, as_read_error
from companion.readers.channels.column import BEATS, Column
from companion.readers.channels.placement import placement_from
from companion.readers.channels.positions import is_fix
from companion.readers.formats.base import Format, InputFile
from companion.readers.reading import ONE_AT_A_TIME, Reading
from companion.readers.samples.beats import BeatTrack
from companion.readers.samples.tracks import EvenTrack
from trackers import wire

RATE = "__hz"
NAMES = "ppg_green, ppg_red, ppg_ir, accel_x, accel_y, accel_z, pressure, spo2 or beats"
CHUNK_BYTES = 2**23
MAX_BEATS_BYTES = 2**27
MAX_POSITION_BYTES = 2**25  # of each channel: over six weeks, at one a second
FASTEST_FIXES_HZ = 1000.0
MAX_META_BYTES = 2**26  # a day of probes, as four bytes to the character


def recognises(file: InputFile) -> bool:
    return file.member.arrays is not None


def read(file: InputFile) -> None:
    reading, member, archive = file.reading, file.member, file.member.arrays
    assert archive is not None
    if len(reading.formats) > 1:
        raise ReadError(f"{member.name} is one of several recordings. {ONE_AT_A_TIME}")
    with as_read_error(member.name):
        try:
            _load(reading, member, archive)
        except ReadError as error:
            raise ReadError(f"{member.name}: {error}") from None
        except (ValueError, TokenError, SyntaxError) as error:
            raise zipfile.BadZipFile(error) from None


def _load(reading: Reading, member: Member, archive: zipfile.ZipFile) -> None:
    held = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
    names = [n for n in held if n != "meta" and not n.startswith("truth_") and not n.endswith(RATE)]
    route = _route(archive, held)
    sensors = [name for name in names if is_analysed(name) and name not in POSITION]
    ignored = [name for name in names if name not in (*sensors, *route, BEATS)]
    if len(ignored) == len(names):
        found = f"only {', '.join(ignored[:8])}" if ignored else "nothing"
        raise ReadError(f"there is no known channel, {found}. Use names such as {NAMES}.")
    meta = _meta(archive) if "meta" in held else {}
    for name in ignored + ["meta"] * (meta is None):
        reading.ignore(member.name, name)
    start = _apply_meta(reading, member.name, meta or {})
    tracks = []
    for name in sensors:
        if name + RATE not in held:
            raise ReadError(f"{name} has no rate. Add its samples a second as {name}{RATE}.")
        columns = [Column(name, name, stated=True)]
        tracks.append(EvenTrack(reading.spool, member.name, columns, _rate(archive, name), start))
        for chunk in _samples(archive, name):
            tracks[-1].add(chunk.astype(np.float64)[:, None])
        member.owner.advance(archive.getinfo(f"{name}.npy").compress_size)
    for name, channel in route.items():
        columns = [Column(name, name, stated=True)]
        tracks.append(EvenTrack(reading.spool, member.name, columns, channel.hz, start))
        tracks[-1].add(channel.samples[:, None])
    if BEATS in names and len(t := _beats(archive)):
        column, dated = Column(BEATS, BEATS), start is not None
        reading.beats.append(
            BeatTrack(reading.spool, member.name, column, t + (start or 0), dated=dated)
        )
        reading.origin = start or 0.0
    elif not any(track.blocks for track in tracks):
        raise ReadError("every channel is empty.")
    reading.tracks += tracks


def _route(archive: zipfile.ZipFile, held: list[str]) -> dict[str, Channel]:
    """Return the channels of a route, with gaps where there is no fix. Unfit ones are left out."""
    found = {}
    for name in (name for name in POSITION if name in held and name + RATE in held):
        with suppress(ReadError):
            hz = _rate(archive, name)
            fits = archive.getinfo(f"{name}.npy").file_size <= MAX_POSITION_BYTES
            if fits and wire.limits.MIN_HZ <= hz <= FASTEST_FIXES_HZ:
                found[name] = Channel(np.concatenate([np.empty(0), *_samples(archive, name)]), hz)
    grids = {name: (each.hz, len(each.samples)) for name, each in found.items()}
    if "latitude" not in grids or grids["latitude"] != grids.get("longitude"):
        return {}
    fixed = is_fix(found["latitude"].samples, found["longitude"].samples)
    for name, channel in found.items():
        if grids[name] == grids["latitude"]:
            channel.samples[~fixed] = np.nan
    return found if fixed.any() else {}


def _beats(archive: zipfile.ZipFile) -> FloatArray:
    if archive.getinfo(f"{BEATS}.npy").file_size > MAX_BEATS_BYTES:
        raise ReadError(f"{BEATS} takes over {MAX_BEATS_BYTES} bytes. Split the recording.")
    try:
        return Recording({}, beats=np.concatenate([np.empty(0), *_samples(archive, BEATS)])).beats
    except RecordingError as error:
        raise ReadError(str(error)) from None


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    first = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(stream)
    return shape, dtype


def _samples(archive: zipfile.ZipFile, name: str) -> Iterator[NDArray[Any]]:
    with archive.open(f"{name}.npy") as stream:
        shape, dtype = _header(stream)
        if dtype.hasobject:
            raise ReadError(
                f"{name} holds pickled Python objects, which are unsafe to load. "
                "Save it as numbers, with NaN for a gap."
            )
        if dtype.kind not in "iuf":
            kind = "text" if dtype.kind in "SU" else f"{dtype} values"
            raise ReadError(f"{name} holds {kind}. Save it as real numbers, with NaN for a gap.")
        column = len(shape) == 2 and 1 in shape  # as pandas and MATLAB give it
        if len(shape) != 1 and not column and not name.endswith(RATE):
            raise ReadError(
                f"{name} has shape {shape}, not one dimension. "
                "Give each axis or colour a channel of its own."
            )
        left = math.prod(shape)
        while data := stream.read(CHUNK_BYTES):
            left -= len(chunk := np.frombuffer(data, dtype))
            yield chunk
        if left:
            raise EOFError(f"{name} is not as long as it says")


def _rate(archive: zipfile.ZipFile, name: str) -> float:
    hz = next(_samples(archive, name + RATE), np.empty(0))
    if hz.size != 1 or not 0 < hz.item() < np.inf:
        raise ReadError(f"{name}{RATE} must be one positive number: the samples a second.")
    return float(hz.item())


def _meta(archive: zipfile.ZipFile) -> dict[str, Any] | None:
    """Return `meta`, or None if it is not a JSON object. The samples are read either way."""
    try:
        with archive.open("meta.npy") as stream:
            _, dtype = _header(stream)
            meta = json.loads(np.frombuffer(stream.read(MAX_META_BYTES), dtype).item())
    except (ValueError, TypeError, RecursionError):
        return None
    return meta if isinstance(meta, dict) else None


def _apply_meta(reading: Reading, file: str, meta: dict[str, Any]) -> float | None:
    """Record the placement, settings and probes in `meta`, and return the start."""
    start = meta.get("start_unix_s")
    if start is not None and not (type(start) in (int, float) and 0 <= start <= 1e10):
        raise ReadError(f"meta's start_unix_s is {start!r}. Give Unix seconds, not milliseconds.")
    try:
        reading.settings = [
            SensorSetting(float(s["t"]), str(s["channel"]), float(s["gain"]), float(s["drive"]))
            for s in meta.get("sensor_settings", ())
        ]
        reading.probes = [
            Probe(float(p["t"]), tuple(map(float, p["emitted"])), tuple(map(float, p["detected"])))
            for p in meta.get("skin_probes", ())
        ]
    except (KeyError, TypeError, ValueError):
        raise ReadError(
            "each of meta's sensor_settings needs t, channel, gain and drive, "
            "and each of its skin_probes needs t, emitted and detected."
        ) from None
    reading.placements[file] = placement_from(str(meta.get("placement")))
    return None if start is None else float(start)


def write_npz(path: str | PathLike[str], recording: Recording, start: float | None = None) -> None:
    """Save a recording under exactly this name, so that it reads back the same."""
    meta = {
        "placement": recording.placement,
        "start_unix_s": start,
        "sensor_settings": [asdict(setting) for setting in recording.settings],
        "skin_probes": [asdict(probe) for probe in recording.probes],
    }
    arrays: dict[str, Any] = {"meta": json.dumps(meta, default=float)}
    for name, channel in recording.channels.items():
        with np.errstate(over="ignore"):
            single = channel.samples.astype(np.float32)
        exact = np.array_equal(single, channel.samples, equal_nan=True)
        arrays |= {name: single if exact else channel.samples, name + RATE: channel.hz}
    if len(recording.beats):
        arrays[BEATS] = recording.beats
    with Path(path).open("wb") as file:
        np.savez_compressed(file, **arrays)


FORMAT = Format(name="NumPy .npz", recognises=recognises, read=read, native=True)
