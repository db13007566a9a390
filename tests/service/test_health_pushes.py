"""HC Webhook's and Health Auto Export's pushes, from the routes to the figures."""

import pytest
from django.test import Client

from tests.streams.health_payloads import (
    DATE,
    android,
    apple,
    between,
    ios,
    metric,
    origin,
    outdoor_run,
    point,
    stage,
    steps,
    utc,
)  # fmt: skip
from trackers import wire
from trackers.devices.models import Device, Epoch

ANDROID, IOS = "/api/v1/push/health-connect", "/api/v1/push/health-auto-export"


def post(tracker, route, document, **headers):
    return Client().post(f"{route}?token={tracker.token}", document, wire.JSON, headers=headers)


def push(account, *documents, **headers):
    for document in documents:
        response = post(account.watch, IOS if "data" in document else ANDROID, document, **headers)
        assert response.status_code == 200, response.content
    account.workers.drain()
    return response.json()


def test_health_connects_figures_reach_the_day_and_a_repeat_changes_nothing(alice):
    stages = [between("05:00", "06:00", stage="4"), between("06:00", "06:30", stage="5")]
    arrays = {
        "steps": [between("07:00", "07:15", count=1200)],
        "distance": [between("07:00", "07:15", meters=900)],
        "heart_rate": [{"bpm": 70, "time": utc("07:01")}, {"bpm": 90, "time": utc("07:11")}],
        "oxygen_saturation": [{"percentage": 97, "time": utc("07:01")}],
        "weight": [{"kilograms": 70.5, "time": utc("07:00")}],
        "sleep": [{"session_end_time": utc("06:30"), "duration_seconds": 5400, "stages": stages}],
    }
    assert push(alice, android("08:00", **arrays))["taken"]["heart_rate"] == 2
    day, stored = alice.day(), Epoch.objects.count()
    expected = {"steps": 1200, "distance_m": 900, "heart_rate": 80, "spo2": 97}
    assert {name: day[name]["value"] for name in expected} == expected
    assert day["steps"]["source"] == "Health Connect"
    (sleep,) = alice.get("sleep")["results"]
    assert [each["label"] for each in sleep["stages"]] == ["light", "deep"]
    assert [(w["date"], w["kg"]) for w in alice.get("weights")["results"]] == [(DATE, 70.5)]
    push(alice, android("08:15", **arrays))
    assert (alice.day(), Epoch.objects.count()) == (day, stored)


@pytest.mark.parametrize("order", [1, -1])
def test_the_later_revision_counts_whichever_arrives_first(alice, order):
    versions = [
        android(sent, steps=[between("07:00", "07:15", count=count)])
        for sent, count in (("08:00", 1200), ("09:00", 1000))
    ]
    push(alice, *versions[::order])
    assert alice.value("steps") == 1000


def test_a_phone_and_a_watch_are_not_summed(alice, bob):
    watch = between("07:00", "07:15", count=1200, **origin("com.fitbit.FitbitMobile"))
    push(alice, android(steps=[between("07:00", "07:15", count=1100, **origin("android")), watch]))
    push(bob, ios(steps(point("07:01", 95, source="iPhone"), point("07:01", 90, source="Watch"))))
    assert (alice.value("steps"), bob.value("steps")) == (1200, 90)


def test_a_bucket_that_gains_a_source_is_revised(alice):
    for source, count in (("iPhone", 300), ("Watch", 350), ("iPhone|Watch", 500)):
        push(alice, ios(steps(point("07:00", count, source=source))))
        assert alice.value("steps") == count


def test_a_look_back_that_cuts_a_day_does_not_lower_its_total(alice):
    def sent(at, count):
        today = between(f"{at[:10]}T00:00", at, count=10)
        return android(at, steps=[between("00:00", "2026-03-11T00:00", count=count), today])

    growing = android("23:00", steps=[between("00:00", "23:00", count=8900)])
    whole, by_hand = sent("2026-03-11T00:15", 9000), sent("2026-03-11T00:30", 8800)
    push(alice, growing, whole, by_hand, sent("2026-03-12T00:45", 8500))
    assert alice.value("steps") == 9000


def test_a_ride_within_health_connects_distance_counts_once(alice):
    ride = between("07:15", "07:45", type="8", distance_meters=10_000)
    push(alice, android(distance=[between("07:00", "08:00", meters=10_500)], exercise=[ride]))
    assert alice.value("distance_m") == 10_500
    assert [each["label"] for each in alice.get("workouts")["results"]] == ["cycle"]


def test_a_days_bucket_is_one_day_in_the_profiles_zone_when_the_clocks_change(alice):
    alice.call("patch", "profile", {"timezone": "Europe/Berlin"})
    late = metric("flights_climbed", "count", point("2026-03-28T23:59+01:00", 2))
    push(alice, ios(steps(point("2026-03-29T00:00+01:00", 9000)), late))
    days = {each["date"]: each for each in alice.get("days")["results"]}
    assert {
        date: (day["steps"]["value"], day["floors"]["value"]) for date, day in days.items()
    } == {
        "2026-03-28": (None, 2),
        "2026-03-29": (9000, None),
    }


