"""Array types and the run-length helpers that every stage needs."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]


def runs(mask: BoolArray) -> tuple[IntArray, IntArray]:
    """Return where each run of True starts, and where it stops (exclusive)."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    (edges,) = (padded[1:] != padded[:-1]).nonzero()
    return edges[::2], edges[1::2]


def paint(starts: IntArray, stops: IntArray, length: int) -> BoolArray:
    """Mark the index ranges [start, stop), which may overlap: the inverse of `runs`."""
    if not len(starts):
        return np.zeros(length, dtype=bool)
    depth = np.bincount(np.minimum(np.maximum(starts, 0), length), minlength=length + 1)
    depth -= np.bincount(np.minimum(np.maximum(stops, 0), length), minlength=length + 1)
    return depth[:length].cumsum() > 0
