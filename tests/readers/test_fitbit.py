"""Fitbit's part of a Google Takeout, in both of its layouts."""

import json
import shutil

import pytest

from companion.readers import ReadError, open_source
from companion.readers.archives import Member
from companion.readers.histories.fitbit import contents
from tests.readers.files import PPG, START, T, saved, table
from tests.readers.imported import Imported, at, minutes_of

BERLIN = "Europe/Berlin"
NINE = at("2024-03-08T09:00")
PULSE = "timestamp,beats per minute\n" + "".join(f"2024-03-08T09:00:{s}0Z,6{s}\n" for s in range(6))
SLEEPS = "sleep_id,minutes_asleep,start_utc_offset,sleep_start,sleep_end,sleep_last_updated\n"
STAGES = "sleep_id,sleep_stage_type,start_utc_offset,sleep_stage_start,sleep_stage_end\n"


def series(*rows):
    return [{"dateTime": time, "value": value} for time, value in rows]


def night(start, end, minutes, data=(), short=(), log_id=1):
    def levels(rows):
        return [{"dateTime": t, "level": level, "seconds": 60 * m} for t, level, m in rows]

    return {
        "logId": log_id, "startTime": start, "endTime": end, "duration": 60_000 * minutes,
        "minutesAsleep": minutes - 5, "levels": {"data": levels(data), "shortData": levels(short)},
    }  # fmt: skip


@pytest.fixture
def read(tmp_path):
    def reading(files, zone="UTC"):
        for name, content in files.items():
            is_json = isinstance(content, list)
            saved(tmp_path / "export", json.dumps(content) if is_json else content, name)
        return Imported(tmp_path / "export", zone)

    return reading


def test_the_real_distance_is_in_centimetres_and_utc(exports):
    rows = Imported(exports / "fitbit/distance.json", BERLIN).rows("distance_m")
    assert (rows[0][0], rows[-1][1]) == (at("2017-12-31T16:42"), at("2017-12-31T16:47"))
    assert sum(value for _, _, value in rows) == pytest.approx(127.9)


def test_the_real_sleeps_keep_their_totals_and_are_in_local_time(exports):
    staged, classic = Imported(exports / "fitbit/sleep.json", BERLIN).sleeps
    assert staged.start == at("2018-02-01T22:36+01:00")
    assert (staged.figures["asleep_s"] / 60, (staged.end - staged.start) / 60) == (452, 486)
    assert (classic.figures["asleep_s"] / 60, (classic.end - classic.start) / 60) == (312, 510)
    assert (staged.figures["deep_s"], "deep_s" in classic.figures) == (137 * 60, False)


def test_the_real_exercises_are_read_under_their_name_in_an_export(exports, tmp_path):
    path = shutil.copy(exports / "fitbit/exercise.json", tmp_path / "exercise-0.json")
    found = Imported(path, BERLIN).workouts
    steps = [(each.label, each.figures["steps"]) for each in found]
    assert steps == [("walk", 1838), ("walk", 1376), ("run", 2927)]
    assert (found[2].start, found[2].end - found[2].start) == (at("2018-01-03T18:25:35"), 1168)
    assert found[2].figures["distance_m"] == pytest.approx(2.087447 * 1609.344, abs=0.001)


def test_the_real_resting_pulses_are_at_noon_of_their_dates(exports):
    found = Imported(exports / "fitbit", "America/Los_Angeles")
    assert found.values("resting_heart_rate") == pytest.approx(
        [59.42, 58.30, 54.01, 55.07], abs=0.005
    )
    assert found.rows("resting_heart_rate")[0][0] == at("2018-12-30T12:00-08:00")


def test_minutes_in_json_are_in_utc_and_in_fitbits_units(read):
    given = {"steps": "90", "distance": "6500", "altitude": "20", "calories": "5.5"}
    files = {f"{k}-2024-03-01.json": series(("03/08/24 09:00:00", v)) for k, v in given.items()}
    found = read(files, BERLIN)
    for measure, value in {"steps": 90, "distance_m": 65, "floors": 2, "calories": 5.5}.items():
        assert found.rows(measure) == [(NINE, NINE + 60, value)]
    assert found.totals("steps") == [("Fitbit", 90)]


def test_calories_that_start_at_midnight_are_in_local_time(read):
    rows = series(("03/31/24 00:00:00", "1.1"), ("03/31/24 12:00:00", "1.2"))
    starts = [row[0] for row in read({"calories-2024-03-31.json": rows}, BERLIN).rows("calories")]
    assert starts == [at("2024-03-31T00:00+01:00"), at("2024-03-31T12:00+02:00")]


