from dataclasses import replace

import numpy as np
import pytest

from companion.epochs import cut
from companion.simulator import MOTION_ONLY, Bout, Person, Tracker, simulate
from tests.service.harness import NOON, iso, simulated, unix
from trackers.devices import blocks
from trackers.devices.models import Epoch

WALK = simulated(Bout("walk", 1200, cadence=100), tracker=MOTION_ONLY)
BEDTIME = unix("2026-03-09T22:30")
NIGHT = (Bout("walk", 120), Bout("desk", 1680), Bout("sleep", 5 * 3600), Bout("walk", 600))


def correct(account, label, start, end):
    return account.call(
        "post", "corrections", {"label": label, "start": iso(start), "end": iso(end)}
    )


def only(account, route):
    (found,) = account.get(route)["results"]
    return found


def test_i_was_driving_removes_the_steps_survives_reprocessing_and_can_be_undone(alice, workers):
    alice.watch.sync(WALK)
    before, raw = alice.day(), list(Epoch.objects.values())
    correction = correct(alice, "vehicle", NOON + 600, NOON + 1200)
    assert alice.value("steps") == pytest.approx(1000, abs=20)
    assert alice.value("distance_m") == pytest.approx(before["distance_m"]["value"] / 2, rel=0.05)
    assert alice.value("calories") < 0.8 * before["calories"]["value"]
    last = alice.get("activities", start=iso(NOON), end=iso(NOON + 1200))["results"][-1]
    assert (last["label"], unix(last["start"]), last["confidence"]) == ("vehicle", NOON + 600, 1)

    corrected = alice.day()
    blocks.mark_between(alice.user)
    workers.drain()
    assert alice.day() == corrected
    assert list(Epoch.objects.values()) == raw

    alice.call("delete", f"corrections/{correction['id']}")
    assert alice.day() == before


def test_a_correction_made_before_the_data_arrives_applies_to_it(alice):
    correct(alice, "vehicle", NOON, NOON + 1200)
    alice.watch.sync(WALK)
    assert alice.value("steps") == 0


def test_i_was_not_wearing_it_withholds_the_pulse_and_teaches_the_device(alice):
    alice.watch.sync(simulated(Bout("rest", 600)))
    correct(alice, "not_worn", NOON, NOON + 300)
    assert set(alice.series("heart_rate", NOON + 10, NOON + 290)["value"]) == {None}
    assert alice.value("worn_minutes") == 5
    assert alice.user.devices.get().calibration().wear_bias < 0


def test_a_workout_can_be_trimmed_relabelled_and_deleted(alice):
    alice.watch.sync(WALK)
    walk, steps = only(alice, "workouts"), alice.value("steps")
    assert (walk["label"], walk["steps"]["value"]) == ("walk", steps)

    alice.call("patch", f"workouts/{walk['id']}", {"start": iso(NOON + 900)})
    trimmed = only(alice, "workouts")
    assert unix(trimmed["start"]) == NOON + 900
    assert trimmed["steps"]["value"] == pytest.approx(500, abs=10)
    assert alice.value("steps") == pytest.approx(steps, abs=5)

    alice.call("patch", f"workouts/{trimmed['id']}", {"label": "cycle"})
    assert only(alice, "workouts")["label"] == "cycle"
    assert alice.value("steps") == pytest.approx(1500, abs=20)

    alice.call("delete", f"workouts/{trimmed['id']}")
    assert alice.get("workouts")["results"] == []


def test_an_entered_distance_refits_step_length_for_other_walks_too(alice):
    alice.watch.sync(WALK)
    alice.watch.sync(WALK, NOON + 86400)
    walk = alice.get("workouts")["results"][-1]
    true_m = round(1.2 * walk["distance_m"]["value"])
    alice.call("patch", f"workouts/{walk['id']}", {"distance_m": true_m})
    for workout in alice.get("workouts")["results"]:
        assert workout["distance_m"]["value"] == pytest.approx(true_m, rel=0.02)
    alice.call("delete", f"distances/{only(alice, 'distances')['id']}")
    assert alice.value("distance_m") == pytest.approx(true_m / 1.2, rel=0.01)


@pytest.mark.parametrize("reading_first", [False, True])
def test_a_reference_reading_calibrates_spo2_whichever_came_first(alice, reading_first):
    rest = simulate([Bout("rest", 300)], person=Person(spo2=92))
    if not reading_first:
        alice.watch.sync(rest)
        assert alice.day()["spo2"]["confidence"] < 0.8
    reading = {"device": alice.watch.id, "at": iso(NOON + 150), "spo2": 96}
    alice.call("post", "spo2-readings", reading)
    alice.watch.sync(rest)
    assert alice.value("spo2") == pytest.approx(96, abs=1)
    assert only(alice, "spo2-readings")["ratio"] == pytest.approx((110 - 92) / 25, abs=0.06)


