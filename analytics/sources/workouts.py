"""One account of each workout, from those that we found and those that were reported."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analytics.reports import BY_HAND, CONFIDENCE, ReportedWorkout, Reports
from analytics.route import height
from analytics.route.fixes import Route, route_of
from analytics.route.following import ROUTE_M, TRUST_BY_METRES, metres_travelled, ticks_between
from analytics.series import TRUSTED, UNKNOWN, Figure, Span, named, reported
from analytics.sources.layers import share_out
from analytics.sources.levels import mean_of
from analytics.sources.ranking import WALKED
from analytics.sources.reported_workouts import (
    ALIKE,
    MOSTLY,
    SUMS,
    Accounts,
    are_alike,
    covered,
    naming_sport,
    sport_of,
)
from analytics.timeline import TICK_S, Timeline
from analytics.workouts import Workout
from analytics.workouts.figures import pace
from analytics.workouts.lengths import Length

PAUSE_S = 15.0  # between readings of the pulse; any longer, and the watch was stopped
SLACK_S = 120.0  # by which a total may overhang the workout that it counts for
# A workout's figure, by the measure that can stand in for it. The earlier is the better.
COUNTED = {"calories": "calories", "active_calories": "calories", "any_distance_m": "distance_m"}
COUNTED_ON_FOOT = COUNTED | {"distance_m": "distance_m", "steps": "steps"}
FIGURES = (*SUMS[1:], "heart_rate", "max_heart_rate", "cadence")


def merged_workouts(
    own: Sequence[Workout], groups: Sequence[Accounts], timeline: Timeline
) -> list[Workout]:
    """`timeline` has followed its route, and has the others' readings."""
    if not (groups or len(timeline.fixes) or timeline.sources):
        return list(own)
    left, replaced = list(groups), []
    chosen: list[tuple[Workout, Accounts]] = []
    for each in own:
        within = [g for g in left if covered(g[0], each) >= MOSTLY and g[0].source != BY_HAND]
        if covered(each, *(group[0] for group in groups)) < MOSTLY:  # it is far the longer
            left = [g for g in left if g not in within or g[0].label != each.label]
            chosen.append((each, ()))
        elif len(within) == 1 and _stands(each, within[0][0], timeline):
            left.remove(within[0])
            chosen.append((each, within[0] if are_alike(each, within[0][0]) else ()))
        else:
            replaced.append(each)
    chosen += [(_from_report(group, replaced, timeline), group) for group in left]
    route = route_of(timeline.fixes)
    found = (_filled(_along(each, timeline, route), group, timeline) for each, group in chosen)
    return _apart(list(found))


def _apart(workouts: Sequence[Workout]) -> list[Workout]:
    """A workout is known by its first second, so of two that share one, the shorter moves."""
    ordered: list[Workout] = []
    for each in sorted(workouts, key=lambda w: (int(w.start), -w.end)):
        if ordered and int(each.start) < (free := int(ordered[-1].start) + 1):
            each = replace(each, start=free, end=max(each.end, free + 1))
        ordered.append(each)
    return ordered


def _stands(own: Workout, theirs: ReportedWorkout, timeline: Timeline) -> bool:
    """Say whether our own sensors found nearly all of a workout, and are sure of it."""
    sensed_s = TICK_S * np.isfinite(timeline.between(own.start, own.end)["intensity"].value).sum()
    share = min(covered(theirs, own), sensed_s / (theirs.end - theirs.start))
    told = covered(own, *timeline.sources.get("activities", ()))
    return bool(share >= ALIKE and told < MOSTLY and own.confidence >= TRUSTED)


def _from_report(group: Accounts, own: Sequence[Workout], timeline: Timeline) -> Workout:
    first = group[0]
    alike = next((each for each in own if are_alike(each, first)), None)
    label = (
        alike.label if alike and not naming_sport(group) else sport_of(group, timeline.activities)
    )
    timed = next((each for each in group if "moving_s" in each.figures), first)
    ours: dict[str, Any] = {k: getattr(alike, k, UNKNOWN) for k in (*FIGURES, "pace_s_per_km")}
    return Workout(
        **ours,
        start=first.start,
        end=first.end,
        label=label,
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


def _totals_within(workout: Workout, reports: Reports) -> dict[str, Figure]:
    """Add up what a source counted during a workout. A share of a day's total would be a guess."""
    found: dict[str, Figure] = {}
    during = Span(start := workout.start, end := workout.end, workout.label)
    for measure, name in (COUNTED_ON_FOOT if workout.label in WALKED else COUNTED).items():
        for source, rows in reports.by_source(measure).items():
            inside = rows[(rows[:, 0] > start - SLACK_S) & (rows[:, 1] < end + SLACK_S)]
            if np.sum(inside[:, 1] - inside[:, 0]) >= MOSTLY * (end - start):
                for amount in share_out([(source, inside)], np.inf).by_source([during]).values():
                    found.setdefault(name, reported(amount, [source], CONFIDENCE))
    return found


def _filled(workout: Workout, group: Accounts, timeline: Timeline) -> Workout:
    """Fill in what we do not know surely: from the reported totals, or else from the readings."""
    seen = timeline.between(workout.start, workout.end + 1e-3)
    theirs = _totals_within(workout, seen.reports)
    if (mean := mean_of(seen, "heart_rate", PAUSE_S)).value:
        highest = float(seen["heart_rate"].value[seen["heart_rate"].trusted].max())
        theirs |= {"heart_rate": mean, "max_heart_rate": replace(mean, value=highest)}
    typed: set[str] = set()
    for each in reversed(group):
        given = {name: value for name, value in each.figures.items() if name in FIGURES}
        theirs |= {name: reported(v, [each.source], CONFIDENCE) for name, v in given.items()}
        typed |= given.keys() if each.source == BY_HAND else set()
    # A device that recorded the route knows its length better than the sum of its fixes does.
    measured = workout.has_route and any("distance_m" in each.figures for each in group)
    first = typed | ({"distance_m"} if measured else set())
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
