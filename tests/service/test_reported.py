"""Figures that another device computed, merged with our own and with each other's."""

from datetime import date, timedelta
from itertools import permutations

import pytest
from django.urls import reverse

from accounts.friends import friendships
from analytics.result import FLOOR_M
from tests.service.harness import DATE, NOON, Account, iso, pulse_only, unix
from tests.service.reports import BEDTIME, MIDNIGHT, STAGES, WALK, night, only, report, workout
from tests.service.test_transfers import export, upload
from trackers.devices.models import DAY_S, Epoch


def assessment(account, kind, day=DATE):
    return next(e for e in account.get(f"days/{day}/assessments")["results"] if e["kind"] == kind)


def test_a_reported_figure_names_its_source_and_claims_no_tolerance(alice):
    report(alice.watch, "<b>Band</b>", steps=[(0, 600, 900)], heart_rate=[(5, 5, 71), (65, 65, 73)])
    day = alice.day()
    source = {"confidence": 0.9, "tolerance": None, "source": "<b>Band</b>"}
    assert (day["steps"], day["heart_rate"]) == ({"value": 900} | source, {"value": 72} | source)
    assert day["floors"] == {"value": None, "confidence": 0, "tolerance": None}
    pulse = alice.series("heart_rate")
    assert (pulse["value"], pulse["tolerance"]) == ([71, 73], [None, None])
    assert pulse["source"] == ["<b>Band</b>"] * 2
    assert alice.series("steps", step=300)["value"] == [450, 450]
    page = alice.browser.get(f"/day/{DATE}").text
    assert "From &lt;b&gt;Band&lt;/b&gt;" in page
    assert "% within" not in page


def test_a_phone_and_a_watch_are_never_summed_but_each_fills_the_others_gaps(alice):
    report(alice.pair("One"), "My iPhone", steps=[(0, 600, 1100), (900, 1200, 300)])
    report(alice.pair("Two"), "My Watch", steps=[(0, 300, 500), (300, 600, 500), (900, 960, 0)])
    assert alice.day()["steps"]["source"] == "My Watch and My iPhone"
    assert alice.value("steps") == 1300


def test_our_own_trusted_figures_come_first(alice):
    alice.watch.sync(WALK)
    own = alice.day()["steps"]
    report(alice.pair("Other"), "Watch", steps=[(0, 660, 2000)])
    assert alice.day()["steps"] == own
    assert own["tolerance"]


def test_a_long_total_adds_only_what_our_own_tracker_missed(alice):
    alice.watch.sync(WALK)
    report(alice.pair("Other"), "Phone", NOON - 3600, steps=[(0, 7200, 3000)])
    assert (alice.value("steps"), alice.day()["steps"]["tolerance"]) == (3000, None)
    assert sum(alice.series("steps", step=900)["value"]) == pytest.approx(3000, abs=0.1)


def test_a_reported_pulse_fills_only_the_minutes_without_our_own(alice):
    alice.watch.sync(pulse_only(120, bpm=60))
    report(alice.pair("Other"), "Watch", heart_rate=[(30, 30, 99), (400, 400, 88)])
    pulse = alice.series("heart_rate")
    assert set(zip(pulse["value"], pulse["source"], pulse["tolerance"], strict=True)) == {
        (60, None, 5),
        (88, "Watch", None),
    }


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_the_latest_revision_counts_in_any_order_of_arrival_even_if_it_reverts(alice, order):
    for index in order:
        report(
            alice.watch,
            "Watch",
            as_of=NOON + 900 * (index + 1),
            steps=[(0, 600, (500, 700, 500)[index])],
        )
    assert (alice.value("steps"), Epoch.objects.count()) == (500, 2)


def test_an_undated_revision_goes_by_arrival_and_a_repeat_changes_nothing(alice, clock):
    for minute, steps in enumerate((700, 500, 700)):
        clock.set(NOON + 3600 + 60 * minute)
        answer = report(alice.watch, "Watch", steps=[(0, 600, steps)])
    assert (alice.value("steps"), len(answer["duplicates"])) == (500, 1)


def test_a_span_that_is_sent_again_cut_differently_counts_once(alice):
    report(alice.watch, "Watch", steps=[(t, t + 60, 100) for t in range(0, 600, 60)])
    report(alice.watch, "Watch", NOON + 300, steps=[(0, 600, 1000)])
    assert alice.value("steps") == 1500


def test_a_total_across_midnight_is_shared_between_the_days(alice):
    report(alice.watch, "Watch", MIDNIGHT - 600, steps=[(0, 1800, 900)])
    assert (alice.value("steps", "2026-03-09"), alice.value("steps")) == (300, 600)


