"""A FIT file's messages as columns, with the names, scales and words of fitdecode's profile."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
from fitdecode import profile
from numpy.typing import NDArray

from analytics.arrays import FloatArray
from companion.readers.histories.fit.decoding import NO_TIME, Layout

EPOCH = 631_065_600  # the last day of 1989, from which FIT counts
FIRST_DATE = 2**28  # a lower time is seconds since the device was switched on
UNDATED_START = 1_577_836_800  # where a file with no dates is put: the start of 2020
FARTHEST_ZONE_S = 14.5 * 3600
KINDS = {each.name: number for number, each in profile.MESSAGE_TYPES.items()}


@cache
def _fields(kind: str) -> dict[str, Any]:
    return {each.name: each for each in profile.MESSAGE_TYPES[KINDS[kind]].fields.values()}


def word(kind: str, value: float) -> str:
    """Return the profile's word for a number, or nothing if it has none."""
    return str(profile.FIELD_TYPES[kind].enum.get(value, ""))


class Messages:
    """All those of one kind, in the file's order. A missing or invalid value is NaN."""

    def __init__(self, file: "FitFile", kind: str, layouts: Sequence[Layout]) -> None:
        self._file, self._layouts, self._fields = file, layouts, _fields(kind)
        starts = np.concatenate([np.empty(0), *(np.asarray(each.starts) for each in layouts)])
        self._rows = np.argsort(np.argsort(starts))

    def __len__(self) -> int:
        return len(self._rows)

    @cached_property
    def t(self) -> FloatArray:
        """Unix seconds."""
        stamps = np.empty(len(self))
        stamps[self._rows] = np.concatenate([np.empty(0), *(e.stamps for e in self._layouts)])
        return np.where(stamps == NO_TIME, np.nan, stamps + self._file.epoch)

    def time(self, name: str) -> FloatArray:
        return self[name] + self._file.epoch

    def __getitem__(self, name: str) -> FloatArray:
        field = self._fields[name]
        return np.asarray(self.raw(name)[:, 0] / (field.scale or 1) - (field.offset or 0))

    def either(self, name: str, otherwise: str) -> FloatArray:
        values = self[name]
        return np.where(np.isnan(values), self[otherwise], values)

    def words(self, name: str) -> list[str]:
        kind = self._fields[name].type.name
        return [word(kind, each) for each in self[name].tolist()]

    def text(self, name: str) -> str:
        """Return a string of the first message that has it."""
        for _, cells, _, _ in self._cells(name, 255, first_only=True):
            return bytes(cells[0]).split(b"\0")[0].decode(errors="ignore")
        return ""

    def raw(self, name: str, width: int = 1) -> FloatArray:
        """Return the first values of a field, unscaled, with a row for each message."""
        result = np.full((len(self), width), np.nan)
        for rows, cells, base, endian in self._cells(name, width):
            if base.fmt == "s":
                continue
            values = cells.view(endian + base.fmt)
            if values.dtype.kind == "f":
                valid = np.isfinite(values)
            elif base.name == "byte":
                valid = (values != 255).any(axis=1, keepdims=True)
            else:
                valid = values != (0 if base.name.endswith("z") else np.iinfo(values.dtype).max)
            with np.errstate(invalid="ignore"):  # a signalling NaN
                numbers = values.astype(float)
                valid = valid & (np.abs(numbers) <= 2**32)
            result[rows, : values.shape[1]] = np.where(valid, numbers, np.nan)
        return result

    def _cells(
        self, name: str, width: int, *, first_only: bool = False
    ) -> Iterator[tuple[NDArray[np.intp], NDArray[np.uint8], Any, str]]:
        number, done = self._fields[name].def_num, 0
        for layout in self._layouts:
            rows, done = self._rows[done : done + len(layout.starts)], done + len(layout.starts)
            offset, size, base = layout.fields.get(number, (0, 0, None))
            if size and (size := min(size // base.size, width) * base.size):
                starts = np.asarray(layout.starts[:1] if first_only else layout.starts)
                cells = np.lib.stride_tricks.sliding_window_view(self._file.data, size)
                yield rows, np.ascontiguousarray(cells[starts + offset]), base, layout.endian


class FitFile:
    """One file of a chain."""

    def __init__(self, data: bytes, layouts: Sequence[Layout]) -> None:
        self.data = np.frombuffer(data, dtype=np.uint8)
        self._layouts: dict[int, list[Layout]] = defaultdict(list)
        for layout in layouts:
            self._layouts[layout.kind].append(layout)
        self._messages: dict[str, Messages] = {}
        known = (np.asarray(each.stamps) for each in layouts if each.kind in profile.MESSAGE_TYPES)
        stamps = np.concatenate([np.empty(0), *known])
        stamps = stamps[stamps != NO_TIME]
        self.undated = bool(len(stamps) and np.median(stamps) < FIRST_DATE)
        self.epoch = UNDATED_START - float(stamps.min()) if self.undated else float(EPOCH)

    def __getitem__(self, kind: str) -> Messages:
        if kind not in self._messages:
            self._messages[kind] = Messages(self, kind, self._layouts.get(KINDS[kind], ()))
        return self._messages[kind]

    def __contains__(self, kind: str) -> bool:
        return KINDS[kind] in self._layouts

    @cached_property
    def type(self) -> str:
        return next(iter(self["file_id"].words("type")), "")

    def offsets(self) -> tuple[FloatArray, FloatArray]:
        """Return the times at which the file gives its local time, and that less UTC."""
        kinds = ("monitoring_info", "activity", "timestamp_correlation", "monitoring")
        found = [self[kind] for kind in kinds if kind in self]
        t = np.concatenate([np.empty(0), *(each.t for each in found)])
        local = np.concatenate([np.empty(0), *(each.time("local_timestamp") for each in found)])
        known = np.flatnonzero((np.abs(local - t) < FARTHEST_ZONE_S) & (not self.undated))
        known = known[np.argsort(t[known], kind="stable")]
        return t[known], np.rint((local - t)[known] / 900) * 900
