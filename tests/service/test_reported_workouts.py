"""Workouts that another device reported, merged with our own and corrected."""

from companion.simulator import MOTION_ONLY, Bout
from tests.service.harness import NOON, iso, simulated
from tests.service.reports import MIDNIGHT, WALK, night, only, report, workout
from trackers.devices.models import DAY_S


def test_a_workout_that_both_saw_is_one_and_each_gives_what_the_other_lacks(alice):
    alice.watch.sync(WALK)
    own = only(alice, "workouts")
    report(alice.pair("Other"), "Watch", workouts=[workout("walk", 650, steps=5, heart_rate=101)])
    both = only(alice, "workouts")
    assert (both["id"], both["source"], both["steps"]) == (own["id"], None, own["steps"])
    assert (both["heart_rate"]["value"], both["heart_rate"]["source"]) == (101, "Watch")


def test_a_reported_workout_can_be_relabelled_trimmed_measured_and_removed(alice):
    report(alice.watch, "Watch", workouts=[workout("run", 1200, distance_m=4000, calories=300)])
    alice.call("patch", f"workouts/{NOON:.0f}", {"label": "walk", "end": iso(NOON + 600)})
    found = only(alice, "workouts")
    assert (found["label"], found["distance_m"]["value"], found["moving_s"]["value"]) == (
        "walk",
        2000,
        600,
    )
    alice.call("patch", f"workouts/{NOON:.0f}", {"distance_m": 900})
    assert (only(alice, "workouts")["distance_m"]["value"], alice.value("distance_m")) == (900, 900)
    alice.call("delete", f"workouts/{NOON:.0f}")
    assert alice.get("workouts")["results"] == []


def test_a_short_workout_does_not_push_out_the_long_one_around_it(alice):
    report(alice.watch, "Edge", workouts=[workout("cycle", 3000, distance_m=20_000)])
    report(alice.watch, "Watch", workouts=[workout("cycle", 300, 600, distance_m=1500)])
    assert (only(alice, "workouts")["source"], alice.value("distance_m")) == ("Edge", 20_000)


def test_a_workout_that_our_sensors_missed_stays_a_reported_one(alice):
    alice.watch.sync(simulated(Bout("desk", 600), tracker=MOTION_ONLY))
    report(alice.pair("Other"), "Watch", workouts=[workout("cycle", 600, distance_m=4000)])
    assert (only(alice, "workouts")["source"], alice.value("distance_m")) == ("Watch", 4000)
    (span,) = alice.get("activities", start=iso(NOON), end=iso(NOON + 600))["results"]
    assert (span["label"], span["source"]) == ("cycle", "Watch")


def test_a_workout_or_a_sleep_stretched_over_its_neighbour_adds_it_up(alice):
    runs = [workout("run", 600, start, distance_m=2000) for start in (0, 900)]
    naps = [night(("light", 30)), {"start": 6000, "end": 7200, "figures": {"asleep_s": 1100}}]
    naps[1]["stages"] = [{"start": 6000, "end": 7200, "label": "deep"}]
    report(alice.watch, "Watch", workouts=runs)
    report(alice.watch, "Watch", MIDNIGHT, sleeps=naps)
    alice.call("patch", f"workouts/{NOON:.0f}", {"end": iso(NOON + 1500)})
    alice.call("patch", f"sleep/{MIDNIGHT:.0f}", {"end": iso(MIDNIGHT + 7200)})
    assert (only(alice, "workouts")["distance_m"]["value"], alice.value("distance_m")) == (
        4000,
        4000,
    )
    assert only(alice, "sleep")["asleep_s"]["value"] == 3000


def test_a_workout_with_no_totals_takes_those_within_it_but_no_share_of_a_days(alice):
    minutes = [(t, t + 60, 150) for t in range(0, 3000, 60)]
    report(alice.watch, "Watch", MIDNIGHT, active_calories=[(0, DAY_S, 600)])
    report(alice.watch, "Watch", workouts=[workout("run", 1800, 600)], distance_m=minutes)
    found = only(alice, "workouts")
    assert (found["distance_m"]["value"], found["calories"]["value"]) == (4500, None)
