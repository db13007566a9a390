"""One round of benchmarks/faults.py in each size. They mostly wait, so they run side by side."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks import faults
from benchmarks.rig import servers
from benchmarks.rig.deployment import SIZES

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def runs():
    sizes = SIZES if servers.are_installed() else ["embedded"]
    with ThreadPoolExecutor(len(sizes)) as pool:
        yield {size: pool.submit(faults.run, size, rounds=1, seed=0) for size in sizes}


@pytest.mark.parametrize("size", SIZES)
def test_whatever_is_killed_or_restarted_nothing_is_lost_doubled_or_stale(runs, size):
    if size not in runs:
        pytest.skip("needs the servers of PostgreSQL and Redis, to start its own")
    assert runs[size].result() == []
