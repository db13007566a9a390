"""The decoders of HC Webhook's and Health Auto Export's pushes."""

from datetime import UTC, date, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from analytics.reports import preference
from benchmarks.fuzz import health_apps as fuzzed
from tests.streams.health_payloads import (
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
    unix,
    utc,
)  # fmt: skip
from trackers import wire
from trackers.wire.health_apps import auto_export, health_connect, push, values

NOW = unix("2026-12-01T00:00")
BERLIN = ZoneInfo("Europe/Berlin")


def storable(decoded):
    for epoch in decoded.epochs():
        again = wire.parse_epoch(wire.epoch_document(epoch))
        assert (again.id, again.digest(), again.timezone) == (epoch.id, epoch.digest(), None)
    return decoded


def from_android(sent=None, **arrays):
    return storable(health_connect.parse(android(sent, **arrays), UTC, NOW))


def from_ios(*metrics, workouts=(), zone=UTC, grouping=""):
    return storable(auto_export.parse(ios(*metrics, workouts=workouts), zone, NOW, grouping))


def only(decoded):
    (report,) = decoded.reports
    return report


def first_values(report):
    return {measure: rows[0, 2] for measure, rows in report.figures.items()}


def spans(decoded, measure="steps"):
    return [(start, end - start) for start, end, _ in only(decoded).figures[measure].tolist()]


def test_each_of_health_connects_measures_is_read_as_a_sample_or_as_an_average():
    at, span = {"time": utc("08:00")}, between("08:00", "09:00")
    decoded = from_android(
        "12:00",
        steps=[{"count": 900, **span}],
        distance=[{"meters": 700.5, **span}],
        active_calories=[{"calories": 40, **span}],
        total_calories=[{"calories": 110, **span}],
        heart_rate=[{"avg": 71, "min": 60, "max": 90, **at}],
        resting_heart_rate=[{"bpm": 55, **at}],
        heart_rate_variability=[{"rmssd_millis": 42.5, **at}],
        oxygen_saturation=[{"percentage": 97, **at}],
        respiratory_rate=[{"rate": 14, **at}],
        vo2_max=[{"ml_per_kg_per_min": 48, **at}],
        weight=[{"kilograms": 70.5, **at}],
    )
    report = only(decoded)
    assert (report.source, report.as_of) == ("Health Connect", unix("12:00"))
    assert spans(decoded) == [(unix("08:00"), 3600)]
    assert first_values(report) == {
        "steps": 900, "any_distance_m": 700.5, "active_calories": 40, "calories": 110, "hrv": 42.5,
        "heart_rate": 71, "resting_heart_rate": 55, "spo2": 97, "breathing_rate": 14,
        "cardio_fitness": 48, "weight_kg": 70.5,
    }  # fmt: skip
    assert "weight_kg" in decoded.epochs()[0].reported.figures


def test_packages_are_named_so_that_a_watch_comes_first_and_a_phone_last():
    origins = [
        origin("android"),
        origin("com.android.healthconnect.phone.f3a9"),
        origin("com.google.android.apps.fitness", device=2),
        origin("com.google.android.apps.fitness", device=1),
        origin("org.example.android.band"),
    ]
    decoded = from_android(steps=[between("08:00", "09:00", count=9, **each) for each in origins])
    assert sorted((each.source for each in decoded.reports), key=preference) == [
        "Google Fit (watch)", "Example Band", "Android phone", "Google Fit (phone)",
    ]  # fmt: skip


@pytest.mark.parametrize(
    "names",
    [
        (4, 1, 5, 6),
        ("4", "7", "5", "6"),
        ("light", "awake", "deep", "rem"),
        ("STAGE_TYPE_LIGHT", "STAGE_TYPE_OUT_OF_BED", "STAGE_TYPE_DEEP", "STAGE_TYPE_REM"),
    ],
)
def test_stages_are_read_in_each_spelling(names):
    stages = [between(f"0{n}:00", f"0{n + 1}:00", stage=name) for n, name in enumerate(names)]
    session = {"session_end_time": utc("04:00"), "duration_seconds": 14400, "stages": stages}
    (sleep,) = only(from_android(sleep=[session])).sleeps
    assert (sleep.start, sleep.figures) == (unix("00:00"), {"asleep_s": 10800})
    assert [each.label for each in sleep.stages] == ["light", "wake", "deep", "rem"]


