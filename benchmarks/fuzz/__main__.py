"""Give Pulsewell bad input, and count what it takes, refuses with a reason, and fails on.

python -m benchmarks.fuzz syncs|streams|apps|files|bombs|api [--count N] [--seed N]
"""

import argparse
import json
import sys
import tempfile
from collections import Counter
from itertools import chain
from pathlib import Path

from analytics import RecordingError
from benchmarks.fuzz import api, files, guard, health_apps, streams, syncs
from benchmarks.rig.deployment import SIZES
from companion.readers import ReadError
from trackers.wire import WireError

COUNTS = {"syncs": 100_000, "streams": 20_000, "apps": 20_000, "files": 5000, "bombs": 0, "api": 30}


def run(options: argparse.Namespace, scratch: Path) -> Counter[str]:
    seed, count = options.seed, options.count or COUNTS[options.target]
    if options.target == "api":
        return api.run(options.size, seed, count, options.phases)
    trials = {
        "syncs": syncs.trials(seed, count),
        "streams": streams.trials(seed, count),
        "apps": health_apps.trials(seed, count),
        "files": files.trials(scratch, options.exports, seed, count),
    }.get(options.target) or chain(syncs.bomb_trials(), files.bomb_trials(scratch))
    return guard.attempt(trials, (ReadError, RecordingError, WireError))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=list(COUNTS))
    parser.add_argument("--count", type=int, help="of inputs; for api, of each operation's")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--exports", type=Path, help="for files: a folder with real exports")
    parser.add_argument("--size", choices=SIZES, default="embedded", help="for api")
    parser.add_argument("--phases", default="coverage,fuzzing,stateful", help="of Schemathesis")
    with tempfile.TemporaryDirectory() as scratch:
        outcomes = run(parser.parse_args(), Path(scratch))
    print(json.dumps(outcomes))
    sys.exit(bool(outcomes["failed"]))


if __name__ == "__main__":
    main()
