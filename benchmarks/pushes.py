"""What phones that push each second cost, against trackers that sync the same data each minute.

python -m benchmarks.pushes [--devices 30] [--minutes 12]

Each group has a server of its own on loopback, and both run at once, in real time.
"""

import argparse
import json
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from benchmarks.fleet import by_role, cpu_since
from benchmarks.report import use_one_thread
from benchmarks.rig.deployment import SIZES, deployed
from benchmarks.rig.live_sources import sensor_logger_messages
from benchmarks.rig.people import Person
from benchmarks.rig.traffic import Loop, Tracker, sync_each_minute
from companion.epochs import cut
from companion.simulator import MOTION_ONLY, Bout, simulate

WARM_UP_MINUTES = 2


def push_each_second(phones: Sequence[Person], bodies: Sequence[bytes], start: float) -> None:
    for second, body in enumerate(bodies, start=1):
        for number, phone in enumerate(phones):
            time.sleep(max(0, start + second + number / len(phones) - time.time()))
            headers = {"Authorization": f"Bearer {phone.device_token}"}
            phone.http.post("push/sensor-logger", content=body, headers=headers).raise_for_status()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--devices", type=int, choices=range(1, 61), default=30, metavar="N")
    parser.add_argument("--minutes", type=int, choices=range(3, 31), default=12, metavar="N")
    options = parser.parse_args()
    use_one_thread("benchmarks.pushes")
    bouts = [Bout("walk", 30 * options.minutes), Bout("desk", 30 * options.minutes)]
    recording = simulate(bouts, tracker=MOTION_ONLY).recording
    names = [f"wearer{number}" for number in range(options.devices)]
    with deployed(SIZES[0]) as pushed, deployed(SIZES[0]) as synced, ThreadPoolExecutor() as pool:
        phones, people = pushed.add_people(*names), synced.add_people(*names)
        start, loop = time.time() + 3, Loop(list(cut(recording, 0)))
        bodies = [json.dumps(each).encode() for each in sensor_logger_messages(recording, start)]
        trackers = [Tracker("", each, loop, start // 60 * 60 - 60) for each in people]
        running = [
            pool.submit(push_each_second, phones, bodies, start),
            pool.submit(sync_each_minute, trackers, options.minutes),
        ]
        time.sleep(60 * WARM_UP_MINUTES)
        before = [each.cpu_seconds() for each in (pushed, synced)]
        for each in running:
            each.result()
        days = options.devices * (options.minutes - WARM_UP_MINUTES) / 1440
        by_role("CPU a device-day, pushed each second", cpu_since(pushed, before[0]), days)
        by_role("CPU a device-day, synced each minute", cpu_since(synced, before[1]), days)


if __name__ == "__main__":
    main()
