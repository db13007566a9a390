"""NumPy's .npz: each channel as NAME, its rate as NAME__hz, and optional JSON as `meta`."""

import json
import zipfile
import zlib
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib.npyio import NpzFile
from numpy.typing import NDArray

from analytics import Channel, Probe, Recording, SensorSetting
from analytics.recording import is_analysed
from companion.errors import ReadError
from companion.readers.loaded import Loaded
from companion.readers.placement import placement_from

RATE = "__hz"
NAMES = "ppg_green, ppg_red, ppg_ir, accel_x, accel_y, accel_z, pressure or heart_rate"
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, TokenError, NotImplementedError, RuntimeError)


def recognises(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read(path: Path) -> Loaded:
    try:
        with path.open("rb") as stream, NpzFile(stream, allow_pickle=False) as file:
            return _load(file)
    except ReadError as error:
        raise ReadError(f"{path}: {error}") from None
    except DAMAGE as error:
        raise ReadError(f"{path} is cut short or damaged ({error}). Copy it again.") from None


def _load(file: NpzFile) -> Loaded:
    members = file.zip.namelist() if file.zip else []
    if members and not any(name.endswith(".npy") for name in members):
        raise ReadError("this is a zip archive with no NumPy arrays. Unpack it, and give a .npz.")
    names = [
        name
        for name in file.files
        if name != "meta" and not name.startswith("truth_") and not name.endswith(RATE)
    ]
    channels = {name: _channel(file, name) for name in names if is_analysed(name)}
    ignored = [name for name in names if name not in channels]
    if not channels:
        found = f"only {', '.join(ignored[:8])}" if ignored else "nothing"
        raise ReadError(f"there is no known channel, {found}. Use names such as {NAMES}.")
    if not any(len(channel.samples) for channel in channels.values()):
        raise ReadError("every channel is empty.")
    meta = _meta(file)
    if meta is None:
        ignored.append("meta")
    return _described(channels, meta or {}, ignored)


def _array(file: NpzFile, name: str) -> NDArray[Any]:
    try:
        return np.asarray(file[name])
    except MemoryError:
        raise ReadError(f"{name} is too large for memory. Split the recording.") from None
    except ValueError as error:
        if "allow_pickle" in str(error):
            raise ReadError(
                f"{name} holds pickled Python objects, which are unsafe to load. "
                "Save it as numbers, with NaN for a gap."
            ) from None
        raise ReadError(f"{name} is cut short or damaged ({error}). Copy it again.") from None


def _channel(file: NpzFile, name: str) -> Channel:
    if name + RATE not in file:
        raise ReadError(f"{name} has no rate. Add its samples a second as {name}{RATE}.")
    samples, hz = _array(file, name), _array(file, name + RATE)
    if samples.dtype.kind not in "iuf":
        kind = "text" if samples.dtype.kind in "SU" else f"{samples.dtype} values"
        raise ReadError(f"{name} holds {kind}. Save it as real numbers, with NaN for a gap.")
    if samples.ndim == 2 and 1 in samples.shape:  # a column, as pandas and MATLAB give it
        samples = samples.ravel()
    if samples.ndim != 1:
        raise ReadError(
            f"{name} has shape {samples.shape}, not one dimension. "
            "Give each axis or colour a channel of its own."
        )
    if hz.size != 1 or hz.dtype.kind not in "iuf" or not 0 < hz.item() < np.inf:
        raise ReadError(f"{name}{RATE} must be one positive number: the samples a second.")
    return Channel(samples, hz.item())


def _meta(file: NpzFile) -> dict[str, Any] | None:
    """Return the notes, or None if they are not a JSON object. The samples matter more."""
    if "meta" not in file:
        return {}
    try:
        meta = json.loads(_array(file, "meta").item())
    except (ValueError, TypeError):
        return None
    return meta if isinstance(meta, dict) else None


def _described(channels: dict[str, Channel], meta: dict[str, Any], ignored: list[str]) -> Loaded:
    start = meta.get("start_unix_s")
    if start is not None and not (type(start) in (int, float) and 0 <= start <= 1e10):
        raise ReadError(f"meta's start_unix_s is {start!r}. Give Unix seconds, not milliseconds.")
    try:
        settings = [
            SensorSetting(float(s["t"]), str(s["channel"]), float(s["gain"]), float(s["drive"]))
            for s in meta.get("sensor_settings", ())
        ]
        probes = [
            Probe(float(p["t"]), tuple(map(float, p["emitted"])), tuple(map(float, p["detected"])))
            for p in meta.get("skin_probes", ())
        ]
    except (KeyError, TypeError, ValueError):
        raise ReadError(
            "each of meta's sensor_settings needs t, channel, gain and drive, "
            "and each of its skin_probes needs t, emitted and detected."
        ) from None
    recording = Recording(channels, placement_from(str(meta.get("placement"))), settings, probes)
    return Loaded(recording, None if start is None else float(start), ignored)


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
    with Path(path).open("wb") as file:
        np.savez_compressed(file, **arrays)
