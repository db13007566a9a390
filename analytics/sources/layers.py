"""Share out time among totals that overlap, so that no moment counts twice.

The totals are laid down in order of preference, and each takes the time that is still free. It
brings only what it has beyond those that took the rest of its time. So a phone's 8,000 steps in a
day, 3,000 of which a tracker saw in half an hour, make 8,000.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analytics.arrays import BoolArray, FloatArray, IntArray
from analytics.series import Span

FREE = -1
LEAST_S = 1.0  # the length of a total that ends as it starts

Layer = tuple[str, FloatArray]  # a source, and its rows of (start, end, amount, as_of)


@dataclass(frozen=True, eq=False)
class Shares:
    """Consecutive pieces of time, each with its amount and the index of its source."""

    edges: FloatArray
    amount: FloatArray
    owner: IntArray
    sources: Sequence[str]

    def until(self, t: FloatArray, counted: BoolArray | bool = True) -> FloatArray:
        """Return the amount so far at each time."""
        return np.asarray(np.interp(t, self.edges, np.append(0, np.cumsum(self.amount * counted))))

    def by_source(self, spans: Sequence[Span]) -> dict[str, float]:
        """Return what each source has within the spans, if it has anything."""
        ends = np.array([(span.start, span.end) for span in spans]).reshape(-1, 2)
        totals = {
            source: float(np.diff(self.until(ends, self.owner == index)).sum())
            for index, source in enumerate(self.sources)
        }
        return {source: total for source, total in totals.items() if total > 1e-9}

    def owner_at(self, t: FloatArray) -> IntArray:
        return np.pad(self.owner, 1, constant_values=FREE)[np.searchsorted(self.edges, t, "right")]


def share_out(layers: Sequence[Layer], most_per_s: float) -> Shares:
    """`most_per_s` bounds what is left of a total, which may have little time to lie in."""
    sources = list(dict.fromkeys(source for source, _ in layers))
    lasting = [(source, _lasting(rows)) for source, rows in layers]
    edges = np.unique(np.concatenate([[0.0], *(rows[:, :2].ravel() for _, rows in lasting)]))
    shares = Shares(edges, np.zeros(len(edges) - 1), np.full(len(edges) - 1, FREE), sources)
    for source, rows in lasting:
        for apart in _without_overlap(rows):
            _lay(shares, apart, sources.index(source), most_per_s)
    return shares


def _lasting(rows: FloatArray) -> FloatArray:
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    rows[:, 1] = np.where(rows[:, 1] > rows[:, 0], rows[:, 1], rows[:, 0] + LEAST_S)
    return rows


def _without_overlap(rows: FloatArray) -> Iterator[FloatArray]:
    """Yield the rows that overlap no other, and then the rest singly: the latest, the shortest."""
    start, end, amount, as_of = rows.T
    tangled = np.append(False, start[1:] < np.maximum.accumulate(end)[:-1])[: len(rows)]
    tangled[:-1] |= end[:-1] > start[1:]
    if not tangled.all():
        yield rows[~tangled]
    order = np.lexsort((-amount, end - start, -as_of))
    yield from rows[order[tangled[order]], None]


def _lay(shares: Shares, rows: FloatArray, owner: int, most_per_s: float) -> None:
    first, stop = np.searchsorted(shares.edges, (rows[0, 0], rows[-1, 1]))
    starts, seconds = shares.edges[first:stop], np.diff(shares.edges[first : stop + 1])
    amount, owners = shares.amount[first:stop], shares.owner[first:stop]
    row = np.searchsorted(rows[:, 0], starts, side="right") - 1
    inside = starts < rows[row, 1]
    free = inside & (owners == FREE)
    free_s = np.bincount(row, seconds * free, len(rows))
    beyond = np.maximum(rows[:, 2] - np.bincount(row, amount * inside, len(rows)), 0)
    most = np.maximum(rows[:, 2] / (rows[:, 1] - rows[:, 0]), most_per_s)
    per_s = np.minimum(beyond / np.maximum(free_s, 1e-9), most)
    amount[free], owners[free] = (per_s[row] * seconds)[free], owner
