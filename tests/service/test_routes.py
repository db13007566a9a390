"""A workout's route, from the sync to its page and files; and workouts entered by hand."""

import json
import logging
from xml.etree import ElementTree

import gpxpy
import numpy as np
import pytest
from django.core.exceptions import ImproperlyConfigured

from accounts.friends import friendships
from companion.simulator import MOTION_ONLY, Bout
from pulsewell.settings import environment
from tests.analytics.ways import EAST_M, HOME, eastwards, way, with_way
from tests.service.harness import DATE, NOON, iso, loose_run, pulse_only, simulated
from tests.service.reports import report, workout
from tests.service.test_transfers import upload
from trackers.metrics.models import MeasuredDistance
from trackers.review import reviewers
from trackers.review.models import Case
from trackers.transfers import tcx

T = np.arange(800.0)
RUN = way(3 * T, altitude=50 + T / 40, heart_rate=120 + T // 400 * 30)
WALK = simulated(Bout("walk", 660, cadence=100), tracker=MOTION_ONLY)


def only_workout(account):
    (found,) = account.get("workouts")["results"]
    return found


def test_a_route_has_its_page_with_splits_and_asks_no_other_server(alice):
    alice.watch.sync(RUN)
    page = alice.browser.get(f"/workouts/{only_workout(alice)['id']}")
    splits = page.context["splits"]
    assert [(s.distance, round(s.heart_rate)) for s in splits] == [
        ("1", 120),
        ("2", 144),
        ("2.40", 150),
    ]
    assert [each.pace for each in splits[:2]] == ["5:33", "5:33"]
    assert splits[2].share == pytest.approx(1, abs=2 / 133)  # it ends within a tick
    drawn = page.context["route"]
    assert (len(drawn["t"]), drawn["tiles"]) == (pytest.approx(800, abs=2), "")
    assert drawn["x"][0] == pytest.approx((HOME + 180) / 360, abs=1e-6)
    assert "img-src 'self' data:;" in page["Content-Security-Policy"]
    miles = alice.browser.get(f"/workouts/{only_workout(alice)['id']}?splits=mi").context["splits"]
    assert ([each.distance for each in miles], miles[0].pace) == (["1", "1.49"], "8:56")


def test_a_tile_server_is_allowed_on_a_routes_page_alone(alice, settings, monkeypatch):
    monkeypatch.setenv("PULSEWELL_TILE_URL", "https://tiles.example.org/{z}/{x}/{y}.png")
    settings.TILE_URL, settings.TILE_ORIGIN = environment.tile_server()
    alice.watch.sync(RUN)
    policies = (
        alice.browser.get(path)["Content-Security-Policy"]
        for path in (f"/workouts/{only_workout(alice)['id']}", "/workouts")
    )
    assert ["data: https://tiles.example.org;" in each for each in policies] == [True, False]
    monkeypatch.setenv("PULSEWELL_TILE_URL", "https://{s}.example.org/{z}/{x}/{y}.png")
    with pytest.raises(ImproperlyConfigured, match="needs one host"):
        environment.tile_server()


def test_gpx_and_tcx_hold_the_positions_and_read_back_as_the_same_workout(alice, bob):
    alice.watch.sync(RUN)
    found = only_workout(alice)
    files = {
        kind: alice.api.get(f"/api/v1/workouts/{found['id']}/{kind}") for kind in ("gpx", "tcx")
    }
    track = gpxpy.parse(files["gpx"].text)
    assert track.length_2d() == pytest.approx(2397, rel=0.005)
    last = track.tracks[0].segments[0].points[-1]
    assert last.longitude == pytest.approx(
        HOME + 3 * (last.time.timestamp() - NOON) / EAST_M, abs=2e-7
    )
    positions = ElementTree.fromstring(files["tcx"].content).iter(f"{{{tcx.NAMESPACE}}}Position")
    assert len(list(positions)) == track.get_points_no()

    for kind, file in files.items():
        assert upload(bob, file.content, f"run.{kind}")["state"] == "done"
        again = only_workout(bob)
        assert (again["label"], again["has_route"]) == ("run", True)
        assert again["distance_m"]["value"] == pytest.approx(2397, abs=6)
        assert bob.value("distance_m") == pytest.approx(2397, abs=6)


def test_a_workout_with_no_route_has_no_gpx(alice):
    report(alice.watch, "Watch", workouts=[workout("run", 600)])
    answer = alice.api.get(f"/api/v1/workouts/{NOON:.0f}/gpx")
    assert (answer.status_code, "no route" in answer.json()["detail"]) == (404, True)


def test_a_devices_own_distance_beats_the_summed_positions(alice):
    alice.watch.sync(RUN)
    report(alice.watch, "Watch", workouts=[workout("run", 799, distance_m=2300)])
    assert (only_workout(alice)["distance_m"]["value"], alice.value("distance_m")) == (2300, 2300)


def test_a_phones_route_refits_a_watchs_step_length_unasked(alice):
    later = "2026-03-12"
    alice.watch.sync(WALK, NOON + 2 * 86400)
    assert alice.value("distance_m", later) < 0.85 * 1100
    alice.watch.sync(WALK)
    alice.pair("Phone", "pocket").sync(eastwards(660, 1100 / 660, noise_m=1))
    alice.workers.drain()  # the days that the new fit changes
    assert alice.value("distance_m") == pytest.approx(1100, rel=0.02)
    assert alice.value("distance_m", later) == pytest.approx(1100, rel=0.03)
    assert alice.get("distances")["results"] == []


def test_only_the_first_routes_refit_so_that_history_is_not_computed_again_for_ever(alice):
    short = with_way(simulated(Bout("walk", 240), tracker=MOTION_ONLY), eastwards(240, 1.5))
    for hour in (3, 0, 2, 1):
        alice.watch.sync(short, NOON + 3600 * hour)
    starts = MeasuredDistance.objects.order_by("start").values_list("start__hour", flat=True)
    assert list(starts) == [12, 13, 14]


def test_the_refit_settles_where_two_days_overlap(alice):
    walk = with_way(simulated(Bout("walk", 240), tracker=MOTION_ONLY), eastwards(240, 1.5))
    alice.watch.sync(walk, NOON + 6 * 3600, timezone="Asia/Tokyo")
    strap = alice.pair("Strap")
    for hours in (-2, 8):
        strap.sync(pulse_only(60), NOON + hours * 3600)
    alice.workers.drain()
    assert (alice.get("status")["pending"], MeasuredDistance.objects.count()) == (0, 1)


@pytest.mark.slow
def test_a_ride_through_the_night_and_the_next_morning_has_its_whole_route(alice):
    start, seconds = NOON + 11 * 3600, 9 * 3600
    report(alice.watch, "Tracker", start, workouts=[workout("cycle", seconds)])
    alice.watch.sync(eastwards(seconds, 6), start, seconds=1800)
    assert only_workout(alice)["distance_m"]["value"] == pytest.approx(6 * seconds, rel=0.001)


def test_positions_reach_no_friend_reviewer_webhook_or_log(alice, bob, clock, caplog):
    caplog.set_level(logging.DEBUG)
    clock.set(NOON + 600)
    friendships.befriend(user=alice.user, other=bob.user)
    reviewers.grant(bob.user)
    alice.call("patch", "sharing", dict.fromkeys(alice.get("sharing"), True))
    alice.call("patch", "profile", {"step_goal": 100})
    alice.watch.sync(with_way(loose_run(8), eastwards(480, 0.01)))
    seen = [
        bob.browser.get(f"/admin/review/case/{Case.objects.get().pk}/change/").text,
        bob.browser.get(f"/friends/{alice.user.pk}/day/{DATE}").text,
        json.dumps(bob.get(f"friends/{alice.user.pk}/days/{DATE}")),
        json.dumps(only(alice.get("alerts")["results"])),  # which is what a webhook is sent
        caplog.text,
    ]
    assert "Raw light" in seen[0]
    assert "31.4159" in alice.api.get(f"/api/v1/workouts/{only_workout(alice)['id']}/gpx").text
    assert not [text for text in seen if "31.4159" in text or "itude" in text]


def only(items):
    (item,) = items
    return item


def test_a_workout_is_entered_by_hand_replaced_removed_and_entered_again(alice, workers):
    alice.call("patch", "profile", {"units": "imperial", "timezone": "America/New_York"})
    form = {"label": "run", "sport": "<Trail>", "start": f"{DATE}T08:00", "minutes": 30}
    for miles in (3, 2):
        assert alice.browser.post("/workouts/new", form | {"distance_m": miles}).status_code == 302
        workers.drain()
    found = only_workout(alice)
    assert (found["id"], found["source"], found["sport"]) == (NOON, "Entered by hand", "<Trail>")
    assert (found["distance_m"]["value"], alice.value("active_minutes")) == (3219, 30)
    assert "&lt;Trail&gt;" in alice.browser.get(f"/workouts/{found['id']}").text

    alice.call("delete", f"workouts/{found['id']}")
    assert (alice.get("workouts")["results"], alice.value("distance_m")) == ([], None)
    alice.browser.post("/workouts/new", form | {"distance_m": 3})
    workers.drain()
    assert only_workout(alice)["distance_m"]["value"] == 4828


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"end": iso(NOON)}, "end"),
        ({"distance_m": 50_000}, "distance_m"),
        ({"start": "2299-01-01T00:00Z", "end": "2299-01-01T01:00Z"}, "start"),
    ],
)
def test_an_impossible_entry_is_refused(alice, change, field):
    entry = {"label": "walk", "start": iso(NOON), "end": iso(NOON + 600)} | change
    answer = alice.api.post("/api/v1/workouts", entry)
    assert (answer.status_code, answer.json()["errors"][0]["field"]) == (400, field)