def test_fairly_and_very_active_minutes_make_one_total_for_the_local_day(read):
    files = {
        f"{level}_active_minutes-2024-03-31.json": series(
            ("03/31/24 00:00:00", minutes), ("04/01/24 00:00:00", "0")
        )
        for level, minutes in (("lightly", "200"), ("moderately", "12"), ("very", "30"))
    }
    day = at("2024-03-31T00:00+01:00"), at("2024-04-01T00:00+02:00")
    assert read(files, BERLIN).rows("active_minutes") == [(*day, 42)]


def test_pulse_without_confidence_is_left_out_of_both_layouts(read):
    beats = [(f"03/08/24 09:00:{s}0", {"bpm": 70 + s, "confidence": s}) for s in range(3)]
    found = read({"heart_rate-2024-03-08.json": series(*beats), "heart_rate_2024-03-08.csv": PULSE})
    assert found.rows("heart_rate") == [(NINE + 10, NINE + 10, 71), (NINE + 20, NINE + 20, 72)]
    assert "no confidence in (1)" in found.ignored


def test_days_without_a_resting_pulse_are_left_to_the_other_layout(read):
    days = [(f"03/0{n}/24 00:00:00", {"value": v}) for n, v in enumerate((0.0, None, 58.5), 1)]
    rows = "2024-03-02T00:00:00Z,57\n2024-03-03T00:00:00Z,58.4\n"
    files = {
        "resting_heart_rate-2024-03-01.json": series(*days),
        "daily_resting_heart_rate.csv": f"timestamp,beats per minute\n{rows}",
    }
    found = read(files, "America/New_York")
    noons = at("2024-03-02T12:00-05:00"), at("2024-03-03T12:00-05:00")
    assert found.rows("resting_heart_rate") == [(noons[0],) * 2 + (57,), (noons[1],) * 2 + (58.5,)]
    assert "without a value (2)" in found.ignored


@pytest.mark.parametrize(
    ("name", "column", "value", "measure"),
    [
        ("Daily Heart Rate Variability Summary - 2024-03-(8)", "rmssd", 41.5, "night_hrv"),
        ("Daily SpO2 - 2024-03-01-2024-05-01", "average_value", 96.5, "night_spo2"),
        ("daily_oxygen_saturation", "average percentage", 96.5, "night_spo2"),
        ("daily_respiratory_rate", "breaths per minute", 14.2, "night_breathing_rate"),
    ],
)
def test_a_daily_row_is_labelled_with_its_date(read, name, column, value, measure):
    text = f"timestamp,{column}\n2024-03-08T00:00:00Z,{value}\n"
    noon = at("2024-03-08T12:00-08:00")
    assert read({f"{name}.csv": text}, "America/Los_Angeles").rows(measure) == [(noon, noon, value)]


@pytest.mark.parametrize(
    ("unit", "weight", "kg"),
    [("", 154, 69.853), ("METRIC", 70, 70), ("en_GB", 11, 69.853), ("METRIC", 154, 69.853)],
)
def test_a_weight_is_in_pounds_unless_the_profile_and_its_bmi_say_otherwise(read, unit, weight, kg):
    log = {"logId": 1, "weight": weight, "bmi": 22.8, "date": "03/08/24", "time": "10:00:00"}
    files = {"weight-2024-03-01.json": [log], "Profile.csv": f"id,weight_unit\n1,{unit}\n"}
    assert read(files, BERLIN).rows("weight_kg") == [(NINE, NINE, kg)]


def test_a_weight_in_both_layouts_is_taken_in_grams(read):
    logs = [
        {"logId": 1, "weight": 154, "date": d, "time": "23:59:59"} for d in ("03/08/24", "01/08/24")
    ]
    grams = "timestamp,weight grams\n2024-03-08T09:00:00Z,70000\n"
    assert read({"weight-0.json": logs, "weight.csv": grams}).values("weight_kg") == [69.853, 70]


def test_each_data_source_is_kept_apart_and_the_phone_comes_last(read):
    rows = "".join(f"2024-03-08T09:00:00Z,{row}\n" for row in ("38,MobileTrack", "40,Versa 4"))
    found = read({"steps_2024-03-01.csv": f"timestamp,steps,data source\n{rows}"})
    assert found.totals("steps") == [("Versa 4", 40), ("MobileTrack (phone)", 38)]


