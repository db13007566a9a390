"""How much the device moves, at the rates that bend the shape of a pulse."""

import numpy as np

from analytics import grid
from analytics.arrays import by_parts
from analytics.series import Series

DISTURBING_G = 0.06  # typing mostly stays below this, and any gait is far above
STILL = 0.5  # the level that DISTURBING_G maps to
MOVEMENT_HZ = 4.0  # limbs move slower than this
BUZZ_HZ = 8.0  # power from there to here is a motor's or the sensor's own, and lies below too
BUZZ_MARGIN = 1.5  # two seconds measure it only roughly
LOUDEST_BUZZ_G = 0.25  # more than this is the jolt of a footfall
HOPS_AT_ONCE = 2000

_SIZE = int(grid.HOP_S * grid.HZ)
_HZ = np.arange(1, BUZZ_HZ * grid.HOP_S + 1) / grid.HOP_S
_PHASE = 2 * np.pi * np.outer(np.arange(_SIZE) / grid.HZ, _HZ)
_WAVES = np.hstack([np.cos(_PHASE), np.sin(_PHASE)]) * np.sqrt(2) / _SIZE
_WEIGHTS = np.tile(np.where(_HZ <= MOVEMENT_HZ, 1.0, -BUZZ_MARGIN), 2)


def movement_level(accel: grid.Acceleration | None) -> Series:
    """Return 0 (still or not measured) to 1 (any gait) every 2 s, at t = 1, 3, ..."""
    if accel is None or not (count := len(accel.measured) // _SIZE):
        return Series.empty()
    blocks = accel.xyz[:, : count * _SIZE].reshape(3, count, _SIZE)
    power = by_parts(lambda i: ((blocks[:, i] @ _WAVES) ** 2).sum(axis=0), count, HOPS_AT_ONCE)
    variance = np.maximum(power @ _WEIGHTS, power.sum(axis=1) - LOUDEST_BUZZ_G**2)
    seen = accel.measured[: count * _SIZE].reshape(count, _SIZE).any(axis=1)
    excess = (np.clip(variance, 0, 100) * seen / DISTURBING_G**2) ** 2
    return Series(
        grid.HOP_S * (np.arange(count) + 0.5), excess / (1 + excess), np.where(seen, 1.0, 0.0)
    )
