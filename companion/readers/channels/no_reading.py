"""The numbers that devices write when they have no reading."""

import numpy as np

from analytics.arrays import BoolArray, FloatArray

# Besides zero and below: a field with all its bits set, or all its digits nines. Each is impossible
# in every unit of its sensor. Light and motion have none, because any value may be a true one.
MARKERS = {
    "heart_rate": (255, 511, 999, 1023, 9999, 32767, 65535),
    "spo2": (127, 255, 500, 511, 999, 9999, 32767, 65535),
    "skin_temp": (127, 255, 327.67, 655.35, 999, 999.9, 9999, 32767, 65535),
    "pressure": (255, 9999, 9999.9),
}


def is_no_reading(sensor: str, values: FloatArray) -> BoolArray:
    if sensor not in MARKERS:
        return np.zeros(values.shape, dtype=bool)
    return (values <= 0) | np.isin(values, MARKERS[sensor])
