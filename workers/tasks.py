"""Each task takes an id, and is safe to run twice or not at all."""

from trackers import jobs
from trackers.alerts import delivery
from trackers.alerts import hooks as alerts
from trackers.alerts import timed as timed_alerts
from trackers.alerts.models import Delivery
from trackers.devices import messages
from trackers.devices.models import Block
from trackers.metrics import block_task, day_task
from trackers.metrics.models import Day
from trackers.review import hooks as review
from trackers.sensing import hooks as sensing
from trackers.sensing.tasks import TASKS
from trackers.transfers import exporting, files, importing
from trackers.transfers.models import Export, Import
from workers.app import app
from workers.reading import read_upload

LONG_S = 6 * 3600  # for a large file, or years of data


@app.task(name=Block.TASK)
def process_block(block_id: int) -> None:
    block_task.process_block(block_id, [sensing.after_block, review.after_block])


@app.task(name=Day.TASK)
def process_day(day_id: int) -> None:
    day_task.process_day(day_id, [alerts.after_day])


@app.task(name=Delivery.TASK)
def deliver(delivery_id: int) -> None:
    delivery.deliver(delivery_id)


@app.task(name=Import.TASK, soft_time_limit=LONG_S, time_limit=LONG_S + 60)
def import_files(import_id: int) -> None:
    importing.process_import(import_id, read_upload)


@app.task(name=Export.TASK, soft_time_limit=LONG_S, time_limit=LONG_S + 60)
def build_archive(export_id: int) -> None:
    exporting.process_export(export_id)


@app.task(name="pulsewell.sweep")
def sweep() -> None:
    for job in jobs.kinds():
        jobs.sweep(job)


@app.task(name="pulsewell.timed")
def timed() -> None:
    timed_alerts.check_all()
    review.scan()
    messages.forget_expired()
    files.discard_expired()


for _name, _function in TASKS.items():
    app.task(name=_name)(_function)