@pytest.mark.parametrize("stages", [None, [], [between("01:00", "02:00", stage="0")], ["deep"]])
def test_a_session_with_no_known_stage_is_all_sleep(stages):
    session = {"session_end_time": utc("04:00"), "duration_seconds": 14400, "stages": stages}
    assert only(from_android(sleep=[session])).sleeps[0].figures == {"asleep_s": 14400}


@pytest.mark.parametrize(
    ("given", "label", "sport"),
    [
        ("56", "run", ""),
        (8, "cycle", ""),
        ("74", "swim", "Pool swimming"),
        ("83", "other", "Yoga"),
        ("0", "other", ""),
        ("EXERCISE_TYPE_WALKING", "walk", ""),
        ("running", "run", ""),
        (None, "unknown", ""),
    ],
)
def test_an_exercise_is_named_by_number_or_by_word(given, label, sport):
    report = only(from_android(exercise=[between("08:00", "09:00", type=given, steps=5000)]))
    (workout,) = report.workouts
    assert (workout.label, workout.sport, workout.figures) == (label, sport, {"steps": 5000})
    assert not report.figures


@pytest.mark.parametrize("first", ["08", "03"])
def test_a_day_that_the_look_back_cuts_starts_where_the_window_does(first):
    day = between(f"2026-03-{first}T00:00", f"2026-03-0{int(first) + 1}T00:00", count=900)
    decoded = from_android("18:00", steps=[day, between("00:00", "18:00", count=5000)])
    assert sorted(spans(decoded))[0] == (unix(f"2026-03-{first}T18:00"), 6 * 3600)


def test_an_apps_own_record_or_a_day_chosen_by_date_is_never_cut():
    own = between("2026-03-08T00:00", "2026-03-09T00:00", count=900, **origin("a.band"))
    chosen = between("2026-03-01T00:00", "2026-03-02T00:00", count=900)
    for day in (own, chosen):
        assert spans(from_android("18:00", steps=[day]))[0][1] == 86400


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2026-03-10 19:05:00 +0530", "13:35"),
        ("2026-03-10 7:05:00\u202fPM +0100", "18:05"),
        ("2026-03-10 12:05:00 a.m. -0500", "05:05"),
        ("2026-03-10 12:05:00 pm +0000", "12:05"),
        ("2026-03-10T12:05:00.250999999Z", "12:05:00.25"),
        ("2026-03-10T12:05+02:00", "10:05"),
        ("2026-03-10 12:05:00", "11:05"),
    ],
)
def test_times_are_read_in_each_form(text, expected):
    assert values.unix(text, BERLIN) == unix(expected)


def test_apples_metrics_are_converted_from_their_units():
    given = {
        "walking_running_distance": ("mi", 0.1), "flights_climbed": ("count", 2),
        "active_energy": ("kJ", 41.84), "basal_energy_burned": ("kcal", 1.2),
        "apple_exercise_time": ("min", 1), "resting_heart_rate": ("count/min", 55),
        "heart_rate_variability": ("ms", 60), "blood_oxygen_saturation": ("%", 0.97),
        "respiratory_rate": ("count/min", 14), "vo2_max": ("ml/(kg·min)", 48),
        "weight_body_mass": ("lb", 200),
    }  # fmt: skip
    metrics = [metric(name, unit, point("08:07", qty)) for name, (unit, qty) in given.items()]
    pulse = {"date": apple("08:07"), "Min": 60, "Avg": 71, "Max": 90}
    report = only(from_ios(*metrics, metric("heart_rate", "count/min", pulse)))
    assert (report.source, report.as_of) == ("Apple Health", None)
    assert first_values(report) == pytest.approx({
        "distance_m": 160.9344, "floors": 2, "active_calories": 10, "resting_calories": 1.2,
        "active_minutes": 1, "resting_heart_rate": 55, "sdnn": 60, "spo2": 97, "heart_rate": 71,
        "breathing_rate": 14, "cardio_fitness": 48, "weight_kg": 90.718474,
    })  # fmt: skip