def test_an_iphones_workout_sleep_and_weight_arrive_and_a_repeat_changes_nothing(alice):
    night = metric(
        "sleep_analysis", "hr", stage("05:00", "06:00", "Core"), stage("06:00", "06:30", "Deep")
    )
    weight = metric("weight_body_mass", "lb", point("07:03", 200))
    document = ios(night, weight, workouts=[outdoor_run()])
    assert push(alice, document, **{"automation-aggregation": "Minutes"})["left"] == []
    (workout,), (sleep,) = (alice.get(route)["results"] for route in ("workouts", "sleep"))
    assert workout["label"] == "run"
    assert (workout["distance_m"]["value"], workout["heart_rate"]["value"]) == (1800, 150)
    assert (alice.value("steps"), alice.value("distance_m")) == (1650, 1800)
    assert [each["label"] for each in sleep["stages"]] == ["light", "deep"]
    assert alice.get("weights")["results"][0]["kg"] == pytest.approx(90.7, abs=0.05)
    stored = Epoch.objects.count()
    push(alice, document)
    assert Epoch.objects.count() == stored


def test_a_bad_record_is_named_and_the_rest_is_taken(alice):
    given = [between("07:00", "07:15", count=1200), {"count": 5, "start_time": "soon"}]
    pulse = [{"bpm": 0, "time": utc("07:00")}]
    answer = push(alice, android(steps=given, heart_rate=pulse, hydration=[{"liters": 1}]))
    assert answer["taken"] == {"steps": 1}
    assert [(each["what"], each["count"], each["reason"]) for each in answer["left"]] == [
        ("heart_rate", 1, "A time or a value cannot be right."),
        ("hydration", 1, "Pulsewell has no use for it."),
        ("steps", 1, "A time or a value is missing or cannot be read."),
    ]


@pytest.mark.parametrize(
    "document",
    [{"data": None}, android("08:00", test=True, steps=[between("07:00", "07:15", count=9)])],
)
def test_an_empty_push_or_the_test_button_notes_contact_and_stores_nothing(alice, document):
    assert push(alice, document)["taken"] == {}
    assert Device.objects.get().last_sync_at
    assert not Epoch.objects.exists()


def test_a_refusal_names_its_cause(alice, monkeypatch):
    def refusal(route, document):
        response = alice.watch.api.post(route, document, format="json")
        assert response["Content-Type"] == "application/problem+json"
        return f"{response.status_code} {response.json()['detail']}"

    some = android(steps=[between("07:00", "07:15", count=9)])
    assert refusal(ANDROID, ios()) == (
        f"400 body is not HC Webhook's JSON. Health Auto Export posts to {IOS}."
    )
    assert refusal(IOS, some) == (
        f"400 body is not Health Auto Export's JSON. HC Webhook posts to {ANDROID}."
    )
    assert refusal(IOS, []).startswith("400 body is a list")
    Device.objects.update(stored_bytes=2**20)
    alice.user.quota_mb = 1
    alice.user.save()
    assert refusal(ANDROID, some).startswith("507 This account has no room")
    monkeypatch.setattr(wire.limits, "BODY_BYTES", 50)
    assert refusal(ANDROID, some).startswith("413 body is over 50 bytes. Send a shorter period")
    assert not Epoch.objects.exists()


@pytest.mark.parametrize(("route", "words"), [(ANDROID, "HC Webhook"), (IOS, "a paid app")])
def test_pairing_asks_only_for_a_name_and_gives_the_push_url(alice, route, words):
    page = f"/devices/pair?kind={route.rpartition('/')[2]}"
    assert list(alice.browser.get(page).context["form"].fields) == ["name"]
    paired = alice.browser.post(page, {"name": "Mine"}).text
    renewed = alice.browser.post(f"/devices/{Device.objects.get().pk}/token").text
    for text in (paired, renewed):
        assert f"http://testserver{route}?token=pwd_" in text
        assert words in text


def test_pairing_says_which_figures_are_arriving(alice):
    def arrivals():
        return alice.browser.get(f"/devices/{phone.id}/arrivals").text

    phone = alice.pair("Mine", "unknown", model="Apple Health with Health Auto Export")
    post(phone, IOS, ios())
    assert "run a sync in the app" in arrivals()
    pulse = metric("heart_rate", "bpm", {"date": apple("09:01"), "Avg": 70})
    post(phone, IOS, ios(steps(point("07:01", 90)), pulse))
    assert "It holds steps, pulse." in arrivals()


def test_a_lone_minute_on_the_hour_does_not_replace_the_rest_of_its_hour(alice):
    push(alice, ios(steps(point("07:00", 50), point("07:01", 100), point("07:30", 100))))
    push(alice, ios(steps(point("07:00", 60))))
    assert alice.value("steps") == 260