def test_a_night_belongs_to_the_day_it_ends_on_and_can_be_restated_or_deleted(alice):
    alice.watch.sync(simulated(*NIGHT), BEDTIME, seconds=900)
    night = only(alice, "sleep")
    assert night["date"] == "2026-03-10"
    assert unix(night["start"]) == pytest.approx(BEDTIME + 1800, abs=900)
    assert alice.value("sleep_minutes", "2026-03-09") is None
    assert 240 < alice.value("sleep_minutes") <= 315

    alice.call("patch", f"sleep/{night['id']}", {"start": "2026-03-10T00:30:00Z"})
    stated = only(alice, "sleep")
    assert (stated["start"], stated["end"]) == ("2026-03-10T00:30:00Z", night["end"])
    assert alice.value("sleep_minutes") <= 215

    alice.call("delete", f"sleep/{stated['id']}")
    assert alice.value("sleep_minutes") is None
    assert alice.get("sleep")["results"] == []


def test_a_night_with_no_tracker_can_be_entered_and_is_doubtful(alice):
    correct(alice, "asleep", BEDTIME, BEDTIME + 8 * 3600)
    assert alice.day()["sleep_minutes"]["confidence"] < 0.8
    assert alice.value("sleep_minutes") == pytest.approx(480, abs=60)
    assert only(alice, "sleep")["deep_s"]["value"] is None


@pytest.mark.slow
def test_a_night_across_a_clock_change_has_its_true_length(alice):
    start = unix("2026-03-28T23:00+01:00")
    alice.watch.sync(simulated(*NIGHT), start, seconds=900, timezone="Europe/Berlin")
    night = only(alice, "sleep")
    assert night["date"] == "2026-03-29"
    assert unix(night["end"]) - unix(night["start"]) == pytest.approx(5 * 3600, abs=900)


def test_a_fixtures_signature_selects_the_algorithm(alice, workers):
    ride = simulated(Bout("cycle", 600, cadence=80), tracker=Tracker(placement="bicycle"))
    epochs = cut(ride.recording, NOON)
    alice.watch.send(replace(epoch, placement=None, fixture="clip-7") for epoch in epochs)
    workers.drain()
    changes = {"fixtures": {"clip-7": "bicycle"}, "metres_per_rotation": 5}
    alice.call("patch", f"devices/{alice.watch.id}", changes)
    workout = only(alice, "workouts")
    assert (workout["label"], alice.value("steps")) == ("cycle", 0)
    assert workout["distance_m"]["value"] == pytest.approx(5 * len(ride.truth.rotations), rel=0.03)


def test_a_swim_has_its_laps(alice):
    swim = simulated(Bout("swim", 600, pool_length_m=25), tracker=Tracker(placement="swim"))
    alice.pair(pool_length_m=25).sync(swim, NOON + 600)
    workout = only(alice, "workouts")
    assert workout["laps"]["value"] == pytest.approx(len(swim.truth.laps), abs=1)
    assert workout["distance_m"]["value"] == pytest.approx(swim.truth.swum_m, abs=30)
    assert np.median(workout["lap_times_s"]) == pytest.approx(
        np.median(np.diff(swim.truth.laps)), abs=2
    )


@pytest.mark.parametrize(
    ("change", "field"),
    [({"end": iso(NOON)}, "end"), ({"end": iso(NOON + 10**6)}, "end"), ({"label": "fly"}, "label")],
)
def test_a_bad_correction_names_the_field(alice, change, field):
    body = {"label": "walk", "start": iso(NOON), "end": iso(NOON + 60)} | change
    assert alice.api.post("/api/v1/corrections", body).json()["errors"][0]["field"] == field


def test_nobody_can_correct_or_calibrate_for_another(alice, bob):
    alice.watch.sync(WALK)
    reading = {"device": alice.watch.id, "at": iso(NOON), "spo2": 96}
    assert bob.api.post("/api/v1/spo2-readings", reading).status_code == 400
    assert bob.api.delete(f"/api/v1/workouts/{only(alice, 'workouts')['id']}").status_code == 404
    correct(bob, "vehicle", NOON, NOON + 1200)
    assert alice.value("steps") == pytest.approx(2000, abs=30)


def test_a_device_that_saw_half_of_a_walk_is_not_fitted_to_all_of_its_distance(alice):
    alice.watch.sync(WALK)
    times = {"start": iso(NOON), "end": iso(NOON + 2400)}
    alice.call("post", "distances", times | {"device": alice.watch.id, "distance_m": 2700})
    assert alice.user.devices.get().calibration().step_length is None


def test_one_device_not_being_worn_does_not_remove_the_night(alice):
    correct(alice, "asleep", BEDTIME, BEDTIME + 8 * 3600)
    times = {"start": iso(BEDTIME), "end": iso(BEDTIME + 8 * 3600)}
    alice.call("post", "corrections", times | {"label": "not_worn", "device": alice.watch.id})
    assert only(alice, "sleep")["date"] == "2026-03-10"