def test_a_phones_rows_do_not_overlap(read):
    rows = "".join(f"2024-03-08T09:00:{second}Z,9,Phone\n" for second in ("18.5", "40"))
    found = read({"steps_2024-03-01.csv": f"timestamp,steps,data source\n{rows}"})
    assert found.rows("steps") == [(NINE + 18.5, NINE + 40, 9), (NINE + 40, NINE + 100, 9)]


def test_no_minute_comes_from_two_files_and_none_is_lost(read):
    def minutes(*values):
        return series(*zip(("03/08/19 09:00:00", "03/08/24 09:00:00"), values, strict=False))

    rows = "2024-03-08T09:00:00Z,21,Versa 4\n2024-03-08T09:01:00Z,30,Versa 4\n"
    found = read(
        {
            "Global Export Data/steps-2019-03-01.json": minutes("10", "20"),
            "Older/steps-2019-03-01.json": minutes("9"),
            "Activity_GoogleData/steps_2024-03-01.csv": f"timestamp,steps,data source\n{rows}",
        }
    )
    assert found.values("steps") == [10, 20, 30]
    assert "holds too (2)" in found.ignored


def test_brief_wakes_cut_the_stages_and_a_log_in_two_files_counts_once(read):
    data = ("2024-07-08T01:00:00.000", "light", 30), ("2024-07-08T01:30:00.000", "deep", 30)
    log = night(
        data[0][0], "2024-07-08T02:00:00.000", 60, data, [("2024-07-08T01:29:00", "wake", 2)]
    )
    found = read({"sleep-2024-06-08.json": [log], "sleep-2024-07-08.json": [log]}, BERLIN)
    (sleep,) = found.sleeps
    assert (sleep.start, sleep.figures) == (at("2024-07-08T01:00+02:00"), {"asleep_s": 3300})
    assert minutes_of(sleep) == [("light", 0, 29), ("wake", 29, 31), ("deep", 31, 60)]
    assert f"read as {BERLIN}" in found.notes


def test_restless_time_is_not_sleep(read):
    data = ("2024-03-08T01:00:00", "asleep", 55), ("2024-03-08T01:55:00", "restless", 5)
    (sleep,) = read({"sleep.json": [night(data[0][0], "2024-03-08T02:00:00", 60, data)]}).sleeps
    assert minutes_of(sleep) == [("asleep", 0, 55), ("wake", 55, 60)]


@pytest.mark.parametrize(("second", "end"), [("02:30", "03:30"), ("03:30", "04:30")])
def test_a_night_in_which_the_clocks_go_back_keeps_its_length(read, second, end):
    data = ("2024-10-27T01:00:00", "light", 150), (f"2024-10-27T{second}:00", "rem", 60)
    log = night(data[0][0], f"2024-10-27T{end}:00", 210, data)
    (sleep,) = read({"sleep.json": [log]}, BERLIN).sleeps
    assert minutes_of(sleep) == [("light", 0, 150), ("rem", 150, 210)]


def test_a_night_abroad_comes_once_from_the_tables_at_its_true_time(read):
    span = "+09:00,2024-03-07T16:00:00Z,2024-03-07T17:00:00Z"
    local = "2024-03-08T01:00:00"
    found = read(
        {
            "UserSleeps_2024-01-01.csv": (
                f"{SLEEPS}7,50,{span},2024-03-08T00:00:00Z\n8,58,{span},2024-03-09T00:00:00Z\n"
            ),
            "UserSleepStages_2024-01-01.csv": f"{STAGES}7,LIGHT,{span}\n" + f"8,DEEP,{span}\n" * 2,
            "sleep.json": [night(local, "2024-03-08T02:00:00", 60, [(local, "light", 60)])],
        }
    )
    (sleep,) = found.sleeps
    assert (sleep.start, minutes_of(sleep)) == (at("2024-03-07T16:00"), [("deep", 0, 60)])
    assert (sleep.figures["asleep_s"], found.epochs[0].timezone) == (58 * 60, "+09:00")


def test_stages_alone_make_a_sleep_and_an_offset_of_zero_names_no_zone(read):
    row = "7,REM,+00:00,2024-03-08 01:00:00+0000,2024-03-08 01:20:00+0000\n"
    found = read({"UserSleepStages_2024-01-01.csv": STAGES + row})
    assert (minutes_of(found.sleeps[0]), found.sleeps[0].figures) == ([("rem", 0, 20)], {})
    assert found.epochs[0].timezone is None


