"""Queries and time for a sync, the day page and the leaderboard, as history and friends grow.

python -m benchmarks.growth [--size embedded]
"""

import argparse
import os
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from typing import Any

from benchmarks.report import use_one_thread, verdict
from benchmarks.rig.deployment import SIZES, deployed
from benchmarks.rig.people import body_of, repeated
from benchmarks.speed import standard_hour
from companion.epochs import cut
from trackers import wire

DAYS, FRIENDS, FACTOR = 30, 10, 10
REPEATS = 80
DAY_S = 86400


def copy(row: Any, **changes: Any) -> Any:
    values = {f.attname: getattr(row, f.attname) for f in row._meta.fields if f.name != "id"}
    return type(row)(**values | changes)


def add_history(user: Any, first: int, last: int) -> None:
    """Copy the newest day's rows back over so many days, with an epoch for every minute."""
    from trackers.devices.models import Block, Epoch
    from trackers.metrics.models import Assessment, BlockResult, Day, Workout

    day, epoch = user.day_set.first(), copy(Epoch.objects.first(), data=b"-")
    block = copy(Block.objects.first(), dirty=False)
    result = BlockResult.objects.first()
    for ago in range(first, last):
        start, back = (time.time() // DAY_S - ago) * DAY_S, timedelta(days=ago)
        minutes = range(int(start), int(start + DAY_S), 60)
        Epoch.objects.bulk_create(copy(epoch, key=f"old{t}", start=t, end=t + 60) for t in minutes)
        blocks = Block.objects.bulk_create(copy(block, start=t) for t in minutes[::15])
        BlockResult.objects.bulk_create(copy(result, block_id=each.pk) for each in blocks)
        times = {"date": day.date - back, "start": day.start - back, "end": day.end - back}
        (old,) = Day.objects.bulk_create([copy(day, dirty=False, **times)])
        for model in (Assessment, Workout):
            model.objects.bulk_create(copy(r, day_id=old.pk) for r in model.objects.filter(day=day))


def add_friends(user: Any, first: int, last: int) -> None:
    from accounts.friends import ties
    from accounts.models import User
    from trackers.metrics.models import Day

    days = list(user.day_set.all()[:DAYS])
    for number in range(first, last):
        ties.befriend(user=user, other=(friend := User.objects.create(username=f"friend{number}")))
        Day.objects.bulk_create(copy(day, user_id=friend.pk, dirty=False) for day in days)


def measure(requests: dict[str, Callable[[], Any]]) -> dict[str, tuple[int, float]]:
    """Return each request's queries, and its best time on the clock, which has the database's."""
    from django.db import connection, reset_queries
    from django.test.utils import CaptureQueriesContext

    connection.cursor().execute("ANALYZE")
    times: dict[str, list[float]] = {name: [] for name in requests}
    queries: dict[str, list[int]] = {name: [] for name in requests}
    for _ in range(REPEATS):
        for name, request in requests.items():
            reset_queries()
            with CaptureQueriesContext(connection) as captured:
                start = time.perf_counter()
                if (status := request().status_code) != 200:
                    raise RuntimeError(f"{name} answered {status}")
                times[name].append(time.perf_counter() - start)
            queries[name].append(len(captured))
    return {name: (min(queries[name]), min(times[name])) for name in requests}


def compare(name: str, before: dict[str, Any], after: dict[str, Any]) -> None:
    print(f"{FACTOR} times the {name}")
    for request, (queries, seconds) in before.items():
        more_queries, more_seconds = after[request]
        same = "the same" if queries == more_queries else "MISSED"
        print(
            f"  {request}: {queries} queries, then {more_queries}: {same}; {1000 * seconds:.1f} ms"
        )
        verdict("    time after / before", more_seconds / seconds, at_most=1.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", choices=SIZES, default=SIZES[0])
    size = parser.parse_args().size
    use_one_thread("benchmarks.growth")
    minutes, now = list(cut(standard_hour(), 0)), time.time() // 60 * 60
    with deployed(size) as deployment:
        (person,) = deployment.add_people("grower")
        person.sync(body_of(repeated(minutes, now - 7200, 120)))
        person.settle()
        deployment.pause_workers()
        os.environ |= deployment.environment
        from pulsewell import startup

        startup.load_django()
        from django.test import Client

        from accounts.models import User

        user, browser = User.objects.get(), Client(headers={"Host": "localhost"})
        browser.force_login(user)
        headers = {"Authorization": f"Bearer {person.device_token}", "Content-Encoding": "zstd"}
        (newest,) = repeated(minutes, now - 60, 1)
        ready = [body_of([replace(newest, id=number)]) for number in range(3 * REPEATS)]
        requests = {
            "sync": lambda: browser.post("/api/v1/sync", ready.pop(0), wire.CBOR, headers=headers),
            "day page": lambda: browser.get("/"),
            "leaderboard page": lambda: browser.get("/friends"),
            "leaderboard API": lambda: browser.get("/api/v1/leaderboard"),
        }
        add_history(user, 2, DAYS + 2)
        add_friends(user, 0, FRIENDS)
        small = measure(requests)
        add_history(user, DAYS + 2, FACTOR * DAYS + 2)
        older = measure(requests)
        compare(f"history, from {DAYS} days", small, older)
        add_friends(user, FRIENDS, FACTOR * FRIENDS)
        compare(f"friends, from {FRIENDS}", older, measure(requests))


if __name__ == "__main__":
    main()
