"""Bring figures up to date when they are read. Until then, live data waits: see `pacing`."""

import time
from collections.abc import Callable
from datetime import timedelta
from time import sleep

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from accounts import ownership
from accounts.models import User
from trackers.devices.models import Block, Device, Post, Stream
from trackers.jobs import counters, queues, scheduling
from trackers.jobs.models import Job, count_pending, flushable
from trackers.metrics import days
from trackers.metrics.models import Day

FLUSH = "pulsewell.flush"  # the Celery task that calls `flush`
LONGEST_WAIT = timedelta(seconds=4)  # of a request; it then gets the figures as they are
PAUSE_S = 0.04
WATCH_S = 10  # time enough for flushed blocks to be analysed, so that their day follows at once
FRIENDS_LAG_S = 300
WORKERS_SILENT_S = 60


def flush(user: User) -> None:
    """Start the work on a person's figures that is waiting, without waiting for it."""
    _flush_streams(user)
    flush_figures(user)


def flush_figures(user: User) -> None:
    _flush_blocks(user, with_days=True)
    days.flush(user)


def _flush_streams(user: User) -> None:
    """Their task then flushes the blocks that it marks."""
    debounced = Stream.objects.filter(flushable(), user=user)
    if debounced.exists():
        with transaction.atomic():
            ownership.lock(user.pk)
            debounced.update(flushed=True)
            scheduling.flush(debounced, user.pk)


def _flush_blocks(user: User, *, with_days: bool) -> None:
    debounced = Block.objects.filter(flushable(), user=user)
    if debounced.exists():
        with transaction.atomic():
            ownership.lock(user.pk)
            scheduling.flush(debounced, user.pk)
            if with_days:
                Device.objects.owned_by(user).update(watched_until=time.time() + WATCH_S)


def pending(user: User) -> int:
    """Count the jobs that a person's figures do not reflect yet, and start those that wait."""
    flush(user)
    return count_pending(user)


def pending_of(user: User, received_by: float) -> int:
    """Do the same, but not for a stream's later posts, which may go on without end."""
    if Post.objects.filter(
        stream__user=user, gathered=False, received_at__lte=received_by
    ).exists():
        return pending(user)
    flush_figures(user)
    return count_pending(user, but=Stream)


def catch_up(user: User, *, with_days: bool = True) -> None:
    """Return once a person's figures reflect their live data. Series need no days."""

    def is_done() -> bool:
        # In this order: a block that finishes between two queries has made its day dirty by then.
        if _is_under_way(Stream, user) or _is_under_way(Block, user):
            return False
        if with_days:
            days.flush(user)
        return not (with_days and _is_under_way(Day, user))

    _flush_streams(user)
    _flush_blocks(user, with_days=with_days)
    _wait_until(is_done)


def catch_up_with(people: QuerySet[User]) -> None:
    """Do the same for others whose figures are being read, at most once in five minutes each.

    The workers flush them, so that the reader takes nobody else's lock.
    """
    waits = Q(flushable(), user=OuterRef("pk"), live=True)
    lately = Day.objects.filter(
        user=OuterRef("pk"),
        date__gte=timezone.now().date() - timedelta(days=1),
        recorded_until__gt=time.time() - FRIENDS_LAG_S,
    )
    behind = Exists(Block.objects.filter(waits)) | Exists(Day.objects.filter(waits))
    if ids := list(people.filter(behind, ~Exists(lately)).order_by().values_list("pk", flat=True)):
        queues.enqueue(FLUSH, ids)
        theirs = Q(user__in=ids, dirty=True, live=True, error="", failed=False)
        _wait_until(lambda: not any(job.objects.filter(theirs).exists() for job in (Block, Day)))


def _is_under_way(job: type[Job], user: User) -> bool:
    """Work that has been due for long is not waited for, or each request would wait in vain."""
    now = timezone.now()
    recent = Q(dirty=True, live=True, error="", dirty_since__range=(now - LONGEST_WAIT, now))
    return job._default_manager.filter(recent, Q(user=user)).exists()


def _wait_until(is_done: Callable[[], bool]) -> None:
    deadline = time.monotonic() + LONGEST_WAIT.total_seconds()
    if is_done() or not _workers_are_up():
        return
    while time.monotonic() < deadline:
        sleep(PAUSE_S)
        if is_done():
            return


def _workers_are_up() -> bool:
    silent_s = counters.seconds_since_sweep()
    return silent_s is not None and silent_s < WORKERS_SILENT_S
