"""Totals as they grew in time: steps through a day, and the distance through a workout."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analytics.arrays import FloatArray
from analytics.day.buckets import bucketed
from analytics.motion.step_total import step_total
from analytics.reports import CONFIDENCE, OWN
from analytics.route.fixes import route_of, smoothed
from analytics.route.following import metres_travelled, put
from analytics.series import Series, Span, named
from analytics.sources import totals
from analytics.sources.combining import Combined
from analytics.sources.layers import share_out
from analytics.sources.ranking import reported_layers
from analytics.timeline import TICK_S, Timeline, chain

DETAILED_S = 120.0  # a longer total says too little of when its distance was made
AGREES = 0.25  # a curve that ends this near a workout's distance is scaled to it
PACE_SMOOTHING_S = 6.0


def steps_each(
    seen: Combined, step_s: float, start: float, end: float
) -> tuple[Series, Sequence[str | None]]:
    """Count the steps in each interval from `start` that has any, and name who reported them."""
    timeline = seen.own
    sensed = timeline["intensity"].where(np.isfinite(timeline["intensity"].value))
    own = totals.own_steps(timeline, step_total(len(timeline["steps"]), sensed))
    layers = reported_layers("steps", seen)
    shares = totals.shares_of("steps", own, timeline, layers)
    t = own.events.t
    kept = own.events.where((shares.owner_at(t) <= 0) & (t >= start) & (t < end))
    ours = bucketed("steps", kept, step_s, start)

    first, last = np.clip(shares.edges[[min(1, len(shares.amount)), -1]], start, end)
    edges = start + step_s * np.arange((first - start) // step_s, (last - start) // step_s + 2)
    centres = edges[:-1] + step_s / 2
    parts = {OWN: ours}
    for index, source in list(enumerate(shares.sources))[1:]:
        steps = np.diff(shares.until(np.minimum(edges, end), shares.owner == index))
        parts[source] = Series(centres, steps, np.full(len(steps), CONFIDENCE)).where(steps > 1e-6)
    both = chain(list(parts.values()))
    buckets, bucket = np.unique((both.t - start) // step_s, return_inverse=True)
    count = np.bincount(bucket, both.value).astype(np.float64)
    confidence = np.bincount(bucket, both.value * both.confidence) / count
    names: list[list[str]] = [[] for _ in buckets]
    each_source = (source for source, part in parts.items() for _ in range(len(part)))
    for at, source in zip(bucket.tolist(), each_source, strict=True):
        names[at].append(source)
    series = Series(start + (buckets + 0.5) * step_s, count, confidence)
    return series, [None if each == [OWN] else named(each) for each in names]


def distance_curve(
    timeline: Timeline, start: float, end: float, distance_m: float | None
) -> tuple[FloatArray, FloatArray]:
    """Return times through a workout, and the distance so far; nothing if that is not known.

    Of the accounts that there are, the one nearest to the workout's distance serves.
    """
    t = np.append(np.arange(start, end, TICK_S), end)
    seen = timeline.between(start, end + 1e-3)
    metres, route = metres_travelled(seen), route_of(seen.fixes)
    curves = [np.append(0, np.cumsum(metres.value))[np.searchsorted(metres.t, t, side="right")]]
    curves += [route.covered_m(t)] if len(route) else []
    given = (seen.reports.by_source(name) for name in ("distance_m", "any_distance_m"))
    for source, rows in (item for each in given for item in each.items()):
        detail = rows[rows[:, 1] - rows[:, 0] <= DETAILED_S]
        curves.append(share_out([(source, detail)], totals.MOST_PER_S["ridden_m"]).until(t))
    whole_m = distance_m or 0.0
    best = min((each - each[0] for each in curves), key=lambda each: abs(each[-1] - whole_m))
    if not abs(best[-1] - whole_m) < AGREES * whole_m:
        return np.empty(0), np.empty(0)
    return t, best * (whole_m / best[-1])


def speed_along(t: FloatArray, covered_m: FloatArray) -> FloatArray:
    return np.maximum(smoothed(np.gradient(covered_m, t), PACE_SMOOTHING_S / TICK_S), 0)


def with_reported_speed(seen: Combined) -> Timeline:
    """Give a speed to the reported workouts that have no route, as on a treadmill."""
    timeline = seen.whole
    for workout, *_ in seen.workouts:
        own = timeline.between(workout.start, workout.end)["speed"]
        if not (own.value > 0).any():
            whole_m = workout.figures.get("distance_m")
            t, covered_m = distance_curve(timeline, workout.start, workout.end, whole_m)
            if len(t) > 1:
                speed = Series(t, speed_along(t, covered_m), np.full(len(t), CONFIDENCE))
                during = Span(workout.start, workout.end + 1e-3, workout.source)
                spans = sorted([*timeline.sources.get("speed", ()), during], key=lambda s: s.start)
                timeline = replace(
                    timeline,
                    series={**timeline.series, "speed": put(timeline["speed"], speed, [during])},
                    sources={**timeline.sources, "speed": spans},
                )
    return timeline
