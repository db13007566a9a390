import multiprocessing
from types import SimpleNamespace

from django.db import OperationalError, connection

from workers import slots


def test_without_its_database_it_is_alive_but_not_ready(client, monkeypatch):
    def refuse():
        raise OperationalError

    with monkeypatch.context() as patch:
        patch.setattr(connection, "cursor", refuse)
        alive, ready = client.get("/healthz"), client.get("/readyz")
    assert (alive.status_code, ready.status_code, ready.json()["database"]) == (200, 503, False)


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
    monkeypatch.setattr(slots, "_shared", None)
    slots.share(SimpleNamespace(concurrency=2))
    with slots.long_task() as may:
        assert (may, may_start_a_long_task()) == (True, False)
    assert may_start_a_long_task()