def test_removing_an_entry_leaves_what_was_recorded_then(alice):
    entry = {"label": "cycle", "start": iso(NOON), "end": iso(NOON + 3600), "distance_m": 5000}
    for _ in range(2):
        alice.call("post", "workouts", entry)
        alice.call("patch", f"workouts/{NOON:.0f}", {"label": "walk", "end": iso(NOON + 3300)})
        found = only_workout(alice)
        assert (found["label"], found["distance_m"]["value"]) == ("walk", 5000)
        alice.call("delete", f"workouts/{NOON:.0f}")
        assert (alice.get("workouts")["results"], alice.value("active_minutes")) == ([], None)
    report(alice.watch, "Watch", workouts=[workout("run", 1800)])
    assert only_workout(alice)["label"] == "run"
    typed = alice.user.devices.get(name="Entered by hand")
    assert "New token" not in alice.browser.get(f"/devices/{typed.pk}").text


@pytest.mark.parametrize(("metres_per_s", "minutes"), [(3, 20), (28, None)])
def test_a_bare_tracks_active_minutes_leave_out_its_stops_and_a_drive(alice, metres_per_s, minutes):
    speed = np.repeat([metres_per_s, 0, metres_per_s], 600)
    report(alice.watch, "GPX", workouts=[workout("unknown", 1800)])
    alice.watch.sync(way(np.cumsum(speed)), seconds=1800)
    assert alice.value("active_minutes") == minutes


def test_an_entry_that_starts_with_a_longer_workout_has_an_id_of_its_own(alice):
    report(alice.watch, "Watch", workouts=[workout("cycle", 7200)])
    alice.call("post", "workouts", {"label": "walk", "start": iso(NOON), "end": iso(NOON + 600)})
    ids = {each["label"]: each["id"] for each in alice.get("workouts")["results"]}
    alice.call("delete", f"workouts/{ids['walk']}")
    assert (only_workout(alice)["id"], only_workout(alice)["label"]) == (NOON, "cycle")
