"""The wearer's corrections. Raw data stays as it is; the figures are computed again."""

from datetime import datetime, timedelta

from django.core.exceptions import ValidationError
from django.db import transaction

from accounts import ownership
from accounts.models import User
from analytics.result import CORRECTION_LABELS
from trackers.devices import blocks
from trackers.devices.models import Block, Device
from trackers.metrics import calibration, cold_results, days, timelines
from trackers.metrics.models import Correction, Sleep, Workout

Times = tuple[datetime, datetime]

LONGEST = timedelta(hours=48)
LONGEST_SLEEP = timedelta(seconds=days.BEFORE_S)


def check_span(start: datetime, end: datetime, longest: timedelta = LONGEST) -> None:
    if not start < end <= start + longest:
        hours = longest // timedelta(hours=1)
        raise ValidationError({"end": f"Must be after the start, by at most {hours} hours."})


@transaction.atomic
def correct(
    *, user: User, start: datetime, end: datetime, label: str, device: Device | None = None
) -> Correction:
    ownership.lock(user.pk)
    _require_raw_data(user, start, end, label)
    if device is None and label in ("worn", "not_worn"):
        # With only one device it is plain which was meant, and that one can learn from it.
        present = _devices_during(user, start, end)
        device = present[0] if len(present) == 1 else None
    return add(Correction(user=user, start=start, end=end, label=label, device=device))


def add(correction: Correction) -> Correction:
    """Store a correction just as it is. Call it under the owner's lock."""
    longest = LONGEST_SLEEP if correction.label == "asleep" else LONGEST
    check_span(correction.start, correction.end, longest)
    correction.save()
    _recompute(correction)
    return correction


@transaction.atomic
def withdraw(*, correction: Correction) -> None:
    ownership.lock(correction.user_id)
    _require_raw_data(correction.user, correction.start, correction.end, correction.label)
    correction.delete()
    _recompute(correction)


def _require_raw_data(user: User, start: datetime, end: datetime, label: str) -> None:
    if label in CORRECTION_LABELS:
        blocks.require_raw_data(Block.objects.owned_by(user), start.timestamp(), end.timestamp())


def _recompute(correction: Correction) -> None:
    span = correction.span()
    if correction.label in CORRECTION_LABELS:
        blocks.mark_between(correction.user, span.start, span.end)
    days.mark_around(correction.user, span.start, span.end)
    if correction.device and correction.label in ("worn", "not_worn"):
        calibration.refit(correction.device)


def _devices_during(user: User, start: datetime, end: datetime) -> list[Device]:
    results = timelines.results(user, start.timestamp(), end.timestamp())
    return list(Device.objects.filter(pk__in=results.values("block__device")))


def change_workout(
    *,
    workout: Workout,
    start: datetime | None = None,
    end: datetime | None = None,
    label: str | None = None,
    distance_m: float | None = None,
) -> None:
    """Trim, extend or relabel a workout, or give its true distance."""
    user = workout.day.user
    start, end = start or workout.start, end or workout.end
    check_span(start, end)
    if distance_m is not None and cold_results.may_have_moved(start):
        for device in _devices_during(user, start, end):
            cold_results.recall(device, start, end)
    with transaction.atomic():
        ownership.lock(user.pk)
        for first, last in _outside((workout.start, workout.end), (start, end)):
            correct(user=user, start=first, end=last, label="no_workout")
        if label and label != workout.label:
            correct(user=user, start=start, end=end, label=label)
        if label in ("still", "lift", "vehicle"):
            correct(user=user, start=start, end=end, label="no_workout")
        elif label or (start, end) != (workout.start, workout.end):
            correct(user=user, start=start, end=end, label="workout")
        if distance_m is not None:
            if (label or workout.label) not in ("walk", "run"):
                raise ValidationError(
                    {"distance_m": "Only a walk or a run calibrates step length."}
                )
            for device in _devices_during(user, start, end):
                calibration.add_distance(device=device, start=start, end=end, distance_m=distance_m)


def _outside(old: Times, new: Times) -> list[Times]:
    """Return the parts of the old time that the new one leaves out."""
    parts = (old[0], min(new[0], old[1])), (max(new[1], old[0]), old[1])
    return [(start, end) for start, end in parts if start < end]


def delete_workout(*, workout: Workout) -> None:
    """Say that this was no workout. The steps and calories that were measured still count."""
    correct(user=workout.day.user, start=workout.start, end=workout.end, label="no_workout")


def change_sleep(
    *, sleep: Sleep, start: datetime | None = None, end: datetime | None = None
) -> None:
    start, end = start or sleep.start, end or sleep.end
    check_span(start, end, LONGEST_SLEEP)
    with transaction.atomic():
        for first, last in _outside((sleep.start, sleep.end), (start, end)):
            correct(user=sleep.day.user, start=first, end=last, label="awake")
        correct(user=sleep.day.user, start=start, end=end, label="asleep")


def delete_sleep(*, sleep: Sleep) -> None:
    correct(user=sleep.day.user, start=sleep.start, end=sleep.end, label="awake")
