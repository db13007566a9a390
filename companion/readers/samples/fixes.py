"""Positions from one file. A fix is put at the nearest second, and is never interpolated."""

import numpy as np

from analytics.arrays import FloatArray
from analytics.recording import POSITION
from companion.readers.channels.column import Column
from companion.readers.channels.positions import is_fix
from companion.readers.samples.spool import BLOCK_ROWS, Spool
from companion.readers.samples.tracks import MAX_BLOCKS, Track

DECIMALS = {"latitude": 7, "longitude": 7, "altitude": 2, "location_error": 2}  # a centimetre
KEPT_HZ = 10  # a fast logger repeats its last fix on every row
PAUSE_S = 60.0  # ends a block, so that a long gap is not taken for recorded time
HIGHEST_M = 1e5


class FixTrack(Track):
    """Its columns are in the order of `POSITION`, and begin with latitude and longitude."""

    hz = 1.0
    timed = True

    def __init__(self, spool: Spool, file: str, columns: list[Column], *, dated: bool) -> None:
        super().__init__(spool, file, columns, dated=dated)
        self.width = len(columns) + 1

    def add(self, t: FloatArray, values: FloatArray) -> None:
        rows = np.column_stack([t, values])[is_fix(*values.T[:2]) & (np.abs(t) < 1e12)]
        rows = rows[np.unique(np.floor(rows[:, 0] * KEPT_HZ + 1e-3), return_index=True)[1]]
        for column, each in zip(self.columns, rows.T[1:], strict=True):
            lowest = 0 if column.channel == POSITION[-1] else -HIGHEST_M
            known = (each > lowest) & (each < HIGHEST_M)
            each[:] = np.where(known, each, np.nan).round(DECIMALS[column.channel])
        self.counts += np.isfinite(rows[:, 1:]).sum(axis=0)
        runs = np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) > PAUSE_S) + 1)
        for run in runs[: max(0, MAX_BLOCKS - len(self.blocks))]:
            for first in range(0, len(run), BLOCK_ROWS):
                part = run[first : first + BLOCK_ROWS]
                self.blocks.append(self.spool.write(part, float(part[0, 0]), float(part[-1, 0])))

    def overlaps(self, other: Track) -> bool:
        first, last = other.spans[0, 0] - 0.5, other.end + 0.5
        touching = (block.first < last and block.last > first for block in self.blocks)
        return self.dated == other.dated and any(touching)

    def count_before(self, t: float) -> int:
        early = (self._read(block) for block in self.blocks if block.first < t)
        return sum(int(np.count_nonzero(rows[:, 0] < t)) for rows in early)

    def _raw(self, origin: float, hz: float, first: int, stop: int) -> FloatArray:
        blocks = self._within(origin + (first - 1) / hz, origin + stop / hz)
        rows = np.concatenate([np.empty((0, self.width)), *map(self._read, blocks)])
        position = (rows[:, 0] - origin) * hz - first
        place = np.floor(position + 0.5)
        order = np.argsort(np.abs(position - place), kind="stable")
        order = order[(place[order] >= 0) & (place[order] < stop - first)]
        places, nearest = np.unique(place[order], return_index=True)
        result = np.full((len(self.columns), stop - first), np.nan)
        result[:, places.astype(np.intp)] = rows[order[nearest], 1:].T
        return result
