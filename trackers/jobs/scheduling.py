"""Decide which dirty jobs are enqueued, and when.

A live job is enqueued as soon as it is due. Of one person's backfill, only a fair share is in the
broker at a time, and the rest waits in the database. So the backfill queue stays short, and a small
upload does not wait behind someone else's large one.

Call everything here but `sweep` under the owner's lock.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, TypeVar

from django.db import transaction
from django.db.models import Case, Count, DateTimeField, F, Q, QuerySet, Value, When
from django.db.models.functions import Least
from django.utils import timezone

from accounts import ownership
from trackers.jobs import queues
from trackers.jobs.models import Job, State, dirty_and, flushable, in_state, job_kinds
from trackers.prepared import Query, prepared

REQUEUE_AFTER = timedelta(seconds=20)  # then the sweep takes a job's message for lost
FAIR_SHARE = 48  # backfill jobs of one kind that one person may have enqueued
HEAD_START = timedelta(days=365)  # puts recent backfill ahead of its owner's older jobs
MAX_QUEUE_LENGTH = 1000  # beyond this the workers are busy anyway, and repeats would slow them

_Job = TypeVar("_Job", bound=Job)


def mark_dirty(rows: QuerySet[_Job], owner: int, *, debounce: timedelta = timedelta()) -> None:
    """Note that these jobs' input has changed.

    With `debounce`, they wait that long for further changes, unless they are flushed or were
    already due sooner.
    """
    job, now = rows.model, timezone.now()
    # A job that is queued already must not be debounced again: its message may have been lost.
    queued = Q(dirty=True, waiting=False, attempts=0) if debounce else Q(pk=None)
    due = [When(queued | Q(waiting=True, due_at__lt=now + debounce), then=F("due_at"))]
    if (recent := job.is_recent(now)) and not debounce:
        due.insert(0, When(recent, then=now - HEAD_START))
    marked = rows.update(
        due_at=Case(*due, default=now + debounce),
        dirty_since=Case(
            When(dirty=True, dirty_since__lt=now + debounce, then=F("dirty_since")),
            default=now + debounce,
        ),
        live=job.is_live(now),
        dirty=True,
        waiting=Case(When(queued, then=False), default=True),
        version=F("version") + 1,
        attempts=0,
        failed=False,
    )
    if marked and not debounce:
        enqueue_ready(job, owner)


def submit(row: Job, *, not_before: datetime) -> None:
    """Save a new live job that is to run once. It is deferred if its time has not come yet."""
    now = timezone.now()
    row.dirty, row.version = True, 1
    row.dirty_since = row.leased_until = not_before
    row.due_at = max(not_before, now + REQUEUE_AFTER)
    row.save()
    if not_before <= now:
        queues.enqueue(row.TASK, [row.pk])


def flush(rows: QuerySet[_Job], owner: int, *, within: timedelta = timedelta()) -> None:
    """Make the debounced ones among these jobs due now, or within a time."""
    due = timezone.now() + within
    sooner = {name: Least(name, Value(due)) for name in ("due_at", "dirty_since")}
    if rows.filter(flushable()).update(**sooner) and not within:
        enqueue_ready(rows.model, owner)


def enqueue_ready(job: type[Job], owner: int) -> None:
    """Enqueue a person's ready jobs: the live ones, and backfill up to their fair share."""
    own = job._default_manager.filter(user=owner)  # type: ignore[misc]
    ready = own.filter(in_state(State.READY), live__in=(True, False)).only(*job.QUEUED_BY)
    first = list(ready.order_by("-live", "due_at", "-pk")[: 2 * FAIR_SHARE])
    live, backfill = [row for row in first if row.live], [row for row in first if not row.live]
    chosen = live + (_within_fair_share(backfill, own) if backfill else [])
    # In order of creation: a sync's last block is the one that the next sync changes.
    _enqueue(job, sorted(chosen, key=lambda row: row.pk))


def _within_fair_share(backfill: list[Job], own: QuerySet[Job]) -> list[Job]:
    enqueued = own.filter(dirty_and(waiting=False), live__in=[False])
    counts = enqueued.aggregate(all=Count("pk"), retrying=Count("pk", filter=~Q(error="")))
    taken = counts["all"]
    # While storage is down, the jobs that wait for it hold back older history, but not recent days.
    recent = [row for row in backfill if row.due_at <= timezone.now() - HEAD_START]
    if counts["retrying"] and recent:
        backfill, taken = recent, taken - counts["retrying"]
    # The share is refilled only once half of it is free, which saves queries.
    return backfill[: FAIR_SHARE - taken] if taken <= FAIR_SHARE // 2 else []


def _enqueue(job: type[Job], rows: Sequence[Job]) -> None:
    """Send one message for each group of jobs that can run together."""
    if not rows:
        return
    chosen = job._default_manager.filter(pk__in=[row.pk for row in rows])
    chosen.update(waiting=False, due_at=timezone.now() + REQUEUE_AFTER)
    leaders = {(not row.attempts and row.group()) or row.pk: row for row in rows}.values()
    for live in (True, False):
        queues.enqueue(job.TASK, [row.pk for row in leaders if row.live == live], live=live)


def overdue_kinds() -> list[type[Job]]:
    """Return the kinds of job that the sweep has work for. Usually there are none."""
    kinds = job_kinds()
    return [kinds[index] for (index,) in sorted(_overdue_kinds(now=timezone.now()))]


@prepared(now=DateTimeField())
def _overdue_kinds(now: Any) -> Query:
    first, *others = (
        job._default_manager.filter(dirty=True, waiting__in=(True, False), due_at__lte=now)
        .order_by()
        .values_list(Value(index))
        for index, job in enumerate(job_kinds())
    )
    return first.union(*others)


def sweep(job: type[Job]) -> None:
    """Enqueue every job that is overdue.

    Its message was lost, its worker died, or its debounce, deferral or back-off is over.
    """
    overdue = job._default_manager.filter(dirty=True, due_at__lte=timezone.now()).order_by()
    for live in (True, False):
        room = max(0, MAX_QUEUE_LENGTH - queues.length(live=live))
        with transaction.atomic():
            again = overdue.filter(dirty_and(waiting=False), live=live).select_for_update(
                skip_locked=True
            )
            _enqueue(job, list(again.order_by("due_at").only(*job.QUEUED_BY)[:room]))
        owners = overdue.filter(waiting=True, live=live).values_list("user", flat=True)  # type: ignore[misc]
        for owner in owners.distinct()[:room]:
            with transaction.atomic():
                if ownership.lock(owner, wait=False):  # one person must not hold up the sweep
                    enqueue_ready(job, owner)
