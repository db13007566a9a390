"""Find a person's days, and decide when each is computed again.

A day takes far longer to compute than a minute of new data does. So it waits until the blocks that
it sees are done, and is debounced after each computation. Its wearer never waits for that: reading
their figures flushes the day, and so does anything that may be an alert.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import BigIntegerField, DateTimeField, QuerySet
from django.utils import timezone

from accounts import ownership
from accounts.models import Profile, User
from trackers.devices.models import BLOCK_S, DAY_S, Block, moment
from trackers.jobs import scheduling
from trackers.jobs.models import State, flushable, in_state
from trackers.metrics import calendar
from trackers.metrics.models import Day
from trackers.prepared import Query, prepared

# How far a day looks beyond itself: back for a night that ends in it, and ahead to see whether a
# sleep really ends in it and where a workout that starts in it stops.
BEFORE_S = 16 * 3600
AFTER_S = 6 * 3600
DEBOUNCE = timedelta(minutes=5)
CALM_DEBOUNCE = timedelta(hours=1)  # while the data comes in order, and `pacing` watches it
SOON = timedelta(minutes=3)
REFRESH_INTERVAL = timedelta(seconds=20)  # of the figures, for someone who watches a backlog drain


# A stretch of time, and the zone in which it was recorded; blank follows the profile.
Times = Sequence[tuple[float, float, str]]


def mark_around(user: User, start: float, end: float) -> None:
    """Have each day that can see a stretch of time computed now. Hold the owner's lock."""
    scheduling.mark_dirty(_rows(_seeing(user, [(start, end, "")])), user.pk)


def note_results(user: User, times: Times, every: timedelta = DEBOUNCE) -> None:
    """Mark each day that sees new results, to be computed at most so often. Hold the lock."""
    seeing = _seeing(user, times)
    scheduling.mark_dirty(_rows(seeing), user.pk, debounce=max(every, DEBOUNCE))
    stale = (each for each in seeing if not each.start or _age(each) >= every)
    if ready := [each for each in stale if not _awaits_blocks(each)]:
        scheduling.flush(_rows(ready), user.pk)


def flush_live(user: User) -> None:
    """Have today computed now, because it may hold an alert. Hold the owner's lock."""
    scheduling.flush(Day.objects.owned_by(user).filter(live=True), user.pk)


def refresh_soon(user: User) -> None:
    """Do the same, but not again within a few minutes."""
    for day in Day.objects.owned_by(user).filter(dirty=True, live=True).only("computed_at"):
        scheduling.flush(_rows([day]), user.pk, within=max(SOON - _age(day), timedelta()))


def flush(user: User) -> None:
    """Have a person's debounced days computed now, because someone is reading them."""
    days = Day.objects.owned_by(user).filter(flushable()).defer("figures").order_by()
    if ready := [
        each for each in days if _age(each) >= REFRESH_INTERVAL or not _awaits_blocks(each)
    ]:
        with transaction.atomic():
            ownership.lock(user.pk)
            scheduling.flush(_rows(ready), user.pk)


def _rows(days: Sequence[Day]) -> QuerySet[Day]:
    return Day.objects.filter(pk__in=[day.pk for day in days])


def _age(day: Day) -> timedelta:
    return timezone.now() - day.computed_at


def _awaits_blocks(day: Day) -> bool:
    start = day.start.timestamp() if day.start else calendar.midnight(day.date, "UTC")
    end = day.end.timestamp() if day.end else start + DAY_S
    after, before = int(start) - BEFORE_S - BLOCK_S, int(end) + AFTER_S
    return bool(_coming(user=day.user_id, after=after, before=before, now=timezone.now()))


@prepared(
    user=BigIntegerField(), after=BigIntegerField(), before=BigIntegerField(), now=DateTimeField()
)
def _coming(user: Any, after: Any, before: Any, now: Any) -> Query:
    coming = Block.objects.filter(user=user, dirty=True, error="")  # not those that fail
    coming = coming.exclude(in_state(State.DEBOUNCED, now=now), live=True)
    return coming.filter(start__gt=after, start__lt=before).values_list("pk")[:1]


def _seeing(user: User, times: Times) -> list[Day]:
    """Return the days that can see any of these times, creating those that they lie in."""
    home = ""
    if not all(zone for _, _, zone in times):  # read anew: it may have changed during the task
        home = Profile.objects.values_list("timezone", flat=True).get(user=user)
    zones = {zone or home for _, _, zone in times}
    dates = {calendar.local_date(t, zone or home) for a, b, zone in times for t in (a, b - 1)}
    first, last, reach = min(dates), max(dates), timedelta(days=2)
    rows = Day.objects.owned_by(user).filter(date__range=(first - reach, last + reach))
    near = list(rows.defer("figures"))
    near += [Day.objects.create(user=user, date=d) for d in dates - {day.date for day in near}]
    earliest, latest = moment(times[0][0] - AFTER_S), moment(times[-1][1] + BEFORE_S)
    return [
        day
        for day in near
        if first <= day.date <= last
        # A day that is being computed for the first time has no bounds yet, and one in another
        # zone may be about to lose or gain slots.
        or not (day.start and day.end and zones == {day.timezone})
        or (day.start < latest and day.end > earliest)
    ]


def find(user: User, day: date) -> Day:
    """Return a day. If nothing is known of it yet, its figures are all unknown."""
    found = Day.objects.owned_by(user).filter(date=day).first() or Day(user=user, date=day)
    if found.start is None:
        found.timezone = user.profile.timezone
        found.start = moment(calendar.midnight(day, found.timezone))
        found.end = moment(calendar.midnight(day + timedelta(days=1), found.timezone))
    return found
