"""The workouts that were reported: revised, grouped where they are one, and corrected."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from analytics.reports import BY_HAND, REMOVED, ReportedWorkout, Reports, preference
from analytics.result import ACTIVITIES
from analytics.series import Span
from analytics.timeline import cut
from analytics.workouts import Workout

MOSTLY = 0.5  # of a workout's time
ALIKE = 0.8  # of the longer of two: with this much in common, they are one
SUMS = ("moving_s", "distance_m", "climb_m", "calories", "steps", "strokes", "laps")
NO_WORKOUT = ("no_workout", "still", "lift", "vehicle")
SPORTS = {"stairs_up": "stairs", "stairs_down": "stairs"}  # of the activities that differ

Accounts = Sequence[ReportedWorkout]  # of one workout, in order of preference
Timed = Span | ReportedWorkout | Workout


def covered(one: Timed, *others: Timed) -> float:
    """Return the share of one's time that the others cover."""
    common_s = (min(one.end, each.end) - max(one.start, each.start) for each in others)
    return sum(max(seconds, 0) for seconds in common_s) / max(one.end - one.start, 1)


def are_alike(one: Timed, other: Timed) -> bool:
    return min(covered(one, other), covered(other, one)) >= ALIKE


def _meet(one: Timed, other: Timed) -> bool:
    return max(covered(one, other), covered(other, one)) >= MOSTLY


def reported_workouts(reports: Reports, corrections: Sequence[Span] = ()) -> list[Accounts]:
    """Group the accounts of each workout. One that lies mostly within others is left out."""
    groups: list[list[ReportedWorkout]] = []
    current = current_workouts(reports)
    for each in sorted(current, key=lambda w: (not w.figures, w.start - w.end)):
        if group := next((g for g in groups if are_alike(g[0], each)), None):
            group.append(each)
        elif each.source == BY_HAND or covered(each, *(g[0] for g in groups)) < MOSTLY:
            groups.append([each])
    for group in groups:
        group.sort(key=lambda w: (w.source != BY_HAND, -len(w.figures), preference(w.source)))
    corrected = ([w for each in g if (w := _corrected(each, corrections))] for g in groups)
    ordered = sorted(filter(None, corrected), key=_times)
    typed = {(each.start, each.end) for each in current if each.source == BY_HAND}
    return [_as_one(list(same), times in typed) for times, same in groupby(ordered, _times)]


def current_workouts(reports: Reports) -> list[ReportedWorkout]:
    """A source's later account replaces its earlier."""
    return [
        each
        for each in reports.workouts
        if each.label != REMOVED
        and not any(
            other.source == each.source and other.as_of > each.as_of and _meet(each, other)
            for other in reports.workouts
        )
    ]


def naming_sport(group: Accounts) -> ReportedWorkout | None:
    """Return the first account that names the sport."""
    return next((each for each in group if each.label != "unknown"), None)


def sport_of(group: Accounts, activities: Sequence[Span]) -> str:
    """If no account names the sport, what was found for most of that time does."""
    if said := naming_sport(group):
        return said.label
    seconds: defaultdict[str, float] = defaultdict(float)
    for span in cut(activities, group[0].start, group[0].end):
        if span.label in ("walk", "run", "cycle", "vehicle"):
            seconds[span.label] += span.end - span.start
    return max(seconds, key=seconds.__getitem__, default="other")


def _times(group: Accounts) -> tuple[float, float]:
    return group[0].start, group[0].end


def _as_one(groups: Sequence[Accounts], is_typed: bool) -> Accounts:
    """Add up workouts that the wearer has joined, by stretching one over the others.

    What was typed for just these times is an account of the whole, not one more part.
    """
    whole = [each for g in groups if is_typed and g[0].source == BY_HAND for each in g]
    rest = [group for group in groups if group[0] not in whole]
    if len(rest) < 2:
        return [*whole, *(each for group in rest for each in group)]
    parts = [group[0] for group in rest]
    known = (name for name in SUMS if any(name in each.figures for each in parts))
    figures = {name: sum(each.figures.get(name, 0) for each in parts) for name in known}
    lengths = [length for each in parts for length in each.lengths]
    return [*whole, replace(parts[0], figures=figures, lengths=lengths)]


def _corrected(workout: ReportedWorkout, corrections: Sequence[Span]) -> ReportedWorkout | None:
    start, end, label = workout.start, workout.end, workout.label
    for span in corrections:
        if span.label == "workout" and _meet(span, workout):
            start, end = span.start, span.end
        elif span.label in NO_WORKOUT:
            if span.start <= start < span.end:
                start = span.end
            elif span.start < end <= span.end:
                end = span.start
        elif span.label in ACTIVITIES and covered(Span(start, end, label), span) > MOSTLY:
            label = SPORTS.get(span.label, span.label)
    if end - start < 1:
        return None
    kept = covered(workout, Span(start, end, label))
    return replace(
        workout,
        start=start,
        end=end,
        label=label,
        sport=workout.sport if label == workout.label else "",
        figures={name: v * kept if name in SUMS else v for name, v in workout.figures.items()},
        lengths=[each for each in workout.lengths if start <= each.start < end],
    )
