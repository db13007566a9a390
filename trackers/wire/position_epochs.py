"""Cut fixes into epochs of 1 Hz. A fix is a row of Unix seconds and then each of `POSITION`."""

from collections.abc import Iterator

import numpy as np

from analytics.arrays import FloatArray
from analytics.recording import POSITION
from trackers.wire.report_epochs import HOUR_S
from trackers.wire.types import Epoch, Samples

STEPS = dict(zip(POSITION, (1e-7, 1e-7, 0.01, 0.01), strict=True))  # about a centimetre
PAUSE_S = 300  # a longer one between fixes ends an epoch


def each_second(fixes: FloatArray) -> FloatArray:
    """Put fixes in order, and keep the first of each whole second."""
    seconds, firsts = np.unique(np.rint(fixes[:, 0]), return_index=True)
    return np.column_stack([seconds, fixes[firsts, 1:]])


def on_a_grid(fixes: FloatArray, start: float) -> dict[str, FloatArray]:
    """Return the channels of fixes as `each_second` gives them. A fix is never interpolated."""
    index = (fixes[:, 0] - start).astype(np.intp)
    rows = np.full((len(POSITION), index[-1] + 1), np.nan)
    rows[:, index] = np.where(np.abs(fixes[:, 1:]) < 1e6, fixes[:, 1:], np.nan).T
    return {name: row for name, row in zip(POSITION, rows, strict=True) if np.isfinite(row).any()}


def position_epochs(fixes: FloatArray) -> Iterator[Epoch]:
    """Yield the epochs of fixes as `each_second` gives them, named by their content."""
    t = fixes[:, 0]
    breaks = np.flatnonzero((np.diff(t) > PAUSE_S) | (np.diff(t // HOUR_S) > 0)) + 1
    for part in np.split(fixes, breaks) if len(fixes) else ():
        channels = {
            name: Samples(1.0, np.rint(row / STEPS[name]), STEPS[name])
            for name, row in on_a_grid(part, part[0, 0]).items()
        }
        yield Epoch("", float(part[0, 0]), channels).with_content_id()
