"""Random signals that can be read at any time, in any order, with the same values."""

import zlib
from dataclasses import dataclass

import numpy as np

from analytics.arrays import FloatArray

BLOCK = 4096  # values drawn together: enough to hide the cost of seeding a generator
SPLINE_GAIN = 1.35  # brings a quadratic B-spline through unit noise back to unit variance


@dataclass(frozen=True)
class Noise:
    """One source of chance. `noise / "name"` is another, independent of it."""

    key: tuple[int, ...]

    @classmethod
    def seeded(cls, seed: int) -> "Noise":
        return cls(()) / seed

    def __truediv__(self, name: str | int) -> "Noise":
        return Noise((*self.key, zlib.crc32(str(name).encode())))

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self.key)

    def white(self, first: int, count: int) -> FloatArray:
        """Return `count` values of an endless unit normal sequence, from index `first`."""
        blocks = range(first // BLOCK, (first + count) // BLOCK + 1)
        drawn = [(self / block).generator().standard_normal(BLOCK) for block in blocks]
        return np.concatenate(drawn)[first % BLOCK :][:count]

    def smooth(self, t: FloatArray, scale_s: float) -> FloatArray:
        """Sample a unit-variance wander that changes over `scale_s`, at ascending times."""
        if not len(t):
            return np.empty(0)
        position = t / scale_s
        whole = np.floor(position)
        part = position - whole
        index = (whole - whole[0]).astype(np.intp)
        knots = SPLINE_GAIN * self.white(int(whole[0]), int(index[-1]) + 3)
        level, slope, bend = (knots[:-1] + knots[1:]) / 2, np.diff(knots), np.diff(knots, 2) / 2
        return level[index] + part * (slope[index] + part * bend[index])

    def bursts(self, t: FloatArray, scale_s: float, threshold: float) -> FloatArray:
        """Switch softly between 0 and 1: on while a wander is above `threshold` deviations."""
        return ease(3 * (self.smooth(t, scale_s) - threshold))


def ease(x: FloatArray) -> FloatArray:
    """Rise smoothly from 0 at x = 0 to 1 at x = 1."""
    x = np.clip(x, 0.0, 1.0)
    return x * x * (3 - 2 * x)
