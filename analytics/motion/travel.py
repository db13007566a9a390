"""What cycling and swimming have in common: cycles that each cover some metres."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import BoolArray, FloatArray
from analytics.series import Series


@dataclass(frozen=True, eq=False)
class Travel:
    """`cycles` are turns or strokes, valued in metres. The rest are figures for each second."""

    cycles: Series
    active: BoolArray
    rate_hz: FloatArray  # NaN where the cycles could not be counted
    speed_m_s: FloatArray  # NaN where the distance is unknown
    confidence: FloatArray  # of the activity and its rate
    speed_confidence: FloatArray

    @classmethod
    def uncounted(cls, active: BoolArray, confidence: float = 0.0) -> "Travel":
        unknown = np.full(len(active), np.nan)
        sure = np.full(len(active), confidence)
        return cls(Series.empty(), active, unknown, unknown, sure, np.zeros(len(active)))
