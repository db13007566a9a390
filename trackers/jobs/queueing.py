"""Decide which dirty rows get a hint, and when.

Live work gets one at once. Of a person's backfill only a few rows are in the broker at a time, and
the rest wait in the database. So the backfill queue stays short, and people take turns in it.
"""

from collections.abc import Sequence
from datetime import timedelta
from typing import TypeVar

from django.db import transaction
from django.db.models import Case, Count, F, Q, QuerySet, When
from django.utils import timezone

from accounts import ownership
from trackers import hints
from trackers.jobs.rows import Job

HINT_PATIENCE = timedelta(seconds=20)  # how long a hint may wait before the sweep repeats it
TURN = 48  # rows of one kind for which a person's backfill may have hints out
HEAD_START = timedelta(days=365)  # puts recent rows at the front of their owner's line
MOST_QUEUED = 1000  # beyond this the workers are busy anyway, and repeats would only slow them

_Job = TypeVar("_Job", bound=Job)


def mark_dirty(rows: QuerySet[_Job], owner: int, *, after: timedelta = timedelta()) -> None:
    """Note that these rows' input has changed. Call it under the owner's lock.

    With `after`, they wait so long for further changes, unless they are hurried or due sooner.
    """
    job, now = rows.model, timezone.now()
    # A row that has a hint but no worker yet must not be sent back to wait: the hint may be lost.
    hinted = Q(dirty=True, waiting=False, attempts=0) if after else Q(pk=None)
    places = [When(hinted | Q(waiting=True, due_at__lt=now + after), then=F("due_at"))]
    if (recent := job.is_recent(now)) and not after:
        places.insert(0, When(recent, then=now - HEAD_START))
    marked = rows.update(
        due_at=Case(*places, default=now + after),
        dirty_since=Case(When(dirty=True, then=F("dirty_since")), default=now),
        live=job.is_live(now),
        dirty=True,
        waiting=Case(When(hinted, then=False), default=True),
        version=F("version") + 1,
        attempts=0,
        set_aside=False,
    )
    if marked and not after:
        admit(job, owner)


def hurry(rows: QuerySet[_Job], owner: int) -> None:
    """Stop these rows waiting for further changes. Call it under the owner's lock."""
    now = timezone.now()
    if rows.filter(waiting=True, due_at__gt=now).update(due_at=now):
        admit(rows.model, owner)


def admit(job: type[Job], owner: int) -> None:
    """Send hints for the rows of a person's whose turn it is. Call it under the owner's lock."""
    now = timezone.now()
    dirty = job._default_manager.filter(user=owner, dirty=True)  # type: ignore[misc]
    due = dirty.filter(waiting=True, due_at__lte=now).only(*job.QUEUED_BY)
    first = list(due.order_by("-live", "due_at", "-pk")[: 2 * TURN])
    fresh, old = [row for row in first if row.live], [row for row in first if not row.live]
    room = 0
    if old:
        hinted = dirty.filter(waiting=False, live=False)
        out = hinted.aggregate(all=Count("pk"), sound=Count("pk", filter=Q(error="")))
        # While storage is down, what waits for it holds back the rest of history, but not the new.
        if out["all"] > out["sound"] and (new := [r for r in old if r.due_at <= now - HEAD_START]):
            old, out["all"] = new, out["sound"]
        room = TURN - out["all"] if out["all"] <= TURN // 2 else 0  # in bunches, to save queries
    # In order of creation: a sync's last block is the one that the next sync changes.
    _hint(job, sorted(fresh + old[:room], key=lambda row: row.pk))


def _hint(job: type[Job], rows: Sequence[Job]) -> None:
    """One hint serves a group."""
    if not rows:
        return
    chosen = job._default_manager.filter(pk__in=[row.pk for row in rows])
    chosen.update(waiting=False, due_at=timezone.now() + HINT_PATIENCE)
    leaders = {(not row.attempts and row.group()) or row.pk: row for row in rows}.values()
    for live in (True, False):
        hints.send(job.TASK, [row.pk for row in leaders if row.live == live], live=live)


def sweep(job: type[Job]) -> None:
    """Send hints for what is overdue: lost, abandoned, waiting for a retry, or done waiting."""
    overdue = job._default_manager.filter(dirty=True, due_at__lte=timezone.now()).order_by()
    if not overdue.exists():
        return
    for live in (True, False):
        room = max(0, MOST_QUEUED - hints.queued(live=live))
        with transaction.atomic():
            lost = overdue.filter(waiting=False, live=live).select_for_update(skip_locked=True)
            _hint(job, list(lost.order_by("due_at").only(*job.QUEUED_BY)[:room]))
        owners = overdue.filter(waiting=True, live=live).values_list("user", flat=True)  # type: ignore[misc]
        for owner in owners.distinct()[:room]:
            with transaction.atomic():
                if ownership.lock(owner, wait=False):  # one person must not hold up the sweep
                    admit(job, owner)
