"""Time and peak memory to import a large CSV file, as far as epochs packed for the wire.

Run as `python -m benchmarks.imports [--megabytes 1000] [--iso] [--analyze]`. It needs twice that
much room in the temporary folder.
"""

import argparse
import resource
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from companion.readers import epochs, open_source
from trackers import wire

START, HZ = 1_772_960_400, 50
HEADER = "time,ppg_green,ppg_red,ppg_ir,accel_x (g),accel_y (g),accel_z (g)\n"


def write(path: Path, size: int, iso: bool) -> None:
    """Repeat one minute of a resting wrist, with each second's own time."""
    rng, t = np.random.default_rng(0), np.arange(60 * HZ) / HZ
    light = 50_000 + 400 * np.sin(2 * np.pi * 1.2 * t)[:, None] + rng.normal(0, 8, (len(t), 3))
    pull = np.array([0.1, -0.2, 0.97]) + rng.normal(0, 0.004, (len(t), 3))
    rows = [
        f".{round(at % 1 * 1000):03}{'Z' * iso},{g:.0f},{r:.0f},{ir:.0f},{x:.3f},{y:.3f},{z:.3f}\n"
        for at, (g, r, ir), (x, y, z) in zip(t, light, pull, strict=True)
    ]
    with path.open("w") as file:
        written, second = file.write(HEADER), 0
        while written < size:
            moment = datetime.fromtimestamp(START + second, UTC)
            stamp = moment.isoformat()[:19] if iso else str(START + second)
            written += file.write(stamp + stamp.join(rows[second % 60 * HZ :][:HZ]))
            second += 1


def _report(stage: str, since: float) -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6
    print(f"| {stage} | {time.process_time() - since:.1f} | {megabytes:.0f} |", flush=True)
    return time.process_time()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=1000)
    parser.add_argument("--iso", action="store_true", help="write times as text, not Unix seconds")
    parser.add_argument("--analyze", action="store_true", help="analyse it as well")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "large.csv"), int(arguments.megabytes * 1e6), arguments.iso)
        print("| Stage | CPU s | Peak MB so far |\n|---|---|---|")
        since = time.process_time()
        with open_source(path) as source:
            since = _report(f"Read {path.stat().st_size / 1e6:,.0f} MB", since)
            packed = sum(len(wire.pack_epoch(epoch)) for epoch in epochs(source, START))
            hours = source.duration_s / 3600
            since = _report(f"Cut {hours:.0f} hours into {packed / 1e6:.0f} MB of epochs", since)
            if arguments.analyze:
                from analytics import Wearer
                from pulsewell.report.findings import find

                find(path.name, source, Wearer(), lambda _: None)
                _report("Analyse", since)


if __name__ == "__main__":
    main()
