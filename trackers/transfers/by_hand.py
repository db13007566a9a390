"""A workout that the wearer types in. It takes the same way in as one that a watch reports."""

import time
from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from accounts import ownership
from accounts.models import User
from analytics.reports import BY_HAND, LONGEST_S, REMOVED, Report, ReportedWorkout
from analytics.series import source_of
from analytics.sources.reported_workouts import NO_WORKOUT, SPORTS
from trackers import wire
from trackers.devices.models import Device, moment
from trackers.metrics import corrections
from trackers.metrics.models import Correction, Workout
from trackers.sync import intake
from trackers.wire.report_epochs import possible_part, report_epochs

LABELS = ("walk", "run", "cycle", "swim", "stairs", "other")
FIGURES = ("distance_m", "calories", "heart_rate")
FASTEST_M_S = {"walk": 5.0, "run": 12.0, "swim": 3.0, "stairs": 5.0}  # beyond any record
AHEAD_S = 3600  # it may be entered before it is over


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
    if first < wire.limits.EARLIEST or last > now + AHEAD_S:
        raise ValidationError({"start": "It must start in 2005 or later, and be over by now."})
    if (figures.get("distance_m") or 0) > FASTEST_M_S.get(label, 50.0) * (last - first):
        raise ValidationError({"distance_m": "Nobody goes so far in that time. Check the unit."})
    given = {name: value for name, value in figures.items() if value is not None}
    workout = ReportedWorkout(start=first, end=last, label=label, sport=sport, figures=given)
    with transaction.atomic():
        _send(user, workout)
        during = {"start__lt": moment(last), "end__gt": moment(first)}
        if Correction.objects.owned_by(user).filter(label="no_workout", **during).exists():
            corrections.correct(user=user, start=moment(first), end=moment(last), label="workout")
    return first


def _send(user: User, workout: ReportedWorkout) -> None:
    ownership.lock(user.pk)
    now = time.time()
    report, _ = possible_part(Report(BY_HAND, workouts=[workout], as_of=now), now)
    found = Device.objects.owned_by(user).filter(name=BY_HAND, token_fingerprint=None).first()
    device = found or Device.objects.create(user=user, name=BY_HAND)
    intake.receive(device=device, batch=wire.Batch(list(report_epochs(report))), received_at=now)


@transaction.atomic
def remove_workout(*, workout: Workout) -> None:
    """One that was only typed in is taken back, so that it hides nothing that was recorded then."""
    if workout.source != BY_HAND:
        corrections.delete_workout(workout=workout)
        return
    user, start, end = workout.day.user, workout.start, workout.end
    _send(user, ReportedWorkout(start=start.timestamp(), end=end.timestamp(), label=REMOVED))
    for stated in Correction.objects.owned_by(user).filter(label="workout", start=start, end=end):
        corrections.withdraw(correction=stated)


@transaction.atomic
def _enter_again(workout: Workout, distance_m: float | None, changes: dict[str, Any]) -> None:
    if workout.source == BY_HAND:
        remove_workout(workout=workout)
    else:
        corrections.change_workout(workout=workout, **changes)
    if (label := changes.get("label") or workout.label) in NO_WORKOUT:
        return
    typed = {k: f.value for k in FIGURES if source_of(f := workout.figure(k)) == BY_HAND}
    label = SPORTS.get(label, label)
    enter_workout(
        user=workout.day.user,
        start=changes.get("start") or workout.start,
        end=changes.get("end") or workout.end,
        label=label if label in LABELS else "other",
        sport=workout.sport if label == workout.label else "",
        **typed | ({} if distance_m is None else {"distance_m": distance_m}),
    )


def change_workout(*, workout: Workout, distance_m: float | None = None, **changes: Any) -> None:
    """Correct a workout. One that was reported has no steps to calibrate: it takes the distance."""
    is_measured = distance_m is not None and changes.get("label") not in NO_WORKOUT
    if workout.source == BY_HAND or (workout.source and is_measured):
        _enter_again(workout, distance_m, changes)
    else:
        corrections.change_workout(workout=workout, distance_m=distance_m, **changes)
