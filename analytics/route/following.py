"""Let a good route replace what a timeline had from motion alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analytics.arrays import FloatArray
from analytics.route import height
from analytics.route.fixes import Route, route_of
from analytics.route.journeys import LONGEST_STOP_S, ON_FOOT, journeys, kept_up, spans_of
from analytics.series import Series, Span
from analytics.timeline import TICK_S, Timeline, chain, during, in_order, joined, without

ROUTE_M = "route_m"  # the series of the metres in each tick in which the route counts
CYCLES = ("steps", "rotations", "strokes")  # each is valued in the metres that it covered
APART_S = 1800.0  # fixes that are further apart are of separate outings
TREADMILL_M_S = 0.3  # steps that get no further than this are not on the route
FASTEST_ON_FOOT_M_S = 8.0  # or they are in a train's corridor
TRUST_BY_METRES = ((50.0, 400.0), (0.5, 0.95))  # a fix's error is much of a short way


def ticks_between(start: float, end: float) -> FloatArray:
    return np.arange(start // TICK_S * TICK_S + TICK_S / 2, end + TICK_S / 2, TICK_S)


def follow_route(timeline: Timeline, pulse: Series, named: Sequence[Span] = ()) -> Timeline:
    """Revise the activities, speed and rise, and add `ROUTE_M`.

    `named` are activities that another device reported, which the route does not question.
    """
    timeline = _overlaid(timeline, named)
    route = route_of(timeline.fixes)
    for t in np.split(route.t, np.flatnonzero(np.diff(route.t) > APART_S) + 1):
        if len(t) > 1 and np.nansum((outing := route.between(t[0], t[-1])).metres):
            timeline = _followed(timeline, outing, pulse, named)
    return timeline


def _overlaid(timeline: Timeline, spans: Sequence[Span]) -> Timeline:
    if not spans:
        return timeline
    below = without(timeline.activities, joined(spans, 0))
    return replace(timeline, activities=sorted([*below, *spans], key=lambda span: span.start))


def _followed(timeline: Timeline, route: Route, pulse: Series, named: Sequence[Span]) -> Timeline:
    t = ticks_between(route.t[0], route.t[-1])
    metres = route.covered_m(t + TICK_S / 2) - route.covered_m(t - TICK_S / 2)
    known = route.knows(t) | (metres > 0)
    speed = Series(t, metres / TICK_S, _trust(t, metres)).withheld(~known)
    unnamed = speed.withheld(during(t, named))
    found = without(journeys(unnamed, timeline.activities, pulse), named)
    timeline = _overlaid(timeline, found)

    def doing(*labels: str) -> Series:
        return speed.where(during(t, (s for s in timeline.activities if s.label in labels)))

    held = kept_up(metres / TICK_S)
    afoot = np.isin(t, doing(*ON_FOOT).t) & (held < FASTEST_ON_FOOT_M_S)
    afloat = during(t, (each for each in named if each.label == "swim"))
    counts = known & (held > TREADMILL_M_S) & (afoot | afloat | np.isin(t, doing("cycle").t))
    routed = spans_of(t, counts, "route")
    passenger = replace(speed, value=np.zeros(len(t))).where(during(t, _vehicles(found)))
    series = {
        ROUTE_M: put(timeline[ROUTE_M], replace(speed, value=metres).where(counts), []),
        "speed": put(put(timeline["speed"], passenger), speed.where(counts)),
        "rotations": put(timeline["rotations"], Series.empty(), _vehicles(found)),
        "rise": _with_hills(timeline, route, spans_of(t, counts & afoot, "route")),
    }
    return replace(timeline, series={**timeline.series, **series}) if routed or found else timeline


def _vehicles(spans: Sequence[Span]) -> list[Span]:
    return [each for each in spans if each.label == "vehicle"]


def _trust(t: FloatArray, metres: FloatArray) -> FloatArray:
    confidence = np.full(len(t), TRUST_BY_METRES[1][-1])
    for way in joined(spans_of(t, metres > 0, ""), LONGEST_STOP_S):
        part = slice(*np.searchsorted(t, (way.start, way.end)))
        confidence[part] = np.interp(metres[part].sum(), *TRUST_BY_METRES)
    return confidence


def put(old: Series, new: Series, where: Sequence[Span] | None = None) -> Series:
    """Put new points in place of the old ones in these spans, or else in the same ticks."""
    gone = np.isin(old.t // TICK_S, new.t // TICK_S) if where is None else during(old.t, where)
    return in_order(chain([old.where(~gone), new]))


def _with_hills(timeline: Timeline, route: Route, afoot: Sequence[Span]) -> Series:
    """Step by step, a grade under 2% cannot be told from the weather. A whole route shows it."""
    rise = timeline["rise"]
    for walk in joined(afoot, LONGEST_STOP_S):
        t = ticks_between(walk.start, walk.end - TICK_S)
        whole = height.rises(t, timeline["elevation"], route)
        whole = whole.where(during(whole.t, afoot))  # a lift may lie in a pause
        stepwise = rise.value[during(rise.t, [walk])]
        if len(whole) and np.abs(whole.value).sum() >= np.nansum(np.abs(stepwise)):
            rise = put(rise, whole, [walk])
    return rise


def metres_travelled(timeline: Timeline) -> Series:
    """Return the way made under the wearer's own power: by the route, or else cycle by cycle."""
    routed, cycles = timeline[ROUTE_M], chain([timeline[name] for name in CYCLES])
    both = put(cycles, routed)
    return both.where(np.isfinite(both.value))
