"""One account of each workout, from those that we found and those that were reported."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analytics.reports import BY_HAND, CONFIDENCE, ReportedWorkout
from analytics.route import height
from analytics.route.fixes import Route, route_of
from analytics.route.following import ROUTE_M, TRUST_BY_METRES, metres_travelled, ticks_between
from analytics.series import TRUSTED, UNKNOWN, Figure, named, reported
from analytics.sources.levels import mean_of
from analytics.sources.reported_workouts import ALIKE, SAME, SUMS, Accounts, shared
from analytics.timeline import TICK_S, Timeline
from analytics.workouts import Workout
from analytics.workouts.figures import pace
from analytics.workouts.lengths import Length

PAUSE_S = 15.0  # between readings of the pulse; any longer, and the watch was stopped
FIGURES = (*SUMS[1:], "heart_rate", "max_heart_rate", "cadence")


def merged_workouts(
    own: Sequence[Workout], groups: Sequence[Accounts], timeline: Timeline
) -> list[Workout]:
    """`timeline` has followed its route, and has the others' readings."""
    if not (groups or len(timeline.fixes) or timeline.sources):
        return list(own)
    route, left, found = route_of(timeline.fixes), list(own), []
    for group in groups:
        same = [each for each in left if shared(each, group[0])[1] >= SAME]
        best = next((each for each in same if _stands(each, group[0], timeline)), None)
        if best is None:
            left = [each for each in left if each not in same]
            if workout := _from_report(group, same, timeline):
                found.append(_filled(_along(workout, timeline, route), group, timeline))
        elif shared(best, group[0])[0] >= ALIKE:
            left.remove(best)
            found.append(_filled(_along(best, timeline, route), group, timeline))
    found += [_filled(_along(each, timeline, route), (), timeline) for each in left]
    return sorted(found, key=lambda each: each.start)


def _stands(own: Workout, theirs: ReportedWorkout, timeline: Timeline) -> bool:
    """Say whether our own sensors saw nearly all of a workout, and are sure of it."""
    common_s = min(own.end, theirs.end) - max(own.start, theirs.start)
    sensed_s = TICK_S * np.isfinite(timeline.between(own.start, own.end)["intensity"].value).sum()
    whole = min(common_s, sensed_s) >= ALIKE * (theirs.end - theirs.start)
    return bool(whole and own.confidence >= TRUSTED and theirs.source != BY_HAND)


def _from_report(group: Accounts, same: Sequence[Workout], timeline: Timeline) -> Workout | None:
    first = group[0]
    labels = [each.label for each in group if each.label != "unknown"] + [w.label for w in same]
    doing = timeline.between(first.start, first.end).activities
    seconds = {
        label: sum(span.end - span.start for span in doing if span.label == label)
        for label in ("walk", "run", "cycle", "vehicle")
    }
    label = next(iter(labels), max(seconds, key=seconds.__getitem__) * any(seconds.values()))
    if label == "vehicle":  # a track that names no sport, and was driven
        return None
    alike = next((each for each in same if shared(each, first)[0] >= ALIKE), None)
    timed = next((each for each in group if "moving_s" in each.figures), first)
    ours: dict[str, Any] = {k: getattr(alike, k, UNKNOWN) for k in (*FIGURES, "pace_s_per_km")}
    return Workout(
        **ours,
        start=first.start,
        end=first.end,
        label=label or "other",
        confidence=CONFIDENCE,
        moving_s=timed.figures.get("moving_s", first.end - first.start),
        timed_by=timed.source if timed.figures else "",
        lengths=[],
        source=named(each.source for each in group if each.figures or each is first),
        sport=next((each.sport for each in group if each.sport), ""),
    )


def _along(workout: Workout, timeline: Timeline, route: Route) -> Workout:
    """Take the distance and the climb from the route, where there is one."""
    way = route.between(workout.start, workout.end)
    if len(way) < 2:
        return workout
    workout, seen = replace(workout, has_route=True), timeline.between(workout.start, workout.end)
    if not (whole_m := float(np.nansum(way.metres))):
        return workout
    if workout.source and not workout.timed_by:  # a bare track: its stops are left out
        workout = replace(workout, moving_s=float(np.diff(way.t) @ (way.metres[1:] > 0)))
    if len(seen[ROUTE_M]):
        metres = metres_travelled(seen)
        trust = float(metres.value @ metres.confidence / max(metres.value.sum(), 1e-9))
        measured_s = TICK_S * np.isfinite(seen["speed"].value).sum()
        coverage = min(1.0, measured_s / (ALIKE * workout.moving_s)) if workout.source else 1.0
        workout = _over(workout, Figure(float(metres.value.sum()), trust * coverage))
    elif workout.label == "other":
        workout = _over(workout, Figure(whole_m, float(np.interp(whole_m, *TRUST_BY_METRES))))
    if workout.label == "swim":
        return workout
    rises = seen["rise"].where(np.isfinite(seen["rise"].value))
    if workout.label in ("cycle", "other"):
        rises = height.rises(ticks_between(workout.start, workout.end), timeline["elevation"], way)
    if not len(rises):
        return workout
    climb = Figure(float(np.maximum(rises.value, 0).sum()), float(rises.confidence.mean()))
    return replace(workout, climb_m=climb)


def _over(workout: Workout, distance_m: Figure) -> Workout:
    return replace(workout, distance_m=distance_m, pace_s_per_km=pace(distance_m, workout.moving_s))


def _filled(workout: Workout, group: Accounts, timeline: Timeline) -> Workout:
    """Fill in what we do not know surely: from the reported totals, or else from the readings."""
    seen = timeline.between(workout.start, workout.end + 1e-3)
    theirs: dict[str, Figure] = {}
    if (mean := mean_of(seen, "heart_rate", PAUSE_S)).value:
        highest = float(seen["heart_rate"].value[seen["heart_rate"].trusted].max())
        theirs = {"heart_rate": mean, "max_heart_rate": replace(mean, value=highest)}
    typed: set[str] = set()
    for each in reversed(group):
        given = {name: value for name, value in each.figures.items() if name in FIGURES}
        theirs |= {name: reported(v, [each.source], CONFIDENCE) for name, v in given.items()}
        typed |= given.keys() if each.source == BY_HAND else set()
    # A device that recorded the route knows its length better than the sum of its fixes does.
    first = typed | ({"distance_m"} if workout.has_route else set())
    taken = {
        k: v for k, v in theirs.items() if k in first or getattr(workout, k).confidence < TRUSTED
    }
    workout = replace(workout, **taken)  # type: ignore[arg-type]
    if "distance_m" in taken:
        workout = _over(workout, workout.distance_m)
    swum = next((each for each in group if each.lengths), None)
    if workout.lengths or swum is None:
        return workout
    lengths = [
        Length(
            each.start,
            each.time_s,
            each.style,
            each.strokes,
            each.strokes and each.strokes + round(each.time_s),
            CONFIDENCE,
        )
        for each in swum.lengths
    ]
    return replace(workout, lengths=lengths, source=workout.source or swum.source)
