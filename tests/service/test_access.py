"""Who may use each route. A new route fails here until it is given its row."""

import re
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.urls import get_resolver
from rest_framework.test import APIClient

from accounts.friends import friendships, invites, requests
from companion.simulator import MOTION_ONLY, Bout
from tests.analytics.ways import eastwards
from tests.service.harness import DATE, NOON, Account, iso, simulated
from trackers.review import reviewers
from trackers.review.models import Case
from trackers.social import challenges
from trackers.transfers import files
from workers import tasks

PRIVATE = "Hush-hush"  # in the name of everything of the owner's

SIGNED_IN = {"owner", "friend", "stranger", "blocked", "reviewer"}
EVERYONE = SIGNED_IN | {"anonymous", "device"}

# Routes with an id are asked for the owner's things. The rest show the viewer their own.
MATRIX = [
    (EVERYONE, "api/v1/schema api/v1/docs"),
    (
        {"device"},
        "api/v1/sync api/v1/push/sensor-logger api/v1/push/health-connect "
        "api/v1/push/health-auto-export",
    ),
    (
        SIGNED_IN,
        """
        api/v1/devices api/v1/status api/v1/days api/v1/days/<str:date> api/v1/series/<str:name>
        api/v1/days/<str:date>/assessments api/v1/assessments api/v1/activities api/v1/workouts
        api/v1/sleep api/v1/corrections api/v1/spo2-readings api/v1/distances api/v1/profile
        api/v1/weights api/v1/alarms api/v1/alerts api/v1/alert-rules api/v1/alert-rules/<str:name>
        api/v1/quiet-hours api/v1/webhooks api/v1/imports api/v1/exports api/v1/friends
        api/v1/friend-requests/sent api/v1/friend-requests/received api/v1/invites api/v1/blocked
        api/v1/sharing api/v1/leaderboard api/v1/challenges
        / day/<date:when> day/<date:when>/correct timeline revision workouts sleep insights
        insights/<date:when> trends goals goals/edit weight weight/new alerts alerts/read
        alerts/rules alerts/rules/<str:name> alerts/quiet-hours alerts/webhooks/new devices
        devices/pair settings settings/profile settings/tokens/new settings/delete settings/data
        settings/data/upload settings/data/archives friends friends/sharing friends/people
        friends/block friends/invites friends/challenges friends/challenges/new workouts/new
        """,
    ),
    (
        {"owner"},
        """
        api/v1/devices/<uuid:pk> api/v1/devices/<uuid:pk>/token api/v1/devices/<uuid:pk>/directives
        api/v1/devices/<uuid:device_id>/fit-tests api/v1/devices/<uuid:device_id>/fit-tests/<int:pk>
        api/v1/workouts/<int:pk> api/v1/workouts/<int:pk>/tcx api/v1/sleep/<int:pk>
        api/v1/workouts/<int:pk>/gpx workouts/<int:key>/gpx
        api/v1/corrections/<int:pk> api/v1/spo2-readings/<int:pk> api/v1/distances/<int:pk>
        api/v1/weights/<int:pk> api/v1/alarms/<int:pk> api/v1/alerts/<uuid:pk>
        api/v1/webhooks/<int:pk> api/v1/imports/<int:pk> api/v1/exports/<int:pk>/zip
        api/v1/invites/<int:pk> api/v1/blocked/<int:pk> api/v1/friend-requests/sent/<int:pk>
        api/v1/friend-requests/received/<int:pk>/accept
        api/v1/friend-requests/received/<int:pk>/decline
        day/<date:when>/corrections/<int:pk>/undo workouts/<int:key> workouts/<int:key>/edit
        workouts/<int:key>/remove workouts/<int:key>/tcx sleep/<int:key> sleep/<int:key>/edit
        sleep/<int:key>/remove weight/<int:pk>/remove alerts/webhooks/<int:pk>/remove
        alerts/webhooks/<int:pk>/enable
        devices/<uuid:pk> devices/<uuid:pk>/edit devices/<uuid:pk>/token devices/<uuid:pk>/revoke
        devices/<uuid:pk>/arrivals devices/<uuid:pk>/record devices/<uuid:pk>/record/post
        devices/<uuid:pk>/readings/new devices/<uuid:pk>/readings/<int:entry>/remove
        devices/<uuid:pk>/distances/new devices/<uuid:pk>/distances/<int:entry>/remove
        devices/<uuid:pk>/alarms/new devices/<uuid:pk>/alarms/<int:entry>
        devices/<uuid:pk>/alarms/<int:entry>/remove devices/<uuid:pk>/fit-tests
        devices/<uuid:pk>/fit-tests/<int:entry> settings/tokens/<int:pk>/revoke
        settings/data/uploads/<int:pk> settings/data/uploads/<int:pk>/remove
        settings/data/archives/<int:pk> friends/<int:pk>/accept friends/<int:pk>/decline
        friends/<int:pk>/withdraw friends/<int:pk>/unblock friends/invites/<int:pk>/revoke
        """,
    ),
    (
        {"friend"},
        """
        api/v1/friends/<int:pk> api/v1/friends/<int:pk>/days/<str:date>
        friends/<int:pk> friends/<int:pk>/day/<date:day> friends/<int:pk>/remove
        """,
    ),
    (
        {"owner", "friend"},  # who is invited
        """
        api/v1/challenges/<int:pk> api/v1/challenges/<int:pk>/join
        api/v1/challenges/<int:pk>/decline api/v1/challenges/<int:pk>/leave
        friends/challenges/<int:pk> friends/challenges/<int:pk>/join
        friends/challenges/<int:pk>/decline friends/challenges/<int:pk>/leave
        friends/challenges/<int:pk>/cancel
        """,
    ),
    (SIGNED_IN - {"blocked"}, "api/v1/invitations/<slug:token> invite/<slug:token>"),
    (
        {"reviewer"},
        """
        admin/ admin/review/case/ admin/review/case/fleet/ admin/review/entry/
        admin/review/case/<int:object_id>/change/
        """,
    ),
    (
        set(),  # for the operator alone
        """
        admin/accounts/user/ admin/accounts/user/<path:object_id>/change/ admin/auth/group/
        admin/account/emailaddress/ admin/mfa/authenticator/
        """,
    ),
]
ACCESS = {route.lstrip("/"): who for who, routes in MATRIX for route in routes.split()}
# Django's and allauth's own, and the answer to any other path in the API.
NOT_OURS = re.compile(r"accounts/|admin/(?!review/)|\^api/")