@pytest.mark.parametrize(
    ("grouping", "given", "lengths"),
    [
        ("", {"08:00": 50, "08:07": 50}, [60, 60]),
        ("Default", {"08:00": 50, "11:00": 50}, [3600, 3600]),
        ("", {"08:00+05:30": 50, "11:00+05:30": 50}, [3600, 3600]),
        ("", {"00:00": 50, "01:00": 50}, [3600, 3600]),
        ("", {"00:00": 9000}, [86400]),
        ("", {"08:30": 2500}, [600]),
        ("", {"08:00:01": 2, "08:00:02": 2}, [1, 60]),
        ("Minutes", {"00:00": 50, "11:00": 50}, [60, 60]),
        ("hours", {"00:00": 50}, [3600]),
        ("Days", {"08:00": 50, "08:07": 50}, [60, 60]),  # set not to summarise
    ],
)
def test_a_buckets_length_comes_from_the_header_or_the_times(grouping, given, lengths):
    decoded = from_ios(steps(*(point(*each) for each in given.items())), grouping=grouping)
    assert spans(decoded) == list(zip(map(unix, given), lengths, strict=True))


@pytest.mark.parametrize(("floors", "length"), [(1, 60), (25, 86400)])
def test_a_lone_value_has_the_others_bucket_if_it_fits(floors, length):
    lone = metric("flights_climbed", "count", point("00:00", floors))
    assert spans(from_ios(steps(point("08:07", 50)), lone), "floors") == [(unix("00:00"), length)]


@pytest.mark.parametrize(
    ("stamp", "start", "hours"),
    [
        ("2026-03-29T00:00+01:00", "2026-03-29T00:00+01:00", 23),
        ("2026-10-25T00:00+02:00", "2026-10-25T00:00+02:00", 25),
        ("2026-03-10T01:00+02:00", "2026-03-10T00:00+01:00", 24),  # exported in summer
        ("2026-07-09T23:00+01:00", "2026-07-10T00:00+02:00", 24),  # and in winter
        ("2026-03-10T00:00-08:00", "2026-03-10T00:00+01:00", 24),
    ],
)
def test_a_days_bucket_is_that_date_in_the_wearers_zone(stamp, start, hours):
    mean = metric("heart_rate", "bpm", {"date": apple(stamp), "Avg": 70})
    decoded = from_ios(steps(point(stamp, 9000)), mean, zone=BERLIN)
    assert spans(decoded) == spans(decoded, "heart_rate") == [(unix(start), 3600 * hours)]


def test_merged_sources_have_one_name_however_they_are_spelt():
    names = ("iPhone|Apple\xa0Watch", "Apple Watch|iPhone", "Apple Watch")
    given = [point(f"08:0{n}", 50, source=name) for n, name in enumerate(names)]
    assert only(from_ios(steps(*given))).source == "Apple Watch"


@pytest.mark.parametrize(
    ("hours", "asleep_h"),
    [
        ({"asleep": 6.5}, 6.5),
        ({"asleep": 0, "core": 4, "deep": 1, "rem": 1.5}, 6.5),
        ({"asleep": 0.5, "core": 4, "deep": 1, "rem": 1}, 6.5),
        ({"asleep": 6.5, "core": 4, "deep": 1, "rem": 1.5}, 6.5),
        ({"totalSleep": 6.25, "asleep": 0, "core": 4}, 6.25),
    ],
)
def test_a_summarised_night_gives_its_time_asleep(hours, asleep_h):
    times = {"inBedStart": "00:00", "sleepStart": "00:20", "sleepEnd": "07:20", "inBedEnd": "07:30"}
    night = {"date": "2026-03-10", **hours, **{key: apple(at) for key, at in times.items()}}
    (sleep,) = only(from_ios(metric("sleep_analysis", "hr", night))).sleeps
    assert (sleep.start, sleep.end) == (unix("00:00"), unix("07:30"))
    assert sleep.figures["asleep_s"] == 3600 * asleep_h


