from datetime import timedelta

import pytest
from django.core.cache import cache

from tests.service.harness import Account, Clock, Workers
from trackers import broker, hints
from trackers.devices import blocks


@pytest.fixture(autouse=True)
def workers(db, monkeypatch):
    """Stand in for the broker: hints wait in a list until a test runs them."""
    cache.clear()
    queue = Workers()
    monkeypatch.setattr(hints, "send", queue.receive)
    monkeypatch.setattr(broker, "attempt", lambda action, otherwise: otherwise())
    monkeypatch.setattr(blocks, "SETTLE", timedelta())  # so that old data gets its hints at once
    return queue


@pytest.fixture(autouse=True)
def _own_files(settings, tmp_path):
    settings.DATA_DIR = tmp_path
    raw = settings.STORAGES["raw"]
    options = raw["OPTIONS"] | {"location": tmp_path / "files"}
    settings.STORAGES = settings.STORAGES | {"raw": raw | {"OPTIONS": options}}


@pytest.fixture
def alice(workers):
    return Account("alice", workers)


@pytest.fixture
def bob(workers):
    return Account("bob", workers)


@pytest.fixture
def clock(time_machine, workers):
    return Clock(time_machine, workers)
