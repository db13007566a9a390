"""Recover the converter's step from samples that were saved as floats.

Whole counts pack to about a byte each, where floats take three to eight.
"""

from collections.abc import Iterator

import numpy as np

from analytics.arrays import FloatArray

MOST_COUNTS = 2**30  # so that any difference between two samples fits 32 bits
PLAINLY_COUNTS = 2**17  # floats that only round a step use all of their 24 bits, far more than this
LARGEST_STEP = 1e9  # the wire's limit


def as_counts(values: FloatArray) -> tuple[FloatArray, float]:
    """Return samples and a scale whose product is `values`, with whole samples where possible.

    The product is exact, unless the values are themselves rounded multiples of a step such as
    0.0078. Then it differs by no more than that rounding.
    """
    known = values[~np.isnan(values)]
    largest = float(np.abs(known).max(initial=0.0))
    if largest > 1e30 or np.array_equal(known, np.rint(known)):
        return values, 1.0
    step = _binary_step(known)
    if largest > PLAINLY_COUNTS * step:
        step = max(step, _rounded_step(np.unique(known)))
    if largest > MOST_COUNTS * step or step > LARGEST_STEP:
        return values, 1.0
    return np.rint(values / step), step


def _binary_step(known: FloatArray) -> float:
    """Find the largest power of two that divides every value."""
    fraction, exponent = np.frexp(known[known != 0])
    mantissa = np.ldexp(fraction, 53).astype(np.int64)
    return float(np.ldexp((mantissa & -mantissa).astype(float), exponent - 53).min())


def _rounded_step(levels: FloatArray) -> float:
    """Find the largest step whose multiples round to the ascending `levels`; 0 if none does."""
    single = np.array_equal(levels.astype(np.float32), levels)
    slack = np.abs(levels) * (2.0**-23 if single else 2.0**-51)
    finest = float(np.abs(levels).max()) / MOST_COUNTS
    for step in sorted({*_decimal_steps(levels, slack), *_spacing(levels, finest)}, reverse=True):
        if step > finest and (np.abs(np.rint(levels / step) * step - levels) <= slack).all():
            return step
    return 0.0


def _decimal_steps(levels: FloatArray, slack: FloatArray) -> Iterator[float]:
    """Suggest a step for values that were once written as decimal text."""
    for places in range(1, 9):
        whole = np.rint(levels * 10**places)
        if np.abs(whole).max() < 2**53 and (np.abs(whole / 10**places - levels) <= slack).all():
            yield int(np.gcd.reduce(whole.astype(np.int64))) / 10**places
            return


def _spacing(levels: FloatArray, finest: float) -> Iterator[float]:
    """Suggest the spacing of the levels, for a step that is no round number, such as 1/1023."""
    gaps = np.diff(levels)
    if len(gaps) < 2 or gaps.min() <= max(finest, 1e-30):
        return
    near = gaps[gaps < 8.5 * gaps.min()]  # few enough steps to be counted with a rough one
    rough = near.sum() / np.rint(near / gaps.min()).sum()
    counts = np.rint(levels / (np.ptp(levels) / np.rint(gaps / rough).sum()))
    yield float(counts @ levels / (counts @ counts))
