"""A workout that the wearer types in. It takes the same way in as one that a watch reports."""

import time
from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from accounts import ownership
from accounts.models import User
from analytics.reports import BY_HAND, LONGEST_S, Report, ReportedWorkout
from analytics.series import source_of
from analytics.sources.reported_workouts import NO_WORKOUT
from trackers import wire
from trackers.devices.models import Device, moment
from trackers.metrics import corrections
from trackers.metrics.models import Correction, Workout
from trackers.sync import intake
from trackers.wire.report_epochs import possible_part, report_epochs

LABELS = ("walk", "run", "cycle", "swim", "stairs", "other")
FIGURES = ("distance_m", "calories", "heart_rate")
FASTEST_M_S = {"walk": 5.0, "run": 12.0, "swim": 3.0, "stairs": 5.0}  # beyond any record
AHEAD_S = 3600  # it may be entered as it begins


def enter_workout(
    *,
    user: User,
    start: datetime,
    end: datetime,
    label: str,
    sport: str = "",
    **figures: float | None,
) -> int:
    """Return its id. Entering the same time again replaces it, even if it was removed."""
    first, last, now = round(start.timestamp()), round(end.timestamp()), time.time()
    if not first < last < first + LONGEST_S:
        raise ValidationError({"end": "Must be after the start, by less than 48 hours."})
    if not wire.limits.EARLIEST <= first <= now + AHEAD_S or last > now + wire.limits.FUTURE_S - 1:
        raise ValidationError({"start": "Give a time from 2005 until now."})
    if (figures.get("distance_m") or 0) > FASTEST_M_S.get(label, 50.0) * (last - first):
        raise ValidationError({"distance_m": "Nobody goes so far in that time. Check the unit."})
    given = {name: value for name, value in figures.items() if value is not None}
    workout = ReportedWorkout(start=first, end=last, label=label, sport=sport, figures=given)
    report, _ = possible_part(Report(BY_HAND, workouts=[workout], as_of=now), now)
    with transaction.atomic():
        ownership.lock(user.pk)
        found = Device.objects.owned_by(user).filter(name=BY_HAND, token_fingerprint=None).first()
        device = found or Device.objects.create(user=user, name=BY_HAND)
        intake.receive(
            device=device, batch=wire.Batch(list(report_epochs(report))), received_at=now
        )
        during = {"start__lt": moment(last), "end__gt": moment(first)}
        if Correction.objects.owned_by(user).filter(label="no_workout", **during).exists():
            corrections.correct(user=user, start=moment(first), end=moment(last), label="workout")
    return first


@transaction.atomic
def _change_reported(workout: Workout, distance_m: float, changes: dict[str, Any]) -> None:
    corrections.change_workout(workout=workout, **changes)
    typed = {
        name: figure.value
        for name in FIGURES[1:]
        if source_of(figure := workout.figure(name)) == BY_HAND
    }
    label = changes.get("label") or workout.label
    enter_workout(
        user=workout.day.user,
        start=changes.get("start") or workout.start,
        end=changes.get("end") or workout.end,
        label=label if label in LABELS else "other",
        sport=workout.sport if label == workout.label else "",
        distance_m=distance_m,
        **typed,
    )


def change_workout(*, workout: Workout, distance_m: float | None = None, **changes: Any) -> None:
    """Correct a workout. One that was reported has no steps to calibrate: it takes the distance."""
    if workout.source and distance_m is not None and changes.get("label") not in NO_WORKOUT:
        _change_reported(workout, distance_m, changes)
    else:
        corrections.change_workout(workout=workout, distance_m=distance_m, **changes)
