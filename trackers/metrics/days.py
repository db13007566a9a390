"""Find a person's days, and mark those whose input has changed."""

from datetime import date, timedelta

from django.db.models import Q

from accounts.models import Profile, User
from trackers import jobs
from trackers.devices.models import moment
from trackers.metrics import calendar
from trackers.metrics.models import Day

# How far a day looks beyond itself: back for a night that ends in it, and ahead to see whether a
# sleep really ends in it and where a workout that starts in it stops.
BEFORE_S = 16 * 3600
AFTER_S = 6 * 3600


def mark_around(user: User, start: float, end: float, zone: str = "") -> None:
    """Mark each day that can see a stretch of time. Call it under the owner's lock."""
    zone = zone or Profile.objects.values_list("timezone", flat=True).get(user=user)
    first, last = calendar.local_date(start, zone), calendar.local_date(end - 1, zone)
    Day.objects.bulk_create([Day(user=user, date=d) for d in {first, last}], ignore_conflicts=True)
    seeing = Q(start__lt=moment(end + BEFORE_S), end__gt=moment(start - AFTER_S))
    # A day that is being computed for the first time has no bounds yet, and one in another zone
    # may be about to lose or gain slots.
    uncertain = ~Q(timezone=zone)
    near = Day.objects.owned_by(user).filter(
        date__range=(first - timedelta(days=2), last + timedelta(days=2))
    )
    jobs.mark_dirty(near.filter(seeing | uncertain | Q(date__range=(first, last))))


def find(user: User, day: date) -> Day:
    """Return a day. If nothing is known of it yet, its figures are all unknown."""
    found = Day.objects.owned_by(user).filter(date=day).first() or Day(user=user, date=day)
    if found.start is None:
        found.timezone = user.profile.timezone
        found.start = moment(calendar.midnight(day, found.timezone))
        found.end = moment(calendar.midnight(day + timedelta(days=1), found.timezone))
    return found
