import errno
import multiprocessing
import re
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from django.db import OperationalError, connection
from django.db.backends.sqlite3.base import DatabaseWrapper
from django.db.utils import DatabaseErrorWrapper

from pulsewell.monitoring import checks
from pulsewell.settings import environment
from tests.service.harness import NOON
from trackers import bulk, disk
from trackers.jobs import slots
from trackers.sync import quota
from workers.app import prepare


def test_without_its_database_it_is_alive_but_not_ready(client, monkeypatch):
    def refuse():
        raise OperationalError

    with monkeypatch.context() as patch:
        patch.setattr(connection, "cursor", refuse)
        alive, ready = client.get("/healthz"), client.get("/readyz")
    assert (alive.status_code, ready.status_code, ready.json()["database"]) == (200, 503, False)


def test_a_disk_that_is_nearly_full_shows_in_the_probe_and_the_checks(client, monkeypatch):
    monkeypatch.setattr(disk, "free_bytes", lambda: 2**30)
    assert client.get("/readyz").json()["disk"] is True
    monkeypatch.setattr(disk, "free_bytes", lambda: 5 * 2**20)
    assert client.get("/readyz").json()["disk"] is False
    assert any("only 5 MB free" in each for each in checks.problems())


def test_a_sync_that_finds_the_database_full_is_told_so_and_can_come_again(alice):
    def overfill(*arguments):
        as_django_would = DatabaseErrorWrapper(DatabaseWrapper({}))
        with closing(sqlite3.connect(":memory:")) as small, as_django_would:
            small.executescript("PRAGMA max_page_count=2; CREATE TABLE t AS SELECT zeroblob(99999)")

    pulse = {"hz": 1, "samples": [70] * 60}
    sync = {"epochs": [{"id": 1, "start": NOON, "channels": {"heart_rate": pulse}}]}
    with mock.patch.object(bulk, "insert", overfill):
        answer = alice.watch.post(sync)
    assert (answer.status_code, answer["Retry-After"]) == (507, "60")
    assert "disk is full" in answer.text
    assert alice.watch.post(sync).json()["accepted"] == [1]


def test_a_page_that_finds_the_disk_full_says_so(alice):
    alice.browser.raise_request_exception = False
    with mock.patch.object(quota, "used", side_effect=OSError(errno.ENOSPC, "No space")):
        answer = alice.browser.get("/settings/data")
    assert (answer.status_code, answer.text) == (507, disk.FULL)


def test_a_misspelt_setting_is_named_and_every_real_one_is_known(monkeypatch):
    monkeypatch.setenv("PULSEWELL_RETENTON_DAYS", "30")
    monkeypatch.setenv("PULSEWELL_PORT_8000_TCP", "set by a container")
    (misspelt,) = (each for each in checks.problems() if "no setting" in each)
    assert misspelt.endswith("Did you mean PULSEWELL_RETENTION_DAYS?")
    manual = (Path(__file__).parents[2] / "docs/configuration.md").read_text()
    listed = re.findall(r"PULSEWELL_\w+", " ".join(re.findall(r"^\| `P.*?\|", manual, re.M)))
    assert set(listed) == environment.NAMES


def test_metrics_are_off_until_they_have_a_token(client):
    answer = client.get("/metrics", headers={"Authorization": "Bearer "})
    assert (answer.status_code, "PULSEWELL_METRICS_TOKEN" in answer.text) == (404, True)


def may_start_a_long_task():
    def ask():
        with slots.long_task() as may:
            raise SystemExit(0 if may else 1)

    (process := multiprocessing.get_context("fork").Process(target=ask)).start()
    process.join()
    return process.exitcode == 0


def test_long_tasks_leave_one_of_a_workers_processes_free(monkeypatch):
    monkeypatch.setenv(slots._VARIABLE, "")
    prepare(sender=SimpleNamespace(concurrency=2))
    with slots.long_task() as may:
        assert (may, may_start_a_long_task()) == (True, False)
    assert may_start_a_long_task()
