"""Filtering with no delay."""

import numpy as np
from scipy import signal

from analytics.arrays import FloatArray


class TwoWay:
    """SciPy's `sosfiltfilt`, less what that works out anew on each call."""

    def __init__(self, sections: FloatArray, padding: int) -> None:
        self.sections, self.padding = sections, padding
        self.settled = signal.sosfilt_zi(sections)

    def __call__(self, waves: FloatArray) -> FloatArray:
        """Filter along the last axis, which must be longer than the padding."""
        size = self.padding
        before = 2 * waves[..., :1] - waves[..., size:0:-1]
        after = 2 * waves[..., -1:] - waves[..., -2 : -size - 2 : -1]
        passed = np.concatenate([before, waves, after], axis=-1)
        settled = self.settled.reshape(-1, *[1] * (waves.ndim - 1), 2)
        for _ in range(2):
            passed = signal.sosfilt(self.sections, passed, zi=settled * passed[..., :1])[0]
            passed = passed[..., ::-1]
        return passed[..., size:-size]
