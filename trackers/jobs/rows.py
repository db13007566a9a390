"""What every row of work has."""

from datetime import datetime, timedelta
from typing import ClassVar, Self

from django.apps import apps
from django.db import models
from django.utils import timezone

from accounts.models import User


class Job(models.Model):
    TASK: ClassVar[str]  # the Celery task that takes this row's id
    STAGE: ClassVar[int | None] = None  # its place on the way from raw data to figures, if any
    MOST_ATTEMPTS: ClassVar[int] = 5
    FIRST_RETRY: ClassVar[timedelta] = timedelta(seconds=4)  # then doubling
    RELATED: ClassVar[tuple[str, ...]] = ()  # fetched with the row
    QUEUED_BY: ClassVar[tuple[str, ...]] = ("live", "due_at", "attempts")  # and what `group` reads
    ORDER: ClassVar[str] = "pk"  # within a group

    user_id: int

    dirty = models.BooleanField(default=False)
    dirty_since = models.DateTimeField(default=timezone.now)
    waiting = models.BooleanField(default=False)  # no hint has been sent for its latest change
    live = models.BooleanField(default=True)  # or else it takes the backfill queue
    version = models.PositiveBigIntegerField(default=0)
    done_version = models.PositiveBigIntegerField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0)
    leased_until = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(default=timezone.now)  # when it may next get a hint
    set_aside = models.BooleanField(default=False)
    error = models.TextField(blank=True)

    class Meta:
        abstract = True
        indexes = [
            models.Index(
                fields=["waiting", "due_at"], condition=models.Q(dirty=True), name="%(class)s_due"
            ),
            models.Index(
                fields=["user", "waiting", "-live", "due_at", "-id"],
                condition=models.Q(dirty=True),
                name="%(class)s_pending",
            ),
        ]

    @classmethod
    def is_live(cls, now: datetime) -> models.Q | bool:
        """Say which rows are about the present, so that someone may be waiting for them."""
        return True

    @classmethod
    def is_recent(cls, now: datetime) -> models.Q | None:
        """Say which rows of backfill go ahead of their owner's older ones."""
        return None

    def group(self) -> models.Q | None:
        """Select the rows, this one too, that one task may take together."""
        return None

    def _row(self) -> models.QuerySet[Self]:
        return type(self)._default_manager.filter(pk=self.pk)


def kinds() -> list[type[Job]]:
    return [model for model in apps.get_models() if issubclass(model, Job)]


def pending(user: User) -> int:
    """Count the work that a person's figures do not reflect yet."""
    # In order: a row that finishes between two queries has made the next stage dirty by then.
    stages = sorted(
        (job for job in kinds() if job.STAGE is not None), key=lambda job: job.STAGE or 0
    )
    unfinished = models.Q(user=user, dirty=True)
    return sum(job._default_manager.filter(unfinished).count() for job in stages)
