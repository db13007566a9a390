"""A short run of benchmarks/fuzz, each part in a process of its own with a cap on its memory."""

import json
import subprocess
import sys

import pytest


def fuzz(*arguments):
    command = [sys.executable, "-m", "benchmarks.fuzz", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.slow
def test_bombs_and_absurdities_are_refused_within_the_cap():
    assert fuzz("bombs") == {"taken": 0, "refused": 41, "failed": 0}


@pytest.mark.parametrize(
    ("target", "count"), [("syncs", 2000), ("streams", 400), ("apps", 200), ("files", 300)]
)
def test_spoilt_input_is_taken_or_refused_with_a_reason(target, count):
    outcomes = fuzz(target, "--count", count)
    assert min(outcomes["taken"], outcomes["refused"]) > count / 20


@pytest.mark.slow
def test_no_request_makes_the_api_fail_hang_or_break_its_schema():
    outcomes = fuzz("api", "--count", 4, "--phases", "fuzzing")
    assert outcomes["runs of Schemathesis"] == 3
    assert outcomes["taken"] > 10
