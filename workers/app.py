"""The Celery app: `celery -A workers.app`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pulsewell.settings")

SWEEP_EVERY_S = 5.0

app = Celery("pulsewell", include=["workers.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
# Messages are acknowledged early and have no results. What a dead worker held is still dirty in
# the database, and the sweep finds it within a minute, where Redis would redeliver after an hour.
app.conf.update(
    task_ignore_result=True,
    task_soft_time_limit=240,
    task_time_limit=300,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    worker_prefetch_multiplier=2,
    worker_hijack_root_logger=False,
    worker_enable_remote_control=False,
    worker_max_memory_per_child=1_000_000,  # kB
    beat_scheduler="celery.beat:Scheduler",  # in memory: a missed sweep is made up by the next
    beat_schedule={
        "sweep": {
            "task": "pulsewell.sweep",
            "schedule": SWEEP_EVERY_S,
            "options": {"expires": 12 * SWEEP_EVERY_S},
        },
        "timed": {"task": "pulsewell.timed", "schedule": 30.0, "options": {"expires": 30.0}},
    },
)
