"""Tell the workers that there is work. A hint may be lost: the sweep finds the work anyway."""

import logging
import time
from collections.abc import Iterable
from functools import cache

from celery import Celery
from django.conf import settings
from django.db import transaction
from kombu.exceptions import OperationalError
from redis import RedisError

QUIET_AFTER_FAILURE_S = 5.0  # a broker that is down must not slow every sync
log = logging.getLogger(__name__)
_quiet_until = 0.0


@cache
def _producer() -> Celery:
    """A Celery app that only sends, by name, and gives up at once where a worker would wait."""
    app = Celery(set_as_current=False, fixups=[])
    app.conf.update(
        broker_url=settings.CELERY_BROKER_URL,
        task_default_queue=settings.CELERY_TASK_DEFAULT_QUEUE,
        broker_transport_options={
            "max_retries": 0,
            "socket_timeout": 1,
            "socket_connect_timeout": 1,
        },
        task_publish_retry_policy={"max_retries": 1, "interval_start": 0},  # a stale connection
    )
    return app


def publish(task: str, ids: list[int], delay_s: float) -> None:
    global _quiet_until
    if time.monotonic() < _quiet_until:
        return
    try:
        for row_id in ids:
            _producer().send_task(task, (row_id,), countdown=delay_s or None, ignore_result=True)
    except (OperationalError, RedisError, OSError) as error:
        _quiet_until = time.monotonic() + QUIET_AFTER_FAILURE_S
        log.warning("The broker is unreachable; work waits for the sweep. %s", error)


def send(task: str, ids: Iterable[int], *, delay_s: float = 0) -> None:
    """Queue a task for each id, once the current transaction has committed."""
    if listed := list(ids):
        transaction.on_commit(lambda: publish(task, listed, delay_s), robust=True)
