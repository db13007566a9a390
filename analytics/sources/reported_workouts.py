"""The workouts that were reported: revised, grouped where they are one, and corrected."""

from collections.abc import Sequence
from dataclasses import replace

from analytics.reports import CONFIDENCE, ReportedWorkout, Reports, preference
from analytics.result import ACTIVITIES
from analytics.series import Span
from analytics.workouts import Workout

SAME = 0.5  # of the shorter of two: with this much in common, they are one workout
ALIKE = 0.8  # of the longer: the figures of one then hold for the other
SUMS = ("moving_s", "distance_m", "climb_m", "calories", "steps", "strokes", "laps")
NO_WORKOUT = ("no_workout", "still", "lift", "vehicle")
LABELS = {"stairs_up": "stairs", "stairs_down": "stairs"}  # of the activities that differ

Accounts = Sequence[ReportedWorkout]  # of one workout, in order of preference


def shared(one: Span | ReportedWorkout | Workout, other: ReportedWorkout | Workout) -> list[float]:
    """Return the share of the longer and of the shorter that two have in common."""
    common_s = min(one.end, other.end) - max(one.start, other.start)
    return sorted(common_s / max(each.end - each.start, 1) for each in (one, other))


def reported_workouts(reports: Reports, corrections: Sequence[Span] = ()) -> list[Accounts]:
    """Group the accounts of each workout. A source's later one replaces its earlier."""
    groups: list[list[ReportedWorkout]] = []
    for each in sorted(
        reports.workouts, key=lambda w: (not w.figures, preference(w.source), -w.as_of)
    ):
        group = next((g for g in groups if shared(g[0], each)[1] >= SAME), None)
        if group is None:
            groups.append([each])
        elif shared(group[0], each)[0] >= ALIKE and not any(
            other.source == each.source and other.as_of > each.as_of for other in group
        ):
            group.append(each)
    corrected = ([w for each in g if (w := _corrected(each, corrections))] for g in groups)
    return sorted(filter(None, corrected), key=lambda group: group[0].start)


def _corrected(workout: ReportedWorkout, corrections: Sequence[Span]) -> ReportedWorkout | None:
    start, end, label = workout.start, workout.end, workout.label
    for span in corrections:
        is_all = shared(span, workout)[1] >= SAME
        if span.label == "workout" and is_all:
            start, end = span.start, span.end
        elif span.label in NO_WORKOUT:
            if span.start <= start < span.end:
                start = span.end
            elif span.start < end <= span.end:
                end = span.start
        elif span.label in ACTIVITIES and min(span.end, end) - max(span.start, start) > SAME * (
            end - start
        ):
            label = LABELS.get(span.label, span.label)
    if end - start < 1:
        return None
    kept = max(0, min(end, workout.end) - max(start, workout.start)) / (workout.end - workout.start)
    figures = {name: v * kept if name in SUMS else v for name, v in workout.figures.items()}
    return replace(
        workout,
        start=start,
        end=end,
        label=label,
        sport=workout.sport if label == workout.label else "",
        figures=figures,
        lengths=[each for each in workout.lengths if start <= each.start < end],
    )


def named_activities(groups: Sequence[Accounts]) -> list[Span]:
    """Return what the workouts say that the wearer was doing."""
    spans: list[Span] = []
    for group in groups:
        label = next((each.label for each in group if each.label != "unknown"), "")
        start = max([group[0].start, *(span.end for span in spans[-1:])])
        if label and start < group[0].end:
            activity = "stairs_up" if label == "stairs" else label
            spans.append(Span(start, group[0].end, activity, CONFIDENCE))
    return spans
