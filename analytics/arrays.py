"""Array types and the run-length helpers that every stage needs."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]


def runs(mask: BoolArray) -> tuple[IntArray, IntArray]:
    """Return where each run of True starts, and where it stops (exclusive)."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def paint(starts: IntArray, stops: IntArray, length: int) -> BoolArray:
    """Mark the index ranges [start, stop), which may overlap: the inverse of `runs`."""
    depth = np.bincount(np.clip(starts, 0, length), minlength=length + 1)
    depth -= np.bincount(np.clip(stops, 0, length), minlength=length + 1)
    return np.cumsum(depth[:length]) > 0