def test_energy_adds_its_parts_and_a_ride_adds_to_the_distance_on_foot(alice):
    ride = workout("cycle", 600, 900, distance_m=4000, calories=90)
    totals = {"active_calories": [(0, 1800, 150)], "resting_calories": [(0, 1800, 35)]}
    report(alice.watch, "Watch", workouts=[ride], distance_m=[(0, 1800, 700)], **totals)
    assert [alice.value(name) for name in ("calories", "distance_m", "active_minutes")] == [
        185,
        4700,
        10,
    ]


def test_sdnn_and_rmssd_never_share_a_baseline(alice):
    first = date(2026, 3, 1)
    for day in range(6):
        noon = unix(f"{first + timedelta(day)}T12:00")
        report(
            alice.watch, "Watch", noon, sdnn=[(0, 60, 40 + day)], resting_heart_rate=[(0, 0, 55)]
        )
    report(alice.watch, "Band", unix("2026-03-07T12:00"), night_hrv=[(0, 0, 90)])
    sdnn, rmssd = (assessment(alice, "night_hrv", f"2026-03-0{day}") for day in (6, 7))
    assert (sdnn["value"], sdnn["baseline"], sdnn["details"]["basis"]) == (45, 42, "sdnn")
    assert (rmssd["value"], rmssd["baseline"], rmssd["tolerance"]) == (90, None, None)
    assert [alice.value(name, "2026-03-06") for name in ("sdnn", "hrv")] == [45, None]
    assert assessment(alice, "resting_heart_rate", "2026-03-06")["baseline"] == 55
    assert assessment(alice, "readiness", "2026-03-06")["value"] is not None
    trend = alice.browser.get("/trends?figure=night_hrv&end=2026-03-07").context
    assert (trend["average"].text, trend["chart"]["baseline"][-1]) == ("90", None)


def test_history_raises_no_alert_but_todays_goal_does(alice, clock):
    clock.set(NOON + 1200)
    for day in range(8, 1, -1):
        resting = [(4 * 3600, 4 * 3600, 90 if day == 2 else 55)]
        start, sleeps = MIDNIGHT - day * DAY_S, [night(("light", 190))]
        report(
            alice.watch,
            "Watch",
            start,
            sleeps=sleeps,
            steps=[(0, 900, 12_000)],
            resting_heart_rate=resting,
        )
    assert assessment(alice, "resting_heart_rate", "2026-03-08")["deviation"] > 10
    assert alice.get("alerts")["results"] == []
    report(alice.watch, "Watch", steps=[(0, 900, 12_000)])
    assert [each["kind"] for each in alice.get("alerts")["results"]] == ["goal_reached"]


def test_friends_see_reported_steps_but_no_devices_name_and_nothing_typed(alice, bob, clock):
    clock.set(NOON + 7200)
    friendships.befriend(user=alice.user, other=bob.user)
    report(alice.watch, "Hush-hush", steps=[(0, 600, 900)], active_minutes=[(0, 600, 10)])
    alice.call(
        "post", "workouts", {"label": "run", "start": iso(NOON + 900), "end": iso(NOON + 2700)}
    )
    steps = bob.get(f"friends/{alice.user.pk}/days/{DATE}")["steps"]
    assert (steps["value"], steps["tolerance"], steps["source"]) == (900, None, "another device")
    assert "Hush" not in bob.browser.get(f"/friends/{alice.user.pk}/day/{DATE}").text
    day = alice.user.day_set.get(date=DATE)
    assert (day.trusted_steps, day.trusted_active_minutes, alice.value("active_minutes")) == (
        900,
        10,
        40,
    )
    assert "900" in bob.browser.get("/friends").text


def test_a_days_last_weight_goes_to_the_log_unless_one_was_typed(alice):
    alice.call("post", "weights", {"date": "2026-03-09", "kg": 70})
    for start, kg in ((NOON + 60, 72.5), (NOON, 73), (NOON - DAY_S, 71)):
        report(alice.watch, "Scale", start, weight_kg=[(0, 0, kg)])
    logged = [(w["date"], w["kg"], w["source"]) for w in alice.get("weights")["results"]]
    assert logged == [(DATE, 72.5, "Scale"), ("2026-03-09", 70, None)]
    assert "· Scale" in alice.browser.get(reverse("weights")).text
    assert alice.get("days")["results"] == []


def test_reports_and_their_order_survive_an_archive(alice, workers, clock):
    clock.set(NOON + 3600)
    report(alice.watch, "Watch", BEDTIME, sleeps=[night(*STAGES)], steps=[(0, 7200, 900)])
    clock.advance(minutes=1)
    report(alice.watch, "Watch", BEDTIME, steps=[(0, 7200, 400)])
    other = Account("other", workers)
    assert upload(other, export(alice), "archive.zip")["state"] == "done"
    assert (other.day(), other.get("sleep")) == (alice.day(), alice.get("sleep"))
    assert other.value("steps") == 200


