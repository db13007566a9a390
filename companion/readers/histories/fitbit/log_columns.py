"""The columns that the tables of sleeps and of exercises share."""

from contextlib import suppress

import numpy as np

from analytics.arrays import FloatArray
from companion.readers.histories.fitbit.contents import Table, instant
from companion.readers.histories.history import History

PLACEHOLDER = "+00:00"  # also written where the offset is not known


def name_zones(
    history: History, table: Table, column: str, start: FloatArray, end: FloatArray
) -> None:
    for offset, first, last in zip(table.texts(column), start.tolist(), end.tolist(), strict=True):
        if offset not in ("", PLACEHOLDER):
            history.name_zone(first, last, offset)


def revised_at(table: Table, column: str) -> FloatArray:
    """Return when each row was last changed, or 0 where that is not known."""
    times = np.zeros(len(table))
    for row, text in enumerate(table.texts(column)):
        with suppress(ValueError, TypeError):
            times[row] = instant(text)
    return times
