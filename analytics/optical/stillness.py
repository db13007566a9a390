"""How much the device moves, on the scale that matters to the shape of a pulse."""

import numpy as np

from analytics import grid
from analytics.series import Series

DISTURBING_G = 0.06  # typing stays below this and any gait is far above; so is no sensor's noise
STILL = 0.5  # the level that DISTURBING_G maps to


def movement_level(accel: grid.Acceleration | None) -> Series:
    """Return 0 (still or not measured) to 1 (any gait) every 2 s, at t = 1, 3, ..."""
    size = int(grid.HOP_S * grid.HZ)
    if accel is None or not (count := len(accel.measured) // size):
        return Series.empty()
    blocks = accel.xyz[:, : count * size].reshape(3, count, size)
    variance = (np.vecdot(blocks, blocks) / size - blocks.mean(axis=2) ** 2).sum(axis=0)
    seen = accel.measured[: count * size].reshape(count, size).any(axis=1)
    excess = (np.clip(variance, 0, 100) * seen / DISTURBING_G**2) ** 2
    return Series(grid.HOP_S * (np.arange(count) + 0.5), excess / (1 + excess), seen * 1.0)
