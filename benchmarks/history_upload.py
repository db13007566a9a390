"""Upload a large export of Apple Health to a running server, and watch it being taken in.

Run as `python -m benchmarks.history_upload [--megabytes 2000] [--size postgresql]`. At that size it
takes about 20 minutes.
"""

import argparse
import time
from contextlib import suppress
from datetime import date, timedelta

import psutil

from benchmarks.apple_export import write_apple_export
from benchmarks.report import verdict
from benchmarks.rig import processes
from benchmarks.rig.deployment import SIZES, Deployment, deployed
from benchmarks.rig.people import Person

PATIENCE_S = 3 * 3600
LOOK_EVERY_S = 5


def largest_process_mb(deployment: Deployment) -> float:
    ours = (first for role, first in deployment.roles().items() if role != "database")
    sizes = [0]
    for process in (each for first in ours for each in processes.family(first)):
        with suppress(psutil.NoSuchProcess):
            sizes.append(process.memory_info().rss)
    return max(sizes) / 1e6


def _has_steps(person: Person, day: int) -> bool:
    return person.get(f"days/{date(1970, 1, 1) + timedelta(day)}")["steps"]["value"] is not None


def watch(deployment: Deployment, person: Person, days_sent: range) -> None:
    began, peak_mb, slowest_s, shares = time.monotonic(), 0.0, 0.0, set()
    waiting = {"stored": True, "the newest week": True, "the newest year": True}
    while time.monotonic() - began < PATIENCE_S:
        for _ in range(10):
            peak_mb = max(peak_mb, largest_process_mb(deployment))
            time.sleep(LOOK_EVERY_S / 10)
        asked = time.monotonic()
        days = person.get("days", page_size=1)["count"]
        week, year = (_has_steps(person, day) for day in (days_sent[-7], days_sent[-365:][0]))
        slowest_s = max(slowest_s, time.monotonic() - asked)
        (upload,) = person.get("imports")["results"]
        shares.add(upload["progress"])
        reached = (upload["state"] != "working", week, year)
        for name in [name for name, is_so in zip(waiting, reached, strict=True) if is_so]:
            if waiting[name]:
                waiting[name] = False
                print(f"{name}: after {time.monotonic() - began:.0f} s", flush=True)
        if not person.get("status")["pending"]:
            break
    print(f"all {days:,} days: after {time.monotonic() - began:.0f} s", upload["failure"])
    print(f"Progress took {len(shares)} values. Three reads took at most {slowest_s:.1f} s.")
    alerts = person.get("alerts")["results"]
    print(f"Alerts, by date: {[each['date'] for each in alerts]}")
    print(f"CPU: {sum(deployment.cpu_seconds().values()):.0f} s")
    print(f"Database: {deployment.database_bytes() / 1e6:.0f} MB")
    verdict("the largest process, MB", peak_mb, at_most=500)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=2000, help="of export.xml")
    parser.add_argument("--size", choices=SIZES, default="embedded")
    arguments = parser.parse_args()
    with deployed(arguments.size) as deployment:
        path = deployment.folder / "export.zip"
        days = write_apple_export(path, arguments.megabytes * 1e6)
        (person,) = deployment.add_people("importer")
        with path.open("rb") as file:
            person.http.post("imports", files={"files": file}).raise_for_status()
        watch(deployment, person, days)
        if errors := [line for line in deployment.log.splitlines() if " ERROR " in line]:
            print(f"{len(errors)} errors were logged. The first: {errors[0]}")


if __name__ == "__main__":
    main()
