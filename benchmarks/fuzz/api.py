"""Schemathesis, and spoilt syncs, against a running server that has data."""

import json
import random
import subprocess
import sys
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import httpx

from benchmarks.fuzz import health_apps, syncs
from benchmarks.fuzz.mutate import spoil_document
from benchmarks.rig.deployment import UNTHROTTLED, Deployment, deployed
from benchmarks.rig.people import Person, body_of
from companion.epochs import cut
from companion.simulator import Bout, simulate
from trackers import wire

CHECKS = "not_a_server_error,content_type_conformance,response_schema_conformance"


def _schemathesis(deployment: Deployment, token: str, *options: object) -> Counter[str]:
    command = [
        *(Path(sys.executable).with_name("schemathesis"), "run", f"{deployment.url}/api/v1/schema"),
        *("--header", f"Authorization: Bearer {token}", "--checks", CHECKS, "--no-color"),
        *("--request-timeout", 60, "--generation-database", "none", "--suppress-health-check=all"),
        *options,
    ]
    environment = deployment.environment | {"no_proxy": "*"}
    done = subprocess.run(
        [str(word) for word in command],
        cwd=deployment.folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    report = done.stdout + done.stderr
    print(report if done.returncode else report[report.rfind("Test cases:") :], file=sys.stderr)
    return Counter(["failed" if done.returncode else "runs of Schemathesis"])


def _spoilt_syncs(person: Person, seed: int, count: int) -> Counter[str]:
    outcomes: Counter[str] = Counter()
    for number in range(seed, seed + count):
        body, media_type, encoding = syncs.spoilt(random.Random(number))
        headers = {"Content-Type": media_type, "Content-Encoding": encoding or "identity"}
        headers["Authorization"] = f"Bearer {person.device_token}"
        outcomes[_outcome(person.http.post("sync", content=body, headers=headers))] += 1
    return outcomes


def _spoilt_pushes(person: Person, seed: int, count: int) -> Counter[str]:
    """Schemathesis knows these bodies only as objects, so it never reaches their records."""
    outcomes: Counter[str] = Counter()
    headers = {"Content-Type": wire.JSON, "Authorization": f"Bearer {person.device_token}"}
    for number in range(seed, seed + count):
        route, document = health_apps.spoilt(random.Random(number))
        body = json.dumps(document, default=repr)
        outcomes[_outcome(person.http.post(f"push/{route}", content=body, headers=headers))] += 1
    return outcomes


def _good_requests(person: Person, friend: Person) -> list[tuple[str, str, dict[str, Any]]]:
    """Those that need real ids, which Schemathesis seldom gets past."""
    for asker, name in ((person, "other"), (friend, "fuzzed")):
        asker.post("friend-requests/sent", name=name)
    (device,), (workout,) = (person.get(route)["results"] for route in ("devices", "workouts"))
    span = {"start": workout["start"], "end": workout["end"], "device": device["id"]}
    guests = [each["person"]["id"] for each in person.get("friends")["results"]]
    dates = {"start": str(today := datetime.now(UTC).date()), "end": str(today + timedelta(days=3))}
    return [
        ("PATCH", f"workouts/{workout['id']}", {"label": "run", "distance_m": 900.0}),
        ("PATCH", f"devices/{device['id']}", {"fixtures": {"a": "foot"}, "pool_length_m": 25.0}),
        ("POST", "corrections", span | {"label": "run"}),
        ("POST", "distances", span | {"distance_m": 900.0}),
        ("POST", "spo2-readings", {"device": device["id"], "at": span["start"], "spo2": 97.0}),
        ("POST", "alarms", {"device": device["id"], "time": "07:00", "weekdays": [1, 2]}),
        ("POST", "challenges", dates | {"name": "May", "metric": "steps", "invitees": guests}),
    ]


def _spoilt_requests(person: Person, friend: Person, seed: int, count: int) -> Counter[str]:
    outcomes: Counter[str] = Counter()
    chance, headers = random.Random(seed), {"Content-Type": wire.JSON}
    for method, route, good in _good_requests(person, friend):
        person.http.request(method, route, json=good).raise_for_status()
        for _ in range(count):
            body = json.dumps(spoil_document(good, chance), default=repr)
            outcomes[
                _outcome(person.http.request(method, route, content=body, headers=headers))
            ] += 1
    return outcomes


def _outcome(response: httpx.Response) -> str:
    if response.is_server_error:
        print(response.request, response.request.content[:500], file=sys.stderr)
        return "failed"
    return "taken" if response.is_success else "refused"


def run(size: str, seed: int, examples: int, phases: str) -> Counter[str]:
    with deployed(size, **UNTHROTTLED) as deployment:
        person, other = deployment.add_people("fuzzed", "other")
        run = simulate([Bout("rest", 120), Bout("run", 300)]).recording
        person.sync(body_of(cut(run, syncs.START)))
        person.settle()
        options = ("--seed", seed, "--max-examples", examples, "--phases", phases)
        outcomes = _spoilt_syncs(other, seed, 50 * examples)
        outcomes += _spoilt_pushes(other, seed, 5 * examples)
        outcomes += _spoilt_requests(person, other, seed, 5 * examples)
        outcomes += _schemathesis(
            deployment, other.device_token, *options, "--include-path-regex=/sync|/push/"
        )
        outcomes += _schemathesis(
            deployment, person.token, *options, "--exclude-path-regex=/sync|/push/|/webhooks"
        )
        for each in (person, other):
            each.settle()
        # With the workers stopped, so that nothing is ever sent to a made-up address.
        deployment.pause_workers()
        outcomes += _schemathesis(
            deployment, person.token, *options, "--include-path-regex=/webhooks"
        )
        if "Traceback" in deployment.log:
            print(deployment.log[-6000:], file=sys.stderr)
            outcomes["failed"] += 1
        return outcomes
