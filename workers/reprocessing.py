"""Bring stored results to the current algorithm version, one person at a time.

The marks are in the database, so a run that is broken off loses nothing, and any workers help.
"""

import time
from collections.abc import Iterator
from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from accounts import ownership
from accounts.models import User
from analytics.result import ALGORITHM_VERSION
from trackers import jobs
from trackers.devices import bundles
from trackers.devices.models import Block
from trackers.errors import NotNowError
from trackers.metrics.models import BlockResult, Day
from workers import tasks

AFTER_THE_BLOCKS = timedelta(hours=1)
_OLD_BLOCKS = Q(result__algorithm_version__lt=ALGORITHM_VERSION)
_OLD_DAYS = Q(algorithm_version__lt=ALGORITHM_VERSION) | Q(wearer={})  # 0.1.0 noted no wearer


def _outdated() -> tuple[QuerySet[Block], QuerySet[Day]]:
    """Those that were given up are tried again too."""
    unfinished = Q(set_aside=True) | Q(dirty=True)
    return (
        Block.objects.filter(unfinished | _OLD_BLOCKS, sealed=False),
        Day.objects.filter(unfinished | _OLD_DAYS),
    )


def outdate(people: QuerySet[User]) -> None:
    """Have every result count as that of an older version."""
    for user in people:
        with transaction.atomic():
            ownership.lock(user.pk)
            BlockResult.objects.owned_by(user).filter(block__sealed=False).update(
                algorithm_version=0
            )
            Day.objects.owned_by(user).update(algorithm_version=0)


def count(people: QuerySet[User]) -> int:
    return _outdated()[0].filter(user__in=people).count()


def beyond_reach(people: QuerySet[User], *, everything: bool) -> int:
    """Count the blocks whose raw data has expired: the outdated ones, or all."""
    sealed = Block.objects.filter(user__in=people, sealed=True)
    return (sealed if everything else sealed.filter(_OLD_BLOCKS)).count()


def failed(people: QuerySet[User]) -> int:
    return sum(rows.filter(user__in=people, set_aside=True).count() for rows in _outdated())


def reprocess(user: User) -> Iterator[int]:
    """Yield how many more blocks are done. Raises `NotNowError` if storage is out of reach."""
    blocks, days = (rows.filter(user=user, dirty=False) for rows in _outdated())
    with transaction.atomic():
        ownership.lock(user.pk)
        jobs.mark_dirty(blocks, user.pk)
        jobs.mark_dirty(days, user.pk, after=AFTER_THE_BLOCKS)
    yield from _work_off(Block, user)
    # New results may have moved a calibration, which has its device's blocks analysed once more.
    for job in (Block, Day):
        for _ in _work_off(job, user):
            yield 0


def _work_off(job: type[Block | Day], user: User) -> Iterator[int]:
    """What a live tracker brings meanwhile is left to the workers."""
    rows = job.objects.filter(user=user, dirty=True, dirty_since__lte=timezone.now())
    left = rows.count()
    while left:
        free = rows.filter(leased_until__lte=timezone.now())
        if pk := free.order_by("pk").values_list("pk", flat=True).first():
            (tasks.process_block if job is Block else tasks.process_day)(pk)
            if outage := rows.filter(pk=pk, attempts=0).values_list("error", flat=True).first():
                raise NotNowError(outage)
        else:
            if rows.filter(attempts=0).exclude(error="").exists():  # a worker has met an outage
                bundles.confirm_storage()
            time.sleep(0.5)
        before, left = left, rows.count()
        yield before - left