def test_reports_outlive_cold_storage_and_their_figures_outlive_retention(alice, later, settings):
    report(alice.watch, "Watch", MIDNIGHT, as_of=NOON, steps=[(0, 7200, 900)])
    later(9)
    assert not Epoch.objects.exists()
    report(alice.watch, "Watch", MIDNIGHT, as_of=NOON - 60, steps=[(0, 7200, 400)])
    assert alice.value("steps") == 900
    settings.RETENTION_DAYS = 10
    later(3)
    alice.call("patch", "profile", {"timezone": "Europe/London"})
    assert (alice.user.devices.get().stored_bytes, alice.value("steps")) == (0, 900)


@pytest.mark.parametrize(
    ("reported", "cause"),
    [
        ({"figures": {"steps": {"start": [0], "end": [60], "value": [5]}}}, "source is missing"),
        ({"source": "W"}, "holds 0 values"),
        ({"source": "W", "figures": {"mood": {}}}, "has 'mood'; use any of steps"),
        ({"source": "W", "figures": {"steps": {"start": [0], "value": [5]}}}, "end is missing"),
        ({"source": "W", "figures": {"spo2": {"start": [0], "value": [0.97]}}}, "from 35 to 100"),
        ({"source": "W", "figures": {"spo2": {"start": [NOON], "value": [97]}}}, "start[0] is"),
        ({"source": "W", "figures": {"spo2": {"start": [0, 1], "value": [97]}}}, "as many starts"),
        ({"source": "W", "sleeps": [night(("dozing", 5))]}, "one of wake, light"),
        ({"source": "W", "workouts": [workout("run", 0)]}, "must end after it starts"),
    ],
)
def test_a_malformed_report_is_rejected_with_its_cause(alice, reported, cause):
    answer = alice.watch.post({"epochs": [{"id": 1, "start": NOON, "reported": reported}]}).json()
    assert cause in answer["rejected"][0]["reason"]


def test_a_ride_from_one_source_adds_to_the_walking_of_another(alice):
    report(alice.watch, "Watch", distance_m=[(0, 900, 500), (900, 1800, 500)])
    ride = workout("cycle", 900, 450, distance_m=6000)
    report(alice.watch, "Edge", workouts=[ride], distance_m=[(450, 900, 3000), (900, 1350, 3000)])
    assert alice.value("distance_m") == 7000


@pytest.mark.parametrize(
    ("first", "later", "steps"),
    [
        ([(0, 1800, 800)], [(0, 60, 10)], 800),
        ([(0, 1800, 800)], [(0, 1500, 300)], 300),
        ([(0, 60, 100), (60, 120, 100)], [(0, 120, 0)], 0),
    ],
)
def test_a_revision_replaces_only_what_it_covers(alice, first, later, steps):
    report(alice.watch, "Watch", as_of=NOON + 7200, steps=later)
    report(alice.watch, "Watch", as_of=NOON + 3600, steps=first)
    assert alice.value("steps") == steps


def test_undated_revisions_in_one_sync_count_in_their_order(alice):
    def epoch(steps):
        figures = {"steps": {"start": [0], "end": [600], "value": [steps]}}
        return {"id": steps, "start": NOON, "reported": {"source": "Pulsewell", "figures": figures}}

    alice.watch.post({"epochs": [epoch(900), epoch(400)]})
    alice.workers.drain()
    assert alice.value("steps") == 400


def test_a_weight_that_is_changed_back_follows_and_a_removed_one_stays_removed(alice):
    for minute, kg in enumerate((70, 80, 70)):
        report(alice.watch, "Scale", as_of=NOON + 60 * minute, weight_kg=[(0, 0, kg)])
    weight = only(alice, "weights")
    assert weight["kg"] == 70
    alice.call("delete", f"weights/{weight['id']}")
    report(alice.watch, "Scale", as_of=NOON + 600, weight_kg=[(0, 0, 70)])
    assert alice.get("weights")["results"] == []


def test_a_phone_that_is_known_by_its_model_comes_after_a_band(alice):
    report(alice.watch, "Pixel 8", steps=[(0, 600, 400)])
    report(alice.watch, "Xiaomi Band", steps=[(0, 600, 900)])
    assert (alice.value("steps"), alice.day()["steps"]["source"]) == (900, "Xiaomi Band")


def test_a_climb_on_foot_counts_for_the_day_and_a_rides_does_not(alice):
    both = [workout("run", 1800, climb_m=90), workout("cycle", 1800, 3600, climb_m=300)]
    report(alice.watch, "Watch", workouts=both)
    assert (alice.value("climb_m"), alice.value("floors")) == (
        90,
        pytest.approx(90 / FLOOR_M, 0.01),
    )
    assert "or reported by Watch" in alice.browser.get(f"/trends?figure=floors&end={DATE}").text
