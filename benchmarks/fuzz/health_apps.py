"""Spoilt pushes, for the decoders of HC Webhook and Health Auto Export."""

import json
import random
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cache, partial
from typing import Any
from zoneinfo import ZoneInfo

from benchmarks.fuzz.guard import Trial
from benchmarks.fuzz.mutate import spoil_bytes, spoil_document
from benchmarks.fuzz.syncs import START
from trackers import wire
from trackers.wire.health_apps import auto_export, health_connect

ZONES = ("UTC", "America/Santiago", "Asia/Kolkata", "Pacific/Kiritimati")
GROUPINGS = ("", "Default", "Seconds", "Minutes", "Hours", "Days", "Weeks")


def _iso(minute: float) -> str:
    return datetime.fromtimestamp(START + 60 * minute, UTC).isoformat()


def _apple(minute: float) -> str:
    return f"{datetime.fromtimestamp(START + 60 * minute, UTC):%Y-%m-%d %H:%M:%S %z}"


def _android() -> dict[str, Any]:
    def span(first: float, last: float) -> dict[str, Any]:
        return {"start_time": _iso(first), "end_time": _iso(last)}

    watch = {"metadata": {"data_origin": "org.example.band", "device": {"type": 1}}}
    stages = [{"stage": "5", **span(-60, -40)}, {"stage": "AWAKE", "duration_seconds": 300}]
    return {
        "timestamp": _iso(0),
        "steps": [{"count": 900, **span(-30, -20), **watch}, {"count": 40, **span(-2890, -2870)}],
        "distance": [{"meters": 6000.0, **span(-60, 0)}],
        "heart_rate": [{"bpm": 70, "time": _iso(-5)}, {"avg": 72, "time": _iso(-4), **watch}],
        "oxygen_saturation": [{"percentage": 97.0, "time": _iso(-5)}],
        "weight": [{"kilograms": 70.5, "time": _iso(-5)}],
        "sleep": [{"session_end_time": _iso(-30), "duration_seconds": 1800, "stages": stages}],
        "exercise": [{"type": "8", "distance_meters": 5000.0, **span(-20, -5)}],
    }


def _ios() -> dict[str, Any]:
    def metric(name: str, units: str, *data: dict[str, Any]) -> dict[str, Any]:
        return {"name": name, "units": units, "data": list(data)}

    def series(*amounts: float) -> list[dict[str, Any]]:
        about = {"source": "Watch|iPhone", "units": "kJ"}
        return [{"date": _apple(n - 20), "qty": each, **about} for n, each in enumerate(amounts)]

    night = {"sleepStart": _apple(-90), "sleepEnd": _apple(-60), "inBedStart": _apple(-95)}
    stage = {"startDate": _apple(-50), "endDate": _apple(-40), "value": "Core"}
    fix = {"latitude": 52.5, "longitude": 13.4, "altitude": 30.0, "horizontalAccuracy": 4.0}
    workout = {
        "name": "Outdoor Run", "start": _apple(-20), "end": _apple(-10), "duration": 580.0,
        "distance": {"qty": 1.5, "units": "km"}, "activeEnergy": series(40.0, 42.0),
        "heartRateData": series(140.0, 150.0),
        "route": [{"timestamp": _apple(n / 2 - 20), **fix} for n in range(3)],
    }  # fmt: skip
    metrics = [
        metric("step_count", "count", *series(90.0, 110.0)),
        metric("active_energy", "kJ", *series(12.0)),
        metric("heart_rate", "count/min", {"date": _apple(-5), "Avg": 70.0}),
        metric("weight_body_mass", "lb", {"date": _apple(-5)[:10], "qty": 150.0}),
        metric("sleep_analysis", "hr", night | {"asleep": 0.1, "core": 0.3}, stage),
    ]
    return {"data": {"metrics": metrics, "workouts": [workout]}}


@cache
def good() -> dict[str, Any]:
    return {"health-connect": _android(), "health-auto-export": _ios()}


def spoilt(chance: random.Random) -> tuple[str, Any]:
    """Return a route and a document: now and then the other app's, or spoilt within its texts."""
    route = chance.choice(list(good()))
    document = good()[route if chance.random() < 0.8 else chance.choice(list(good()))]
    if chance.random() < 0.4:
        pieces = json.dumps(document).split('"')
        at = chance.randrange(1, len(pieces), 2)
        text = spoil_bytes(pieces[at].encode(), chance).decode(errors="surrogateescape")
        pieces[at] = json.dumps(text)[1:-1]
        return route, json.loads('"'.join(pieces))
    return route, spoil_document(document, chance)


def decode(route: str, document: Any, zone: str, grouping: str) -> None:
    """Whatever is taken must become epochs that the server can store and read again."""
    if route == "health-connect":
        decoded = health_connect.parse(document, ZoneInfo(zone), START)
    else:
        decoded = auto_export.parse(document, ZoneInfo(zone), START, grouping)
    json.dumps([decoded.taken, list(decoded.left)], ensure_ascii=False).encode()
    for epoch in decoded.epochs():
        try:
            wire.parse_epoch(wire.epoch_document(epoch))
            assert wire.unpack_epoch(wire.pack_epoch(epoch)).digest() == epoch.digest()
        except wire.WireError as error:
            raise AssertionError(f"It cannot be stored: {error}") from None


def trials(seed: int, count: int) -> Iterator[Trial]:
    for number in range(seed, seed + count):
        chance = random.Random(number)
        given = (*spoilt(chance), chance.choice(ZONES), chance.choice(GROUPINGS))
        yield f"push {number}", partial(decode, *given)