def test_loose_stages_are_gathered_into_a_sleep():
    stages = [("00:00", "03:00", "In Bed"), ("00:30", "01:00", "Core"), ("01:00", "02:00", "REM")]
    (sleep,) = only(from_ios(metric("sleep_analysis", "hr", *(stage(*s) for s in stages)))).sleeps
    assert (sleep.end - sleep.start, sleep.figures) == (10800, {})
    assert [each.label for each in sleep.stages] == ["light", "rem"]


def test_a_workout_brings_its_totals_its_pulse_and_its_route():
    run = outdoor_run()
    run["route"][1]["horizontalAccuracy"] = -1
    decoded = from_ios(workouts=[run])
    (workout,) = only(decoded).workouts
    assert workout.label == "run"
    assert workout.figures == {
        "distance_m": 1800, "calories": 112, "steps": 1650, "climb_m": 30.48, "moving_s": 590,
        "heart_rate": 150, "max_heart_rate": 165,
    }  # fmt: skip
    assert decoded.taken == {"workout": 1, "heart_rate": 2, "positions": 299}
    (latitude,) = (each.channels["latitude"] for each in decoded.epochs() if each.channels)
    assert np.flatnonzero(np.isfinite(latitude.values))[:3].tolist() == [0, 4, 6]
    assert (latitude.hz, latitude.values[0]) == (1, pytest.approx(52.5, abs=1e-7))


def test_a_workout_of_the_first_version_is_read_too():
    walk = {
        "name": "Walking", "start": apple("12:00"), "end": apple("12:20"),
        "activeEnergy": {"qty": 80, "units": "kcal"}, "stepCount": {"qty": 2000, "units": "steps"},
        "avgHeartRate": {"qty": 101, "units": "bpm"}, "elevation": {"ascent": 12, "units": "m"},
        "heartRateData": [point("12:05", 110, units="bpm")],
        "route": [{"lat": 52.5, "lon": 13.4, "altitude": 30, "timestamp": apple("12:05")}],
    }  # fmt: skip
    decoded = from_ios(workouts=[walk])
    assert only(decoded).workouts[0].figures == {
        "calories": 80, "steps": 2000, "heart_rate": 101, "max_heart_rate": 110, "climb_m": 12,
    }  # fmt: skip
    assert decoded.taken["positions"] == 1


def test_what_cannot_be_used_is_counted_with_its_reason():
    decoded = from_ios(
        steps(point("08:07", 50), point("08:08", -1), point("08:09", "many"), None),
        metric("walking_running_distance", "furlong", point("08:07", 1)),
        metric("dietary_sugar", "g", point("08:07", 1)),
        {"name": "heart_rate", "units": "bpm", "data": None},
    )
    assert decoded.taken == {"steps": 1}
    assert decoded.left == {
        ("steps", push.IMPOSSIBLE): 1,
        ("steps", push.UNREADABLE): 2,
        ("dietary_sugar", push.UNUSED): 1,
        ("distance_m", "Its unit is none of m, km, cm, mi, yd, ft."): 1,
    }
    weekly = from_ios(steps(point("00:00", 50_000)), grouping="Weeks")
    assert weekly.left == {("steps", auto_export.TOO_COARSE): 1}


def test_a_year_of_days_is_taken_but_not_three():
    def days(count):
        dates = (date(2023, 1, 1) + timedelta(n) for n in range(count))
        given = steps(*(point(f"{day}T00:00", 9000) for day in dates))
        return auto_export.parse(ios(given), UTC, NOW).epochs()

    assert len(days(365)) == 365
    with pytest.raises(wire.TooLargeError, match="shorter period"):
        days(1095)


def test_a_spoilt_push_is_stored_in_part_or_refused_with_a_reason():
    refused = 0
    for _, trial in fuzzed.trials(0, 60):
        try:
            trial()
        except wire.WireError:
            refused += 1
    assert 0 < refused < 30
