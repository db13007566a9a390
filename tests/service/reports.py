"""Reports as a watch's firmware would send them, through the sync route."""

from companion.simulator import MOTION_ONLY, Bout
from tests.service.harness import NOON, simulated, unix

WALK = simulated(Bout("walk", 660, cadence=100), tracker=MOTION_ONLY)
MIDNIGHT, BEDTIME = NOON - 43200, unix("2026-03-09T23:00")
STAGES = (("wake", 10), ("light", 100), ("deep", 60), ("wake", 5), ("rem", 35))


def report(tracker, source, start=NOON, *, as_of=None, sleeps=(), workouts=(), **figures):
    """Each figure is a list of (start, end, value), in seconds from `start`."""
    columns = {
        name: dict(zip(("start", "end", "value"), map(list, zip(*rows, strict=True)), strict=True))
        for name, rows in figures.items()
    }
    reported = {"source": source, "as_of": as_of, "figures": columns}
    reported |= {"sleeps": list(sleeps), "workouts": list(workouts)}
    epoch = {"id": f"{hash(repr(reported | {'as_of': start})):x}", "start": start}
    answer = tracker.post({"epochs": [epoch | {"reported": reported}]}).json()
    assert answer["rejected"] == []
    tracker.workers.drain()
    return answer


def night(*stages, **figures):
    """Each stage is (label, minutes)."""
    spans, t = [], 0
    for label, minutes in stages:
        spans.append({"start": t, "end": (t := t + 60 * minutes), "label": label})
    return {"start": 0, "end": t, "stages": spans, "figures": figures}


def workout(label, seconds, start=0, **figures):
    return {"start": start, "end": start + seconds, "label": label, "figures": figures}


def only(account, route):
    (found,) = account.get(route)["results"]
    return found
