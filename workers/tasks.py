"""Each task takes an id, and is safe to run twice or not at all."""

from trackers import jobs
from trackers.devices.models import Block
from trackers.metrics import block_task, day_task
from trackers.metrics.models import Day
from workers.app import app


@app.task(name=Block.TASK)
def process_block(block_id: int) -> None:
    block_task.process_block(block_id)


@app.task(name=Day.TASK)
def process_day(day_id: int) -> None:
    day_task.process_day(day_id)


@app.task(name="pulsewell.sweep")
def sweep() -> None:
    for job in jobs.kinds():
        jobs.sweep(job)
