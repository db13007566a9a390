"""Find the walks and runs whose route is good enough to fit the step length to."""

from dataclasses import dataclass

import numpy as np

from analytics.route.following import ROUTE_M
from analytics.timeline import TICK_S, Timeline, joined

LONGEST_S = 300.0  # only the beginning is taken, so that it stays the same as the walk goes on
SHORTEST_M = 250.0
LONGEST_HALT_S = 10.0
WHOLE = 0.95  # of its time, with a trusted route


@dataclass(frozen=True)
class Stretch:
    start: int
    end: int
    label: str  # walk or run
    distance_m: float


def measured_stretches(timeline: Timeline) -> list[Stretch]:
    """`timeline` has followed its route."""
    routed, found = timeline[ROUTE_M], []
    if not len(routed) or not len(timeline["steps"]):
        return []
    routed = routed.where(routed.trusted)
    for label in ("walk", "run"):
        for bout in joined((s for s in timeline.activities if s.label == label), LONGEST_HALT_S):
            first, stop = np.searchsorted(routed.t, (bout.start, bout.end))
            t, metres = routed.t[first:stop], routed.value[first:stop]
            early = t < t[:1].sum() + LONGEST_S
            if metres[early].sum() < SHORTEST_M:
                continue
            start, end = round(t[0] - TICK_S / 2), round(t[early][-1] + TICK_S / 2)
            if TICK_S * early.sum() >= WHOLE * (end - start):
                found.append(Stretch(start, end, label, round(float(metres[early].sum()))))
    return sorted(found, key=lambda each: each.start)
