"""A worker whose processes have been replaced must still outlive its broker."""

import signal
import time

import pytest
import redis
from celery import Celery

from benchmarks.rig import processes, servers
from benchmarks.rig.deployment import deployed
from benchmarks.rig.processes import wait_for

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not servers.are_installed(), reason="needs PostgreSQL and Redis"),
]
QUEUE = "pulsewell.postgres"


class Worker:
    def __init__(self, deployment):
        self.deployment, self.broker = deployment, deployment.services["broker"]
        self.process = deployment.services["worker 0"].process

    def children(self):
        return [child for child in self.process.children() if processes.is_alive(child)]

    def send(self, tasks):
        with Celery(broker=self.broker.url, set_as_current=False, fixups=[]) as app:
            for _ in range(tasks):
                app.send_task("pulsewell.sweep", queue=QUEUE)

    def wait_until_queued(self, count):
        with redis.from_url(self.broker.url) as broker:
            wait_for(lambda: broker.llen(QUEUE) == count, f"a queue of {count}", 30, 0.05)

    def replace_children(self):
        """Both die unseen, so that the worker learns of it in one turn of its loop."""
        processes.send([self.process], signal.SIGSTOP)
        processes.kill(self.children())
        processes.send([self.process], signal.SIGCONT)
        wait_for(lambda: len(self.children()) == 2, "new children", pause_s=0.05)
        self.send(6)
        self.wait_until_queued(0)
        time.sleep(0.5)  # for the last of them to finish


@pytest.fixture(scope="module")
def deployment():
    with deployed("postgresql") as deployment:
        deployment.services["beat"].kill()  # so that the queue holds only what a test sends
        yield deployment


@pytest.fixture
def worker(deployment):
    deployment.services["worker 0"].kill()
    deployment.services["worker 0"].start()
    worker = Worker(deployment)
    worker.send(1)
    worker.wait_until_queued(0)
    worker.replace_children()
    return worker


def test_a_broker_that_comes_back_while_every_process_is_busy_is_read_again(worker):
    processes.send(worker.children(), signal.SIGSTOP)
    worker.send(3)
    worker.wait_until_queued(1)
    worker.broker.kill()
    worker.broker.start()
    worker.send(20)
    processes.send(worker.children(), signal.SIGCONT)

    worker.wait_until_queued(0)
    assert "Timeout" not in worker.deployment.log


def test_an_idle_worker_outlives_its_broker(worker):
    worker.broker.kill()
    worker.broker.start()
    worker.send(20)

    worker.wait_until_queued(0)
    assert processes.is_alive(worker.process)
