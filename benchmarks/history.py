"""Time and peak memory to import a large export of Apple Health, as far as packed epochs.

Run as `python -m benchmarks.history [--megabytes 2000]`. It needs a fifth of that much room in the
temporary folder.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.apple_export import DAY_S, write_apple_export
from companion.readers import epochs, open_source
from trackers import wire

__all__ = ["write_apple_export"]


def _report(stage: str, since: float) -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6
    print(f"| {stage} | {time.process_time() - since:.1f} | {megabytes:.0f} |", flush=True)
    return time.process_time()


def measure(path: Path, newest_day: int) -> None:
    print("| Stage | CPU s | Peak MB so far |\n|---|---|---|")
    since, progress = time.process_time(), [0.0]

    def on_progress(share: float) -> None:
        if share >= progress[-1] + 0.001:
            progress.append(share)

    with open_source(path, on_progress=on_progress) as source:
        since = _report("Read", since)
        count, packed, days = 0, 0, list[int]()
        for epoch in epochs(source, source.start):
            count, packed = count + 1, packed + len(wire.pack_epoch(epoch))
            is_weight = epoch.reported and "weight_kg" in epoch.reported.figures
            if not is_weight and days[-1:] != [day := int(epoch.start // DAY_S)]:
                days.append(day)
        _report(f"Cut into {count:,} epochs, of {packed / 1e6:.0f} MB", since)
    print("", *source.recognised, *source.ignored, *source.notes, sep="\n")
    print(f"Progress rose in {len(progress) - 1} steps, to {progress[-1]:.0%}.")
    if days[0] != newest_day or days != sorted(days, reverse=True):
        sys.exit("The days did not come newest first.")
    print("After the weights, the days came newest first.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=2000, help="of export.xml")
    megabytes = parser.parse_args().megabytes
    with tempfile.TemporaryDirectory() as folder:
        days = write_apple_export(path := Path(folder, "export.zip"), megabytes * 1e6)
        zipped = path.stat().st_size / 1e6
        print(f"{len(days):,} days: {megabytes:,.0f} MB of XML, in a zip of {zipped:,.0f} MB\n")
        sys.stdout.flush()
        child = multiprocessing.get_context("spawn").Process(target=measure, args=(path, days[-1]))
        child.start()
        child.join()
    sys.exit(child.exitcode)


if __name__ == "__main__":
    main()