def test_workouts_come_once_from_either_layout_unless_deleted(read):
    log = {
        "logId": 1, "activityName": "Outdoor Bike", "startTime": "03/08/24 09:00:00",
        "duration": 1_800_000, "activeDuration": 1_500_000, "distance": 10.5,
        "distanceUnit": "Kilometer", "elevationGain": 30.48, "averageHeartRate": None,
    }  # fmt: skip
    text = "exercise_id,exercise_start,exercise_end,activity_name,tracker_total_distance_mm,"
    text += "deletion_reason\n" + "".join(
        f"{day},2024-03-0{day}T09:00:00Z,2024-03-0{day}T09:30:00Z,Run,5000000,{reason}\n"
        for day, reason in ((7, "USER_DELETED"), (8, ""), (9, "UNSPECIFIED"))
    )
    ride, run = read({"exercise-100.json": [log], "UserExercises_2024-01-01.csv": text}).workouts
    assert (ride.label, ride.start, ride.end) == ("cycle", NINE, NINE + 1800)
    assert ride.figures == {"moving_s": 1500, "distance_m": 10500, "climb_m": 30.48}
    assert (run.label, run.start, run.figures) == ("run", NINE + 86400, {"distance_m": 5000})


def test_a_damaged_or_oversized_file_is_left_out_and_named(read, monkeypatch):
    monkeypatch.setattr(contents, "LARGEST_BYTES", 200)
    good = series(("03/08/24 09:00:00", "12"))
    bad = json.dumps(good)[:-5], b"\0" * 50, good * 10, series(("02/30/24 09:00:00", "1"))
    found = read({"steps-0.json": good} | {f"steps-{n}.json": v for n, v in enumerate(bad, 1)})
    assert found.values("steps") == [12]
    assert all(f"left out: steps-{n}.json" in found.notes for n in range(1, 5))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_that_a_spreadsheet_saved_again_is_read(read, encoding):
    text = 'sep=;\r\n"Timestamp";"distance";"data source"\r\n'
    text += "2024-03-08T09:00:00Z;62,5;Zubehör\r\n;;\r\n"
    found = read({"distance_2024-03-01 (1).csv": text.encode(encoding)})
    assert found.totals("distance_m") == [("Zubehör", 62.5)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("3/8/2024 9:00,70500", "'timestamp' in row 1"),
        ("2024-03-08 09:00:00,70500", "'timestamp' in row 1"),
        ('2024-03-08T09:00:00Z,"70,500"', "decimal or of thousands"),
        ("2024-03-08T09:00:00Z,70500,5", "a row of 3 cells"),
    ],
)
def test_a_table_that_a_spreadsheet_made_ambiguous_is_refused(read, row, cause):
    with pytest.raises(ReadError, match=f"{cause}.*as Google exported it"):
        read({"weight.csv": f"timestamp,weight grams\n{row}\n"})


@pytest.mark.parametrize(
    ("folder", "others", "is_fitbit"),
    [
        ("", {}, False),
        ("fitbit-study/", {}, False),
        ("", {"steps_2024-03-08.csv": "timestamp,steps\n", "notes.txt": "Left wrist"}, False),
        ("Takeout/Fitbit/", {}, True),
        ("", {"steps_2024-03-01.csv": "timestamp,steps\n"}, True),
        ("", {"daily_resting_heart_rate.csv": "timestamp,beats per minute\n"}, True),
    ],
)
def test_a_table_of_pulse_is_a_recording_outside_an_export(tmp_path, folder, others, is_fitbit):
    for name, text in {f"{folder}heart_rate_2024-03-08.csv": PULSE, **others}.items():
        saved(tmp_path, text, name)
    with open_source(tmp_path) as source:
        assert (source.format == "Fitbit", "heart_rate" in source.rates) == (
            is_fitbit,
            not is_fitbit,
        )


def test_a_loggers_folder_with_a_table_of_steps_stays_a_recording(tmp_path):
    saved(tmp_path, table("timestamp,ppg_green", START + T, PPG), "ppg_2026-03-08.csv")
    saved(tmp_path, "timestamp,steps\n2026-03-08T09:30:00Z,4\n", "steps_2026-03-08.csv")
    with open_source(tmp_path) as source:
        assert list(source.rates) == ["ppg_green"]


def test_each_file_is_looked_into_only_a_few_times(read, monkeypatch):
    heads, head = [], Member.head
    monkeypatch.setattr(Member, "head", lambda *given: heads.append(1) or head(*given))
    files = {f"heart_rate_{n}.csv": PULSE for n in range(30)}
    assert read(files | {"weight.csv": "timestamp,weight grams\n"}).format == "Fitbit"
    assert len(heads) < 5 * len(files)
