"""What a backlog costs from upload to finished days, and what a second worker gains.

python -m benchmarks.backlog [--size embedded] [--hours 24]
"""

import argparse
import multiprocessing
import signal
import time
from collections.abc import Sequence
from statistics import fmean

from analytics import Recording, analyze
from benchmarks.report import use_one_thread, verdict
from benchmarks.rig import processes
from benchmarks.rig.deployment import SIZES, Deployment, deployed
from benchmarks.rig.people import Person, body_of, repeated
from benchmarks.speed import standard_hour
from companion.epochs import cut
from trackers import wire

START = 1_772_323_200  # a UTC midnight
ASK_EVERY_S = 1.0
ROUNDS = 4
NEARLY_DONE = 40  # blocks
FORK = multiprocessing.get_context("fork")


Sync = tuple[bytes, str]  # a body, and its media type


def bodies(
    minutes: Sequence[wire.Epoch], start: float, hours: int, batch: int, media_type: str = wire.CBOR
) -> list[Sync]:
    epochs = repeated(minutes, start, 60 * hours)
    batches = (epochs[first : first + batch] for first in range(0, len(epochs), batch))
    return [(body_of(each, media_type), media_type) for each in batches]


def upload(person: Person, backlog: Sequence[Sync]) -> None:
    for sync in backlog:
        if rejected := person.sync(*sync)["rejected"]:
            raise RuntimeError(f"The server rejected an epoch: {rejected[0]}")


def analyze_seconds(hour: Recording) -> float:
    """The mean, not the best: the server's time is a sum too."""
    analyze(hour)
    start = time.process_time()
    for _ in range(10):
        analyze(hour)
    return (time.process_time() - start) / 10


def _analyze_often(hour: Recording, times: int) -> None:
    for _ in range(times):
        analyze(hour)


def bare_seconds(hour: Recording, count: int) -> float:
    """Time so many processes that share some `analyze`: no server can gain more from a core."""
    sharing = [FORK.Process(target=_analyze_often, args=(hour, 40 // count)) for _ in range(count)]
    start = time.monotonic()
    for process in sharing:
        process.start()
    for process in sharing:
        process.join()
    return time.monotonic() - start


def cost(
    deployment: Deployment, person: Person, backlog: Sequence[Sync], hours: int
) -> dict[str, float]:
    """Return each role's CPU seconds for an hour of data."""
    before = deployment.cpu_seconds()
    upload(person, backlog)
    person.settle(20 * hours, ASK_EVERY_S)
    return {role: (now - before[role]) / hours for role, now in deployment.cpu_seconds().items()}


def report_cost(
    deployment: Deployment, hour: Recording, backlog: Sequence[Sync], hours: int
) -> None:
    """Take turns with `analyze`, so that a slow spell of the machine falls on both."""
    rounds, alone = [], [analyze_seconds(hour)]
    for person in deployment.add_people(*(f"round{number}" for number in range(ROUNDS))):
        rounds.append(cost(deployment, person, backlog, hours))
        alone.append(analyze_seconds(hour))
    seconds = {role: fmean(each[role] for each in rounds) for role in rounds[0]}
    print(f"CPU time for a standard hour of backlog, the mean of {ROUNDS} rounds")
    for name, value in (seconds | {"analyze alone": fmean(alone)}).items():
        print(f"  {name:24}{1000 * value:7.1f} ms {value / fmean(alone):6.2f}")
    verdict("backlog / analyze alone", sum(seconds.values()) / fmean(alone), at_most=3)


def drain_seconds(
    deployment: Deployment, person: Person, backlog: Sequence[Sync], workers: int
) -> float:
    """Upload while the workers are paused, then time so many of them on the clock."""
    first, second = (processes.family(deployment.roles()[f"worker {n}"]) for n in range(2))
    processes.send(first + second, signal.SIGSTOP)
    time.sleep(2.5)  # until their requests to the broker run out, so that neither holds a message
    upload(person, backlog)
    start = time.monotonic()
    processes.send(first + second if workers == 2 else first, signal.SIGCONT)
    # Seldom at first: with two workers, each answer takes its time from one of their cores.
    processes.wait_for(
        lambda: person.get("status")["pending"] <= NEARLY_DONE, "the workers", 3600, ASK_EVERY_S
    )
    person.settle(pause_s=ASK_EVERY_S / 5)
    seconds = time.monotonic() - start
    processes.send(second, signal.SIGCONT)
    return seconds


def report_gain(deployment: Deployment, hour: Recording, backlog: Sequence[Sync]) -> None:
    people = iter(deployment.add_people(*(f"drained{number}" for number in range(2 * ROUNDS))))
    seconds = [
        [drain_seconds(deployment, next(people), backlog, n) for n in (1, 2)]
        + [bare_seconds(hour, n) for n in (1, 2)]
        for _ in range(ROUNDS)
    ]
    one, two, bare_one, bare_two = map(fmean, zip(*seconds, strict=True))
    print(f"One worker drains it in {one:.1f} s, and two in {two:.1f} s")
    print(f"`analyze` alone gains {bare_one / bare_two:.2f} times from a second process here")
    verdict("two workers / one", one / two, at_least=1.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", choices=SIZES, default=SIZES[0])
    parser.add_argument("--hours", type=int, choices=range(1, 337), default=24, metavar="N")
    parser.add_argument("--batch", type=int, default=60, metavar="N", help="minutes in a sync")
    parser.add_argument(
        "--json", action="store_true", help="send lists of numbers, not packed CBOR"
    )
    parser.add_argument("--quick", action="store_true", help="leave out the second worker's gain")
    options = parser.parse_args()
    use_one_thread("benchmarks.backlog")
    hour = standard_hour()
    minutes = list(cut(hour, 0))
    backlog = bodies(
        minutes, START, options.hours, options.batch, wire.JSON if options.json else wire.CBOR
    )
    with deployed(options.size, workers=2, concurrency=1) as deployment:
        (warm,) = deployment.add_people("warm")
        upload(warm, bodies(minutes, START, 3, 30))  # so that every process has loaded its code
        warm.settle()
        report_cost(deployment, hour, backlog, options.hours)
        if not (deployment.is_embedded or options.quick):
            report_gain(deployment, hour, backlog)


if __name__ == "__main__":
    main()
