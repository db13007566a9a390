"""A series at a coarser step."""

import numpy as np

from analytics.series import Series

COUNTED = ("steps", "rotations", "strokes", "laps")  # events: a bucket holds how many
SUMMED = ("rise",)
CODED = ("worn", "quality_cause", "light_path")  # a bucket holds its commonest value


def bucketed(name: str, series: Series, step_s: float, origin: float = 0.0) -> Series:
    """Reduce a series to one point in the middle of each step that has any.

    A measurement becomes its confidence-weighted mean. Its confidence is the mean over all of the
    bucket's points, so unknown ones lower it.
    """
    if not len(series):
        return series
    buckets, index = np.unique((series.t - origin) // step_s, return_inverse=True)
    known = ~np.isnan(series.value)
    value = np.where(known, series.value, 0)
    count = np.bincount(index)
    if name in COUNTED:
        reduced = count.astype(np.float64)
    elif name in SUMMED:
        reduced = np.bincount(index, value).astype(np.float64)
    elif name in CODED:
        codes = np.unique(value)
        reduced = codes[
            np.argmax([np.bincount(index, known & (value == c)) for c in codes], axis=0)
        ]
    else:
        weight = np.where(known, series.confidence + 1e-6, 0)
        reduced = np.bincount(index, weight * value) / np.maximum(np.bincount(index, weight), 1e-12)
    confidence = np.bincount(index, series.confidence) / count
    result = Series(origin + (buckets + 0.5) * step_s, reduced, confidence)
    return result if name in COUNTED else result.withheld(np.bincount(index, known) == 0)
