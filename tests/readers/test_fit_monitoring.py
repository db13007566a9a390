"""A watch's all-day FIT files, and a scale's."""

from itertools import permutations

import numpy as np
import pytest

from analytics.reports import latest_rows
from analytics.sources.layers import share_out
from tests.readers.files import saved
from tests.readers.workout_files import counted, fit, monitoring, taken

HOUR = 3600
MIDNIGHT = -(10 * HOUR + 1800)  # an hour east of Greenwich
RUNNING, SITTING = 1, 8


def at(hours):
    return MIDNIGHT + round(hours * HOUR)


def closing(hours, kind, steps):
    return "monitoring", {"timestamp": at(hours), "activity_type": kind, "cycles": steps / 2}


# 1,000 steps and a run of 3,000; then 500, and 200 at a run; then 300.
DAY = (
    monitoring(at(0), counted(at(7), kind=SITTING), counted(at(8), 1000), counted(at(9), 3000, 1)),
    monitoring(at(9), counted(at(12), 1400), counted(at(13), 1500), counted(at(17), 3200, 1)),
    monitoring(at(17), counted(at(20), 1800), closing(24, 6, 1800), closing(24, RUNNING, 3200)),
)


def day_total(uploads):
    rows = latest_rows(np.concatenate(uploads))
    return share_out([("watch", rows)], most_per_s=5).amount.sum()


def test_running_totals_become_amounts_in_their_own_time(tmp_path):
    found = taken(saved(tmp_path, DAY[0]))
    expected = [[at(0), at(7), 0], [at(7), at(8), 1000], [at(8), at(9), 3000]]
    assert found.rows["steps"][:, :3].tolist() == expected
    assert found.source.timezone == "+01:00"


def test_a_days_files_count_once_however_they_arrive(tmp_path):
    paths = [saved(tmp_path, content, f"{n}.fit") for n, content in enumerate(DAY)]
    alone, together = [taken(path).rows["steps"] for path in paths], taken(tmp_path).rows["steps"]
    for uploads in ([together], [together, *alone], alone[1:], alone[2:], *permutations(alone)):
        assert day_total(uploads) == pytest.approx(5000)
    assert day_total(alone[:2]) == pytest.approx(4700)


@pytest.mark.parametrize("closed", [23, 24, 25], ids=["spring", "usual", "autumn"])
def test_a_new_day_counts_from_zero_even_when_the_clocks_change(tmp_path, closed):
    messages = counted(at(10), 900), closing(closed, 6, 1000), counted(at(32), 1200)
    assert taken(saved(tmp_path, monitoring(at(0), *messages))).total("steps") == 2200


def test_a_message_written_late_stays_in_its_own_day(tmp_path):
    pulse = "monitoring", {"timestamp_16": counted(at(0.9))[1]["timestamp_16"], "heart_rate": 55}
    found = taken(saved(tmp_path, monitoring(at(0), counted(at(1), 10), pulse)))
    assert found.rows["heart_rate"][:, 1:3].tolist() == [[at(0.9), 55]]


def test_only_cycles_on_foot_are_steps(tmp_path):
    walk = counted(at(1), 100, distance=80.0, active_calories=5, active_time=120.0)
    ride = counted(at(2), 900, kind=2, distance=5000.0, active_calories=90, active_time=900.0)
    found = taken(saved(tmp_path, monitoring(at(0), walk, ride)))
    totals = {measure: found.total(measure) for measure in found.rows}
    assert totals == {"steps": 100, "distance_m": 5080, "active_calories": 95, "active_minutes": 17}


def test_a_modern_watch_also_gives_readings(tmp_path):
    t = {"timestamp": at(3)}
    messages = [
        ("monitoring", {**t, "heart_rate": 52, "ascent": 6.0}),
        ("monitoring", {"timestamp": at(4), "heart_rate": 0}),
        ("spo2_data", {**t, "reading_spo2": 96, "mode": "periodic"}),
        ("spo2_data", {"timestamp": at(4), "reading_spo2": 80, "mode": "off_wrist"}),
        ("respiration_rate", {**t, "respiration_rate": 13.5}),
        ("respiration_rate", {"timestamp": at(4), "respiration_rate": -1.0}),
        ("monitoring_hr_data", {**t, "current_day_resting_heart_rate": 50}),
        ("monitoring_hr_data", {"timestamp": at(9), "current_day_resting_heart_rate": 48}),
        ("hrv_value", {**t, "value": 41.0}),
        ("hrv_status_summary", {**t, "last_night_average": 44.0}),
        ("max_met_data", {"update_time": at(3), "vo2_max": 47.5}),
    ]
    found = taken(saved(tmp_path, monitoring(at(0), *messages)))
    assert {measure: rows[:, 2].tolist() for measure, rows in found.rows.items()} == {
        "heart_rate": [52], "floors": [2], "spo2": [96], "breathing_rate": [13.5], "hrv": [41],
        "resting_heart_rate": [48], "night_hrv": [44], "cardio_fitness": [47.5],
    }  # fmt: skip
    assert found.source.ignored == []


def test_a_sleep_level_is_stamped_at_its_end(tmp_path):
    asleep = "event", {"timestamp": at(0), "event": 74, "event_type": "start"}
    levels = {1: "light", 2: "deep", 2.5: "awake", 4: "rem"}
    messages = [("sleep_level", {"timestamp": at(h), "sleep_level": s}) for h, s in levels.items()]
    (sleep,) = taken(saved(tmp_path, fit(asleep, *messages, kind=49))).sleeps
    hours = [(each.label, (each.end - each.start) / HOUR) for each in sleep.stages]
    assert (sleep.start, hours) == (at(0), [("light", 1), ("deep", 1), ("wake", 0.5), ("rem", 1.5)])


def test_a_scale_gives_the_weight_that_it_settled_on(tmp_path):
    weighings = [
        ("weight_scale", {"timestamp": t, "weight": kg}) for t, kg in ((0, 655.34), (5, 71.25))
    ]
    found = taken(saved(tmp_path, fit(*weighings, kind="weight")))
    assert (found.rows["weight_kg"][:, 1:3].tolist(), found.source.ignored) == ([[5, 71.25]], [])
