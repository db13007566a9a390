"""The columns that every kind of job has, and the states that they stand for."""

from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any, ClassVar, Self

from django.apps import apps
from django.db import models
from django.db.models import Q
from django.utils import timezone

from accounts.models import User


class State(StrEnum):
    """A job is always in exactly one of these. In all but `IDLE` and `FAILED` it is dirty."""

    IDLE = "idle"  # its result is up to date
    DEBOUNCED = "debounced"  # it waits for further changes, until it is due or flushed
    READY = "ready"  # it is due, and waits for room in its owner's fair share
    QUEUED = "queued"  # its message has been sent; the sweep repeats one that was lost
    RUNNING = "running"  # a worker has the lease on it
    DEFERRED = "deferred"  # it may not start yet: quiet hours, or other work must end first
    RETRYING = "retrying"  # its last attempt failed, and the next is due or under way
    FAILED = "failed"  # it has used up its attempts; new input starts them afresh


UNFINISHED = Q(dirty=True) | Q(failed=True)  # every state but idle, in a form that indexes serve


def dirty_and(*, waiting: bool) -> Q:
    """Compare `waiting` with a value: SQLite uses no index for a bare boolean column.

    An import of years has 200,000 jobs waiting, which each finished task would otherwise scan.
    """
    return Q(dirty=True, waiting__in=[waiting])


def in_state(*states: State, now: Any = None) -> Q:
    """Select the jobs that are in any of these states now.

    A state is derived and not stored, because most of them end by the mere passing of time.
    """
    now = now or timezone.now()
    waiting, enqueued = dirty_and(waiting=True), dirty_and(waiting=False)
    leased = enqueued & Q(error="", leased_until__gt=now)
    conditions = {
        State.IDLE: Q(dirty=False, failed=False),
        State.DEBOUNCED: waiting & Q(due_at__gt=now),
        State.READY: waiting & Q(due_at__lte=now),
        State.QUEUED: enqueued & Q(error="", leased_until__lte=now),
        State.RUNNING: leased & Q(attempts__gt=0),
        State.DEFERRED: leased & Q(attempts=0),
        State.RETRYING: enqueued & ~Q(error=""),
        State.FAILED: Q(failed=True),
    }
    return Q(*(conditions[state] for state in states), _connector=Q.OR)


def flushable() -> Q:
    """Select the debounced jobs, and the live ones that would now wait for the next sweep."""
    return in_state(State.DEBOUNCED) | Q(in_state(State.READY), live=True)


class Job(models.Model):
    """A row whose result a worker computes. Each subclass is one kind of job."""

    TASK: ClassVar[str]  # the Celery task that takes this row's id
    STAGE: ClassVar[int | None] = None  # its place on the way from raw data to figures, if any
    MOST_ATTEMPTS: ClassVar[int] = 5
    FIRST_RETRY: ClassVar[timedelta] = timedelta(seconds=4)  # then doubling
    RELATED: ClassVar[tuple[str, ...]] = ()  # fetched with the row
    # The columns that scheduling reads. A subclass adds those that its `group` reads.
    QUEUED_BY: ClassVar[tuple[str, ...]] = ("live", "due_at", "attempts")
    ORDER: ClassVar[str] = "pk"  # within a group

    user_id: int

    dirty = models.BooleanField(default=False)
    dirty_since = models.DateTimeField(default=timezone.now)  # or the end of its debounce
    waiting = models.BooleanField(default=False)  # its latest change has not been enqueued yet
    live = models.BooleanField(default=True)  # or else it takes the backfill queue
    version = models.PositiveBigIntegerField(default=0)  # raised by each change of input
    done_version = models.PositiveBigIntegerField(default=0)  # that of the stored result
    attempts = models.PositiveSmallIntegerField(default=0)
    leased_until = models.DateTimeField(default=timezone.now)  # no worker may claim it before
    due_at = models.DateTimeField(default=timezone.now)  # when it may next be enqueued
    failed = models.BooleanField(default=False, db_column="set_aside")
    error = models.TextField(blank=True)

    class Meta:
        abstract = True
        indexes = [
            models.Index(
                fields=["waiting", "due_at"], condition=Q(dirty=True), name="%(class)s_due"
            ),
            models.Index(
                fields=["user", "waiting", "-live", "due_at", "-id"],
                condition=Q(dirty=True),
                name="%(class)s_pending",
            ),
        ]

    @classmethod
    def is_live(cls, now: datetime) -> Q | bool:
        """Select the jobs that are about the present, so that someone may be waiting for them."""
        return True

    @classmethod
    def is_recent(cls, now: datetime) -> Q | None:
        """Select the backfill jobs that go ahead of their owner's older ones."""
        return None

    def group(self) -> Q | None:
        """Select the jobs, this one included, that one task may run together."""
        return None

    def _row(self) -> models.QuerySet[Self]:
        return type(self)._default_manager.filter(pk=self.pk)


def job_kinds() -> list[type[Job]]:
    return [model for model in apps.get_models() if issubclass(model, Job)]


def count_pending(user: User, but: type[Job] | None = None) -> int:
    """Count the dirty jobs that a person's figures do not reflect yet."""
    # In order: a job that finishes between two queries has made the next stage dirty by then.
    stages = sorted(
        (job for job in job_kinds() if job.STAGE is not None), key=lambda job: job.STAGE or 0
    )
    unfinished = Q(user=user, dirty=True)
    return sum(job._default_manager.filter(unfinished).count() for job in stages if job is not but)
