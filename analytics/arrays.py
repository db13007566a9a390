"""Array types, and the helpers that every stage needs."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]


def by_parts(
    compute: Callable[[slice], FloatArray], count: int, size: int, axis: int = 0
) -> FloatArray:
    """Compute for `size` of `count` independent items at a time, and join the outcomes.

    The temporaries of a long recording then reuse the same memory, where fresh pages are slow.
    """
    if count <= size:
        return compute(slice(None))
    return np.concatenate([compute(slice(i, i + size)) for i in range(0, count, size)], axis)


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