def routes(patterns, prefix=""):
    for each in patterns:
        if hasattr(each, "url_patterns"):
            yield from routes(each.url_patterns, prefix + str(each.pattern))
        else:
            yield prefix + str(each.pattern)


def test_every_route_has_its_row():
    served = set(routes(get_resolver().url_patterns))
    assert {route for route in served if not NOT_OURS.match(route)} - set(ACCESS) == set()
    assert set(ACCESS) - served == set()


def furnish(owner, people, workers):
    """Give the owner one of everything, and return its id by the word before it in a path."""
    watch, user = owner.pair(PRIVATE), owner.user
    watch.sync(simulated(Bout("walk", 660), tracker=MOTION_ONLY), battery=0.01)
    watch.sync(eastwards(660, 1.3))
    watch.post(
        {"epochs": [{"id": 1, "start": 5, "channels": {"pressure": {"hz": 1, "samples": [1e5]}}}]}
    )
    tasks.periodic_checks()
    device, times = {"device": watch.id}, {"start": iso(NOON), "end": iso(NOON + 600)}
    night = {"label": "asleep", "start": iso(NOON - 36000), "end": iso(NOON - 18000)}
    made = {
        "corrections": night,
        "spo2-readings": device | {"at": iso(NOON), "spo2": 97},
        "distances": device | times | {"distance_m": 800},
        "weights": {"date": DATE, "kg": 70},
        "alarms": device | {"time": "07:00", "label": PRIVATE},
        "webhooks": {"url": f"https://localhost/{PRIVATE}"},
        f"devices/{watch.id}/fit-tests": None,
        "exports": None,
    }
    ids = {
        route.split("/")[-1]: owner.call("post", route, body)["id"] for route, body in made.items()
    }
    ids |= {
        route: owner.get(route)["results"][0]["id"] for route in ("workouts", "sleep", "alerts")
    }
    upload = files.receive(user=user, files=[SimpleUploadedFile(PRIVATE, b"?")], options={})
    workers.drain()

    friendships.befriend(user=user, other=people["friend"].user)
    friendships.block(user=user, other=people["blocked"].user)
    asked, asking_me = (Account(name, workers).user for name in ("asked", "asking"))
    requests.send(user=user, other=asked)
    requests.send(user=asking_me, other=user)
    invite, token = invites.issue(user=user)
    today = user.profile.today()
    terms = {"name": "March", "start": today, "end": today + timedelta(days=3)}
    challenge = challenges.create(host=user, invitees=[people["friend"].user], **terms)
    return watch, ids | {
        "devices": watch.id, "readings": ids["spo2-readings"], "weight": ids["weights"],
        "imports": upload.pk, "uploads": upload.pk, "archives": ids["exports"],
        "tokens": user.tokens.get().pk, "invites": invite.pk, "invite": token, "invitations": token,
        "challenges": challenge.pk, "friends": user.pk, "user": user.pk,
        "blocked": people["blocked"].user.pk, "unblock": people["blocked"].user.pk,
        "sent": asked.pk, "withdraw": asked.pk,
        "received": asking_me.pk, "accept": asking_me.pk, "decline": asking_me.pk,
        "case": Case.objects.get().pk, "day": DATE, "days": DATE, "insights": DATE,
        "series": "steps", "rules": "sitting", "alert-rules": "sitting",
    }  # fmt: skip


