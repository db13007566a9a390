"""Read a table's positions. Whatever is wrong with them, its other columns are still read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from analytics.arrays import FloatArray
from analytics.recording import POSITION
from companion.readers.channels.column import Column
from companion.readers.channels.positions import metres_in
from companion.readers.reading import Reading
from companion.readers.samples.fixes import FixTrack
from companion.readers.tables.layout import Layout
from companion.readers.tables.numbers import NumberParser

if TYPE_CHECKING:
    import pandas as pd

HEMISPHERES = ({"N", "S"}, {"E", "W"})
NO_FIX = "no row has a time and a position in decimal degrees"


@dataclass(eq=False)
class Positions:
    reading: Reading
    file: str
    columns: dict[int, Column]  # by index, in the order of `POSITION`
    letters: dict[int, int]  # for a column of degrees, the next one if that gives its hemisphere
    track: FixTrack | None = None

    @classmethod
    def among(
        cls, reading: Reading, file: str, layout: Layout, columns: Sequence[Column | None]
    ) -> "Positions | None":
        """Return none unless there are both a latitude and a longitude."""
        found = {c.channel: (i, c) for i, c in enumerate(columns) if c and c.channel in POSITION}
        if not set(POSITION[:2]) <= set(found):
            return None
        own = dict(found[channel] for channel in POSITION if channel in found)
        letters = {
            index: index + 1
            for index, both in zip(own, HEMISPHERES, strict=False)
            if index + 1 < len(columns)
            and (
                set(layout.labels[index + 1].upper()) - set("/_") == both
                or set() < set(layout.cells(index + 1)) <= both
            )
        }
        return cls(reading, file, own, letters)

    @property
    def indexes(self) -> list[int]:
        return [*self.columns, *self.letters.values()]

    @property
    def labels(self) -> str:
        return ", ".join(column.label for column in self.columns.values())

    def values(self, frame: "pd.DataFrame") -> FloatArray:
        columns: list[FloatArray] = []
        for index, column in self.columns.items():
            cells = frame[index]
            if cells.dtype.kind not in "iuf":  # no position is large enough to group its digits
                cells = cells.str.replace(",", ".").str.strip(" °m")
            values = NumberParser(column.label).read(cells)
            if index in self.letters:
                negative = frame[self.letters[index]].isin(["S", "W"])
                values = np.where(negative, -np.abs(values), values)
            columns.append(values if len(columns) < 2 else values.clip(-1e9, 1e9))
        sizes = [1.0, 1.0, *(metres_in(c.label) for c in list(self.columns.values())[2:])]
        return np.asarray(np.column_stack(columns) * sizes)

    def add(self, t: FloatArray, values: FloatArray, *, dated: bool) -> None:
        columns = list(self.columns.values())
        self.track = self.track or FixTrack(self.reading.spool, self.file, columns, dated=dated)
        self.track.add(t, values)

    def keep(self) -> bool:
        """Add the track to the reading, if it has a fix."""
        if self.track and self.track.blocks:
            self.track.blocks.sort()
            self.reading.fixes.append(self.track)
        return bool(self.track and self.track.blocks)
