"""The sleeps and workouts in a timeline, as the wearer has corrected them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analytics.day.sampling import taken_off
from analytics.day.wear import worn_activities
from analytics.result import ACTIVITIES
from analytics.series import Span
from analytics.sleep.nights import Sleep, find_sleep
from analytics.timeline import Timeline, joined, without
from analytics.workouts import Workout, find_workouts

MONITORED_PAUSE_S = 300.0


def sleeps_in(timeline: Timeline, corrections: Sequence[Span] = ()) -> list[Sleep]:
    """Find time in bed. Where corrections overlap, the later one in the list holds."""
    in_bed = [span for span in timeline.sampled if span.label == "sleep"]
    awake: list[Span] = []
    for span in corrections:
        if span.label == "asleep":
            # A night stated anew replaces the one that it overlaps.
            in_bed = [each for each in in_bed if each.end <= span.start or each.start >= span.end]
            in_bed, awake = [*in_bed, span], without(awake, [span])
        elif span.label in ("awake", "not_worn"):
            in_bed, awake = without(in_bed, [span]), [*awake, span]
        elif span.label == "worn":
            awake = [a for a in awake if a.label == "awake"] + without(
                (a for a in awake if a.label == "not_worn"), [span]
            )
    return find_sleep(
        movement=timeline["movement"],
        heart_rate=timeline["heart_rate"],
        worn=timeline["worn"],
        activities=timeline.activities,
        in_bed=sorted(in_bed, key=lambda span: span.start),
        awake=sorted(awake, key=lambda span: span.start),
        monitored=_monitored(timeline),
    )


def _monitored(timeline: Timeline) -> list[Span]:
    """Return the times with beats or an oximeter. A watch's rare pulse says too little."""
    known = (each.t[np.isfinite(each.value)] for each in (timeline["hrv"], timeline["spo2"]))
    minutes = np.unique(np.concatenate(list(known)) // 60) * 60
    return joined((Span(t, t + 60, "monitored") for t in minutes.tolist()), MONITORED_PAUSE_S)


def _less_slips(timeline: Timeline) -> Timeline:
    """Leave unknown the wear of a band that loses the skin while the exercise goes on."""
    worn = timeline["worn"]
    slipped = (worn.value == 0) & ~taken_off(timeline, worn.t)
    return replace(timeline, series={**timeline.series, "worn": worn.withheld(slipped)})


def workouts_in(timeline: Timeline, corrections: Sequence[Span] = ()) -> list[Workout]:
    denied: list[Span] = []
    stated: list[Span] = []
    for span in corrections:
        if span.label == "no_workout":
            denied, stated = [*denied, span], without(stated, [span])
        elif span.label == "workout":
            denied, stated = without(denied, [span]), [*without(stated, [span]), span]
        elif span.label in ("still", "lift", "vehicle", "not_worn"):
            stated = without(stated, [span])
        elif span.label in ACTIVITIES:
            denied = without(denied, [span])
    names = ("heart_rate", "speed", "kcal_per_min", "steps", "rise", "rotations", "strokes", "laps")
    series: dict[str, Any] = {name: timeline[name] for name in (*names, "intensity", "cadence")}
    activities = without(worn_activities(_less_slips(timeline)), denied)
    return find_workouts(
        activities=activities, swim_styles=timeline.swim_styles, stated=stated, **series
    )
