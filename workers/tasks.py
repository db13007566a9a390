"""Every Celery task. Each is safe to run twice or not at all.

A task's name and arguments never change, because a broker may hold an earlier release's messages.
"""

from accounts.models import User
from trackers.alerts import delivery
from trackers.alerts import planning as alert_planning
from trackers.alerts import postprocess as alerts
from trackers.alerts import scheduled as scheduled_alerts
from trackers.alerts.models import Delivery
from trackers.devices import messages
from trackers.devices.models import Block, Stream
from trackers.devices.storage import tasks as storage
from trackers.jobs import counters, scheduling, slots
from trackers.metrics import block_task, cold_results, day_task, freshness, reprocessing
from trackers.metrics.models import Day
from trackers.review import postprocess as review
from trackers.sensing import fit_task, tuning_task
from trackers.sensing import planning as sensing_planning
from trackers.sensing import postprocess as sensing
from trackers.sensing.models import FitTest, Policy
from trackers.sync import gathering
from trackers.transfers import exporting, files, importing
from trackers.transfers.models import Export, Import
from workers import schedule
from workers.app import app
from workers.uploads import read_upload

LONG_S = 6 * 3600  # for a large file, or years of data


@app.task(name=Stream.TASK)
def gather_stream(stream_id: int) -> None:
    gathering.gather(stream_id)


@app.task(name=Block.TASK)
def process_block(block_id: int) -> None:
    post_processors = [sensing.after_blocks, review.after_blocks, alerts.after_blocks]
    planners = [alert_planning.next_analysis, sensing_planning.next_analysis]
    block_task.process_block(block_id, post_processors, planners)


@app.task(name=Day.TASK)
def process_day(day_id: int) -> None:
    day_task.process_day(day_id, [alerts.after_day])


@app.task(name=freshness.FLUSH)
def flush(user_id: int) -> None:
    for user in User.objects.filter(pk=user_id):
        freshness.flush(user)


@app.task(name=Policy.TASK)
def tune_device(policy_id: int) -> None:
    tuning_task.tune_device(policy_id)


@app.task(name=FitTest.TASK)
def judge_fit(test_id: int) -> None:
    fit_task.judge_test(test_id)


@app.task(name=Delivery.TASK)
def deliver(delivery_id: int) -> None:
    delivery.deliver(delivery_id)


@app.task(name=Import.TASK, soft_time_limit=LONG_S, time_limit=LONG_S + 60)
def import_files(import_id: int) -> None:
    with slots.long_task() as has_slot:
        if has_slot:
            importing.process_import(import_id, read_upload)


@app.task(name=Export.TASK, soft_time_limit=LONG_S, time_limit=LONG_S + 60)
def build_archive(export_id: int) -> None:
    with slots.long_task() as has_slot:
        if has_slot:
            exporting.process_export(export_id)


@app.task(name=storage.TIDY_DEVICE)
def tidy_device(device_id: str) -> None:
    storage.tidy_device(device_id, cold_results.tidy)


@app.task(name=storage.DISCARD_BUNDLE)
def discard_bundle(bundle_id: int) -> None:
    storage.discard_bundle(bundle_id)


@app.task(name=schedule.SWEEP)
def sweep() -> None:
    for job in scheduling.overdue_kinds():
        scheduling.sweep(job)
    counters.note_sweep()


@app.task(name=schedule.PERIODIC_CHECKS)
def periodic_checks() -> None:
    scheduled_alerts.check_due()
    review.scan()
    files.discard_expired()
    storage.enqueue_unused_bundles()
    reprocessing.mark_next_batch()


@app.task(name=schedule.TIDY_STORAGE)
def tidy_storage() -> None:
    storage.enqueue_due_devices(cold_results.devices_due)
    messages.forget_expired()
    gathering.forget_gathered()
