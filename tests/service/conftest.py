import pytest
from django.core.cache import cache

from tests.service.harness import Account, Clock, Workers
from trackers import hints


@pytest.fixture(autouse=True)
def workers(db, monkeypatch):
    """Stand in for the broker: hints wait in a list until a test runs them."""
    cache.clear()
    queue = Workers()
    monkeypatch.setattr(hints, "send", queue.receive)
    return queue


@pytest.fixture
def alice(workers):
    return Account("alice", workers)


@pytest.fixture
def bob(workers):
    return Account("bob", workers)


@pytest.fixture
def clock(time_machine, workers):
    return Clock(time_machine, workers)
