"""The times of heartbeats from one file. They are events, so they are never put on a grid."""

from collections.abc import Iterator, Sequence

import numpy as np

from analytics.arrays import FloatArray
from companion.readers.channels.column import BEATS, Column
from companion.readers.samples.spool import BLOCK_ROWS, Block, Spool

PAUSE_S = 60.0  # ends a block, so that a long gap is not taken for recorded time


class BeatTrack:
    """Its times are Unix seconds if it is `dated`, and otherwise count from any moment."""

    sensor = BEATS

    def __init__(
        self, spool: Spool, file: str, column: Column, t: FloatArray, *, dated: bool
    ) -> None:
        self.spool, self.file, self.labels, self.dated = spool, file, column.label, dated
        self.count = len(t := np.sort(t))
        self.blocks: list[Block] = [
            spool.write(part, float(part[0]), float(part[-1])) for part in _parts(t)
        ]
        self.spans = np.array([(block.first, block.last) for block in self.blocks]).reshape(-1, 2)

    def between(self, start: float, end: float) -> FloatArray:
        touching = np.flatnonzero((self.spans[:, 1] >= start) & (self.spans[:, 0] < end))
        parts = (self.spool.read(self.blocks[index], 1)[:, 0] for index in touching)
        t = np.concatenate([np.empty(0), *parts])
        return t[(t >= start) & (t < end)]


def _parts(t: FloatArray) -> Iterator[FloatArray]:
    for run in np.split(t, np.flatnonzero(np.diff(t) > PAUSE_S) + 1):
        yield from (run[first : first + BLOCK_ROWS] for first in range(0, len(run), BLOCK_ROWS))


def beats_between(
    tracks: Sequence[BeatTrack], origin: float, start_s: float, end_s: float
) -> FloatArray:
    """Return the beats within these seconds from `origin`, counted from the first of them."""
    parts = [track.between(origin + start_s - 1, origin + end_s + 1) for track in tracks]
    t = np.round(np.sort(np.concatenate([np.empty(0), *parts])) - origin, 4)  # finer is rounding
    return np.asarray(t[(t >= start_s) & (t < end_s)] - start_s)
