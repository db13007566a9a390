"""Change a profile or a weight, and recompute what depends on it."""

import math
from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

from django.db import transaction

from accounts import ownership
from accounts.models import Profile, User, Weight
from trackers.devices import blocks
from trackers.devices.models import Block, Device
from trackers.jobs import scheduling
from trackers.metrics import calendar, calibration
from trackers.metrics.models import Day

BODY = {"birth_date", "sex", "height_cm"}


@transaction.atomic
def change_profile(*, user: User, weight_kg: float | None = None, **details: Any) -> Profile:
    """Change the given fields. A weight applies from today."""
    ownership.lock(user.pk)
    profile = user.profile = Profile.objects.get(user=user)
    changed = {name for name, value in details.items() if getattr(profile, name) != value}
    for name in changed:
        setattr(profile, name, details[name])
    profile.save(update_fields=changed)
    if changed & BODY:
        blocks.mark_between(user)
        for device in Device.objects.owned_by(user).exclude(distances=None):
            calibration.refit(device)
    elif "timezone" in changed:  # only data that named no zone of its own moves to other days
        own = Block.objects.owned_by(user)
        named = own.exclude(result=None).exclude(result__timezone="")
        scheduling.mark_dirty(own.exclude(pk__in=named), user.pk)
    if "timezone" in changed:
        scheduling.mark_dirty(Day.objects.owned_by(user), user.pk)
    if weight_kg is not None and weight_kg != profile.weight_kg:
        record_weight(user=user, date=profile.today(), kg=weight_kg)
    return profile


@transaction.atomic
def record_weight(
    *,
    user: User,
    date: date,
    kg: float,
    source: str | None = None,
    reported: list[float] | None = None,
) -> Weight:
    ownership.lock(user.pk)
    weight, _ = Weight.objects.update_or_create(
        user=user, date=date, defaults={"kg": kg, "source": source, "reported": reported}
    )
    _recompute_from(user, date)
    return weight


class ReportedWeight(NamedTuple):
    at: float  # Unix seconds
    as_of: float
    kg: float
    timezone: str  # blank follows the profile
    source: str


def log_reported_weights(*, user: User, weights: Iterable[ReportedWeight], are_new: bool) -> None:
    """A day keeps its last weight, unless one was entered by hand. Hold the owner's lock.

    A weight that was removed from the log does not come back when it is sent again.
    """
    home = Profile.objects.values_list("timezone", flat=True).get(user=user)
    latest = {calendar.local_date(each.at, each.timezone or home): each for each in sorted(weights)}
    stored = Weight.objects.owned_by(user).filter(date__range=(min(latest), max(latest)))
    known = {each.date: each for each in stored}
    newer = [
        Weight(
            user=user,
            date=day,
            kg=round(each.kg, 2),
            source=each.source,
            reported=[each.at, each.as_of],
        )
        for day, each in latest.items()
        if (
            (known[day].reported or [math.inf]) < [each.at, each.as_of] if day in known else are_new
        )
    ]
    Weight.objects.bulk_create(
        newer,
        update_conflicts=True,
        unique_fields=["user", "date"],
        update_fields=["kg", "source", "reported"],
    )
    if changed := [w.date for w in newer if w.date not in known or known[w.date].kg != w.kg]:
        _recompute_from(user, min(changed), max(changed))


@transaction.atomic
def remove_weight(*, weight: Weight) -> None:
    ownership.lock(weight.user_id)
    weight.delete()
    _recompute_from(weight.user, weight.date)


def _recompute_from(user: User, day: date, last: date | None = None) -> None:
    """Mark the time that the weights of these dates cover, in whichever zone it was recorded."""
    weights = Weight.objects.owned_by(user)
    following = weights.filter(date__gt=last or day).last()
    start = calendar.midnight(day, "UTC") - calendar.WIDEST_OFFSET_S
    blocks.mark_between(
        user,
        start if weights.filter(date__lt=day).exists() else None,
        calendar.midnight(following.date, "UTC") + calendar.WIDEST_OFFSET_S if following else None,
    )
