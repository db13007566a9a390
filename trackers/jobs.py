"""Work that lives in the database.

A row is *dirty* while its result is older than its input. Each change of input raises `version`.
A worker notes the version, computes outside any transaction, and stores its result only if nothing
newer was stored meanwhile. So two workers on one row, or input that arrives mid-task, are both
safe, and the lease serves only to save effort and to count the attempts of a worker that died.
"""

import logging
from collections.abc import Callable
from datetime import timedelta
from typing import Any, ClassVar, Self, TypeVar

from django.apps import apps
from django.db import models, transaction
from django.db.models import F
from django.utils import timezone

from accounts import ownership
from accounts.models import User
from trackers import hints

LEASE = timedelta(seconds=30)
HINT_PATIENCE = timedelta(seconds=20)  # how long a hint may wait before the sweep repeats it
MOST_HINTS = 250  # at one time; the sweep hands out the rest

log = logging.getLogger(__name__)
_Job = TypeVar("_Job", bound="Job")
_Output = TypeVar("_Output")


class TryAgainError(Exception):
    """A failure that is no fault of ours, so the log needs no traceback."""


class Job(models.Model):
    TASK: ClassVar[str]  # the Celery task that takes this row's id
    DELAY_S: ClassVar[float] = 0  # lets a burst of changes share one run
    STAGE: ClassVar[int | None] = None  # its place on the way from raw data to figures, if any
    MOST_ATTEMPTS: ClassVar[int] = 5
    FIRST_RETRY: ClassVar[timedelta] = timedelta(seconds=4)  # then doubling

    user_id: int

    dirty = models.BooleanField(default=False)
    version = models.PositiveBigIntegerField(default=0)
    done_version = models.PositiveBigIntegerField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0)
    leased_until = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(default=timezone.now)  # when the sweep next sends a hint
    set_aside = models.BooleanField(default=False)
    error = models.TextField(blank=True)

    class Meta:
        abstract = True
        indexes = [
            models.Index(fields=["due_at"], condition=models.Q(dirty=True), name="%(class)s_due"),
            models.Index(fields=["user"], condition=models.Q(dirty=True), name="%(class)s_pending"),
        ]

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
    waiting = models.Q(user=user, dirty=True)
    return sum(job._default_manager.filter(waiting).count() for job in stages)


def mark_dirty(rows: models.QuerySet[_Job]) -> None:
    """Note that these rows' input has changed. Call it under the owner's lock."""
    job = rows.model
    idle = list(rows.filter(dirty=False).order_by("-pk").values_list("pk", flat=True)[:MOST_HINTS])
    rows.update(
        due_at=models.Case(
            models.When(dirty=True, then=F("due_at")), default=timezone.now() + HINT_PATIENCE
        ),
        dirty=True,
        version=F("version") + 1,
        attempts=0,
        set_aside=False,
    )
    hints.send(job.TASK, reversed(idle), delay_s=job.DELAY_S)


def run(
    job: type[_Job],
    row_id: int,
    compute: Callable[[_Job], _Output],
    store: Callable[[_Job, _Output], None],
) -> None:
    """Bring one row up to date, if it is dirty and no other worker has it."""
    row = _claim(job, row_id)
    if row is None:
        return
    try:
        output = compute(row)
        with transaction.atomic():
            ownership.lock(row.user_id)
            if _finish(row):
                store(row, output)
    except TryAgainError as error:
        _fail(row, str(error))
    except Exception as error:
        log.exception("%s %s failed on attempt %s", job.__name__, row_id, row.attempts)
        _fail(row, f"{type(error).__name__}: {error}")


def renew_lease(row: Job, **changes: Any) -> None:
    """Keep long work from being taken for abandoned. Raises `TryAgainError` if the row is gone."""
    until = timezone.now() + LEASE
    if not row._row().update(leased_until=until, due_at=until, **changes):
        raise TryAgainError("It was deleted meanwhile.")


def _claim(job: type[_Job], row_id: int) -> _Job | None:
    now = timezone.now()
    row = job._default_manager.filter(pk=row_id, dirty=True, leased_until__lte=now).first()
    if row is None:
        return None
    if row.attempts >= row.MOST_ATTEMPTS:
        _fail(row, row.error or "The worker died, or ran out of time, on every attempt.")
        return None
    free = row._row().filter(dirty=True, leased_until__lte=now)
    if not free.update(attempts=F("attempts") + 1, leased_until=now + LEASE, due_at=now + LEASE):
        return None
    return row._row().first()


def _finish(row: Job) -> bool:
    """Record success, unless the row is gone or holds a result at least as new."""
    now = timezone.now()
    version = row._row().filter(done_version__lt=row.version).values_list("version").first()
    if version is None:
        return False
    overtaken = version[0] != row.version
    row._row().update(
        dirty=overtaken,
        done_version=row.version,
        attempts=0,
        leased_until=now,
        due_at=now + HINT_PATIENCE,
        set_aside=False,
        error="",
    )
    if overtaken:
        hints.send(row.TASK, [row.pk], delay_s=row.DELAY_S)
    return True


def _fail(row: Job, error: str) -> None:
    changes: dict[str, Any] = {"error": error[:2000].replace("\0", "")}
    if row.attempts >= row.MOST_ATTEMPTS:
        changes |= {"dirty": False, "set_aside": True, "leased_until": timezone.now()}
    else:
        retry_at = timezone.now() + row.FIRST_RETRY * 2 ** max(0, row.attempts - 1)
        changes |= {"leased_until": retry_at, "due_at": retry_at}
    # If the input has changed since, this failure says nothing about it.
    row._row().filter(version=row.version, dirty=True).update(**changes)


def sweep(job: type[Job]) -> int:
    """Send a new hint for each row that is overdue: lost, abandoned, or waiting for a retry."""
    now = timezone.now()
    overdue = job._default_manager.filter(dirty=True, due_at__lte=now).order_by("due_at")
    if not overdue.exists():
        return 0
    with transaction.atomic():
        claimed = overdue.select_for_update(skip_locked=True).values_list("pk", flat=True)
        ids = list(claimed[:MOST_HINTS])
        job._default_manager.filter(pk__in=ids).update(due_at=now + HINT_PATIENCE)
        hints.send(job.TASK, ids)
    return len(ids)