def path_to(route, ids):
    parts = route.split("/")
    for index, part in enumerate(parts):
        if part.startswith("<"):
            verb = parts[0] == "friends" and index == 1 and parts[-1] in ids
            parts[index] = str(ids[parts[-1] if verb else parts[index - 1]])
    return "/" + "/".join(parts)


def gets_in(client, method, path):
    """Make a request, undo whatever it did, and return whether it was served, and the answer."""
    with transaction.atomic():
        response = getattr(client, method)(path)
        transaction.set_rollback(True)
    assert response.status_code < 500
    sent_to_login = "/login/" in response.get("Location", "")
    # A stale button on the friends pages is answered with a message, not a 404.
    said = getattr(response.wsgi_request, "_messages", [])
    told_no = response.status_code == 302 and any("no longer there" in str(each) for each in said)
    client.cookies.pop("messages", None)
    refused = response.status_code in (401, 403, 404, 405) or sent_to_login or told_no
    return not refused, response


@pytest.mark.parametrize("prefix", ["api/", "pages"])
def test_each_route_lets_in_exactly_those_in_its_row(workers, clock, settings, tmp_path, prefix):
    settings.DATA_DIR = tmp_path
    clock.set(NOON + 3600)
    people = {name: Account(name, workers) for name in sorted(SIGNED_IN)}
    reviewers.grant(people["reviewer"].user)
    watch, ids = furnish(people["owner"], people, workers)
    is_api = prefix == "api/"
    clients = {name: each.api if is_api else each.browser for name, each in people.items()}
    clients |= {"anonymous": APIClient(), "device": watch.api}

    found, expected = {}, {r: who for r, who in ACCESS.items() if r.startswith("api/") == is_api}
    for route in expected:
        found[route], methods = set(), ["get", "post", *(["patch", "delete"] if is_api else [])]
        for name, client in clients.items():
            for method in methods:
                served, response = gets_in(client, method, path_to(route, ids))
                if name != "owner" and not route.startswith("admin/review"):
                    assert PRIVATE.encode() not in response.getvalue(), (route, name)
                if served:
                    found[route].add(name)
                    break
    assert found == expected
