"""The Celery app: `celery -A workers.app`."""

import gc
import os
from typing import Any

from celery import Celery
from celery.signals import task_postrun, task_prerun, worker_init
from django.db import close_old_connections

from analytics import allocator
from trackers.jobs import slots
from workers.celery_fixes import WatchProcessesAgain
from workers.schedule import BEAT_SETTINGS

LARGE_TASKS = {
    f"pulsewell.{name}" for name in ("process_day", "import_files", "build_archive", "age_device")
}

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pulsewell.settings")

app = Celery("pulsewell", include=["workers.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
# Messages are acknowledged early and have no results. A dead worker's job is still dirty in
# the database, and the sweep finds it within a minute, where Redis would redeliver after an hour.
app.conf.update(
    task_ignore_result=True,
    task_soft_time_limit=240,
    task_time_limit=300,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_transport_options={
        "queue_order_strategy": "sorted",  # the live queue first
        # With it on, acknowledgements that fail while Redis is down stop the worker for good.
        "ack_emulation": False,
        "polling_interval": 2,  # how long a request waits for a message; it wakes an idle worker
        # Or a broker that falls silent would be waited for without end.
        "socket_timeout": 10,
        "socket_connect_timeout": 10,
    },
    worker_cancel_long_running_tasks_on_connection_loss=True,  # there are none; unset, it warns
    worker_disable_prefetch=True,  # what a worker has fetched would go ahead of live work
    worker_proc_alive_timeout=60,  # on macOS each process is spawned, and loads everything anew
    worker_hijack_root_logger=False,
    worker_enable_remote_control=False,
    worker_max_memory_per_child=1_000_000,  # kB
    **BEAT_SETTINGS,
)
app.steps["consumer"].add(WatchProcessesAgain)


@worker_init.connect
def prepare(sender: Any, **details: Any) -> None:
    slots.create(sender.concurrency)
    gc.freeze()  # what is loaded stays, so the collector need not go through it again


@task_prerun.connect
def check_connections(**details: Any) -> None:
    """Keep the database connection from task to task, as Django does between requests."""
    close_old_connections()


@task_postrun.connect
def release_memory(task: Any, **details: Any) -> None:
    """What a block frees is kept for the next one. A day or a file takes far more, and seldom."""
    if task.name in LARGE_TASKS:
        allocator.release_freed_memory()
