"""Apple Health's export."""

import pytest

from benchmarks.apple_export import write_apple_export
from companion.readers import ReadError
from companion.readers.histories import history
from tests.readers.files import saved
from tests.readers.imported import Imported, at, minutes_of

WATCH = 'device="&lt;&lt;HKDevice: 0x1&gt;, name:Apple Watch, model:Watch, hardware:Watch6,7&gt;"'
PHONE = 'device="&lt;&lt;HKDevice: 0x2&gt;, name:iPhone, model:iPhone, hardware:iPhone14,2&gt;"'
NINE = at("2024-03-08T09:00+01:00")


def stamp(clock):
    return clock if len(clock) > 5 else f"2024-03-08 {clock}:00 +0100"


def dates(start="09:00", end="09:10"):
    return f'startDate="{stamp(start)}" endDate="{stamp(end)}"'


def record(kind="StepCount", value=100, unit="count", when=(), source="Watch", more=""):
    return (
        f'<Record type="HKQuantityTypeIdentifier{kind}" sourceName="{source}" unit="{unit}" '
        f'{dates(*when)} value="{value}" {more}/>'
    )


def stage(name, start, end, source="Watch", inside=""):
    return (
        f'<Record type="HKCategoryTypeIdentifierSleepAnalysis" sourceName="{source}" '
        f'{dates(start, end)} value="HKCategoryValueSleepAnalysis{name}">{inside}</Record>'
    )


def entry(key, value):
    return f'<MetadataEntry key="{key}" value="{value}"/>'


def statistics(kind, unit, **figures):
    given = " ".join(f'{name}="{value}"' for name, value in figures.items())
    return f'<WorkoutStatistics type="HKQuantityTypeIdentifier{kind}" unit="{unit}" {given}/>'


def activity(start, end, inside=""):
    return f"<WorkoutActivity {dates(start, end)}>{inside}</WorkoutActivity>"


def workout(sport, *inside, more=""):
    return (
        f'<Workout workoutActivityType="HKWorkoutActivityType{sport}" sourceName="Watch" '
        f"{dates('09:00', '10:00')} {more}>{''.join(inside)}</Workout>"
    )


def route(*seconds):
    points = "".join(
        f'<trkpt lon="4.25" lat="52.125"><ele>3.5</ele><time>2024-03-08T08:00:{each:02}Z</time>'
        "<extensions><hAcc>4.5</hAcc><vAcc>9</vAcc></extensions></trkpt>"
        for each in seconds
    )
    return (
        f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{points}</trkseg></trk></gpx>'
    )


@pytest.fixture
def read(tmp_path):
    def reading(*elements, zone="UTC", prologue="", name="export.xml"):
        saved(tmp_path, f"{prologue}<HealthData>{''.join(elements)}</HealthData>", name)
        return Imported(tmp_path, zone)

    return reading


def test_the_real_export_of_ios_9_gives_its_steps_distance_and_workout(exports):
    found = Imported(exports / "apple_health/ios9/export.xml")
    assert found.totals("steps") == [("Health", 2517)]
    assert sum(found.values("distance_m")) == pytest.approx(19.43)
    assert found.workouts[0].figures["moving_s"] / 60 == pytest.approx(31.74, abs=0.005)


def test_the_real_export_of_ios_17_takes_its_zone_from_the_metadata(exports):
    found = Imported(exports / "apple_health/ios17")
    assert found.values("heart_rate") == [74, 75]
    assert found.rows("heart_rate")[0][0] == at("2023-12-31T23:01:36")
    assert [[s.label for s in each.stages] for each in found.sleeps] == [[], ["light"]]
    assert found.epochs[-1].timezone == "Europe/Amsterdam"


def test_the_real_route_makes_positions_and_no_second_workout(exports):
    found = Imported(exports / "apple_health/with_route")
    (run,) = found.workouts
    assert (run.label, found.values("heart_rate")) == ("run", [72])
    assert run.figures["moving_s"] / 60 == pytest.approx(5.194, abs=0.001)
    assert run.figures["distance_m"] / 1609.344 == pytest.approx(0.4972, abs=0.0001)
    latitudes = found.routes[0].channels["latitude"].values
    assert latitudes == pytest.approx(
        [37.781672, 37.781670], abs=1e-7
    )  # two of three share a second


def test_the_real_zip_gives_sdnn_and_never_rmssd(exports):
    found = Imported(exports / "apple_health/hrv.zip")
    assert (found.values("sdnn"), found.values("hrv")) == ([35.713], [])
    assert found.workouts[0].figures["moving_s"] / 60 == pytest.approx(16.49, abs=0.005)
    assert (found.workouts[0].label, len(found.routes)) == ("walk", 1)


@pytest.mark.parametrize(
    ("kind", "value", "unit", "measure", "expected"),
    [
        ("DistanceWalkingRunning", "0,5", "km", "distance_m", 500),
        ("DistanceWalkingRunning", 0.25, "mi", "distance_m", 402.336),
        ("DistanceWalkingRunning", 100, "yd", "distance_m", 91.44),
        ("DistanceWalkingRunning", 100, "ft", "distance_m", 30.48),
        ("FlightsClimbed", 2, "count", "floors", 2),
        ("ActiveEnergyBurned", 41.84, "kJ", "active_calories", 10),
        ("BasalEnergyBurned", 12, "Cal", "resting_calories", 12),
        ("AppleExerciseTime", 1, "min", "active_minutes", 1),
        ("OxygenSaturation", 0.97, "%", "spo2", 97),
        ("OxygenSaturation", 97, "%", "spo2", 97),
        ("RespiratoryRate", 14.5, "count/min", "breathing_rate", 14.5),
        ("VO2Max", 44, "mL/min·kg", "cardio_fitness", 44),
        ("BodyMass", 150, "lb", "weight_kg", 68.039),
        ("BodyMass", 11, "st", "weight_kg", 69.853),
        ("BodyMass", 70500, "g", "weight_kg", 70.5),
    ],
)
def test_each_unit_is_converted(read, kind, value, unit, measure, expected):
    assert read(record(kind, value, unit)).values(measure) == [expected]


def test_what_is_left_out_is_named_and_counted(read):
    found = read(
        record(), record("BodyMass", 3, "slug"), record("DietaryWater") * 2,
        record("HeartRate", 0, "count/min"), record(when=("2024-02-30 09:00:00 +0100", "09:10")),
    )  # fmt: skip
    assert found.values("steps") == [100]
    for text in ("body mass in the unknown unit 'slug' (1)", "dietary water (2)", "pulse (1)"):
        assert text in found.ignored
    assert "steps (1)" in found.ignored


def test_the_names_of_what_is_left_are_bounded(read, monkeypatch):
    monkeypatch.setattr(history, "MOST_LEFT", 3)
    assert "other kinds (7)" in read(record(), *(record(f"K{n}") for n in range(10))).ignored


def test_a_twelve_hour_clock_is_read(read):
    when = "2024-03-08 12:05:00\u202fAM -0330", "2024-03-08 1:05:00\u202fPM -0330"
    expected = at("2024-03-08T03:35"), at("2024-03-08T16:35"), 100
    assert read(record(when=when)).rows("steps") == [expected]


def test_an_export_is_read_under_any_name_and_past_a_broken_dtd(read, tmp_path):
    saved(tmp_path, f"<ClinicalDocument>{record()}</ClinicalDocument>", "export_cda.xml")
    found = read(
        record(), prologue="<!DOCTYPE HealthData [<!ATTLIST Me a CDATA ]>", name="导出.xml"
    )
    assert (found.values("steps"), found.progress[-1]) == ([100], 1)
    assert "export_cda.xml" in found.ignored


def test_an_export_that_is_cut_short_is_refused(tmp_path):
    with pytest.raises(ReadError, match=r"export.xml is cut short.*Export it again"):
        Imported(saved(tmp_path, f"<HealthData>{record()}<Record ty", "export.xml"))


def test_a_record_in_a_correlation_is_not_counted_again(read):
    found = read(f"<Correlation>{record(), record('DietaryWater')}</Correlation>", record(value=7))
    assert (found.values("steps"), found.ignored) == ([7], "")


def test_a_source_is_named_for_its_model_in_all_its_records(read):
    found = read(
        record(value=1, source="Uhr"), workout("Yoga").replace('"Watch"', '"Uhr"'),
        record(value=2, when=("09:10", "09:20"), source="Uhr", more=WATCH),
        record(value=40, source="Handy", more=PHONE), record(value=500, source="App"),
        stage("Asleep", "01:00", "02:00", "Uhr"),
    )  # fmt: skip
    assert found.totals("steps") == [("Uhr (Watch)", 3), ("App", 500), ("Handy (iPhone)", 40)]
    assert found.sleeps[0].source == found.workouts[0].source == "Uhr (Watch)"


def test_a_watch_and_a_phone_of_one_name_are_kept_apart(read):
    found = read(record(value=9, source="Me", more=PHONE), record(source="Me", more=WATCH))
    assert found.totals("steps") == [("Me (Watch)", 100), ("Me (iPhone)", 9)]


def test_a_revised_record_replaces_the_earlier_and_the_export_dates_both(read):
    late, early = (f'creationDate="{stamp(each)}"' for each in ("11:00", "10:00"))
    exported = f'<ExportDate value="{stamp("12:00")}"/>'
    found = read(exported, record(value=120, more=late), record(value=80, more=early))
    assert found.values("steps") == [120]
    assert found.epochs[0].reported.as_of == NINE + 3 * 3600


def test_a_date_of_writing_that_cannot_be_right_dates_nothing(read):
    more = 'creationDate="2924-03-08 09:00:00 +0100"'
    found = read(record(more=more), workout("Yoga", more=more.replace("2924", "2224")))
    assert [each.reported.as_of for each in found.epochs] == [None, None]


def test_a_resting_pulse_goes_to_noon_of_its_middle_and_a_weight_keeps_its_time(read):
    when = "2024-01-09 23:58:00 -0400", "2024-01-10 22:00:00 -0400"
    weight = record("BodyMass", 70, "kg", ("09:00", "09:00"))
    found = read(record("RestingHeartRate", 55, "count/min", when), weight, zone="America/New_York")
    assert found.rows("resting_heart_rate")[0][0] == at("2024-01-10T12:00-05:00")
    assert found.rows("weight_kg") == [(NINE, NINE, 70)]
    assert {each.timezone for each in found.epochs} == {None}


def test_each_source_has_its_own_sleep_with_the_stages_inside_the_time_in_bed(read):
    found = read(
        stage("InBed", "00:50", "03:10", inside=entry("HKTimeZone", "Asia/Tokyo")),
        stage("AsleepCore", "01:00", "01:30"), stage("AsleepDeep", "01:30", "02:00"),
        stage("Awake", "02:00", "02:05"), stage("AsleepREM", "02:05", "03:00"),
        stage("Asleep", "01:10", "03:00", "App"), stage("Dozing", "03:00", "03:05"),
    )  # fmt: skip
    watch, app = found.sleeps
    assert (watch.end - watch.start, watch.figures) == (140 * 60, {"asleep_s": 115 * 60})
    expected = [("light", 10, 40), ("deep", 40, 70), ("wake", 70, 75), ("rem", 75, 130)]
    assert (minutes_of(watch), minutes_of(app)) == (expected, [("asleep", 0, 110)])
    assert found.epochs[0].timezone == "Asia/Tokyo"
    assert "unknown stage (1)" in found.ignored


def test_more_stages_than_memory_should_hold_are_refused(read, monkeypatch):
    monkeypatch.setattr(history, "MOST_PARTS", 20)
    with pytest.raises(ReadError, match="more sleep stages and workouts"):
        read(stage("Asleep", "01:00", "02:00") * 21)


def test_a_workout_takes_its_own_statistics_and_not_those_of_its_intervals(read):
    interval = statistics("DistanceCycling", "km", sum=4) + entry("HKElevationAscended", "1 cm")
    found = read(
        workout(
            "Cycling", entry("HKElevationAscended", "12050 cm"),
            statistics("DistanceCycling", "mi", sum=10), activity("09:00", "09:20", interval),
            activity("09:20", "09:40", interval), statistics("ActiveEnergyBurned", "Cal", sum=400),
            statistics("BasalEnergyBurned", "Cal", sum=70),
            statistics("HeartRate", "count/min", average=140, minimum=90, maximum=171),
            more='duration="55" durationUnit="min"',
        ),
        record("DistanceCycling", 16, "km"),
    )  # fmt: skip
    (ride,) = found.workouts
    assert (ride.label, ride.start, ride.end) == ("cycle", NINE, NINE + 3600)
    assert not found.reports.rows
    assert ride.figures == {
        "moving_s": 3300, "distance_m": 16093.44, "climb_m": 120.5, "calories": 470,
        "heart_rate": 140, "max_heart_rate": 171,
    }  # fmt: skip


def test_a_multisport_workout_is_split_into_its_legs(read):
    legs = (
        activity("09:00", "09:15", statistics("DistanceSwimming", "m", sum=750)),
        activity("09:15", "09:20"),
        activity("09:20", "09:45", statistics("DistanceCycling", "km", sum=12)),
        activity("09:45", "10:00", statistics("DistanceWalkingRunning", "km", sum=3)),
    )
    found = read(workout("SwimBikeRun", *legs)).workouts
    assert [(each.label, each.figures["distance_m"]) for each in found] == [
        ("swim", 750), ("cycle", 12000), ("run", 3000),
    ]  # fmt: skip
    assert read(workout("SwimBikeRun")).workouts[0].label == "other"


def test_a_pool_swim_has_its_lengths_once(read):
    laps = "".join(
        f'<WorkoutEvent type="HKWorkoutEventTypeLap" date="{stamp(clock)}" duration="0.5" '
        f'durationUnit="min">{entry("HKSwimmingStrokeStyle", style)}</WorkoutEvent>'
        for clock, style in (("09:01", 2), ("09:02", 4))
    )
    (swim,) = read(workout("Swimming", laps, activity("09:00", "10:00", laps))).workouts
    lengths = [(each.start - NINE, each.time_s, each.style) for each in swim.lengths]
    assert (lengths, swim.figures) == (
        [(60, 30, "freestyle"), (120, 30, "breaststroke")],
        {"laps": 2},
    )


def test_a_damaged_or_missing_route_does_not_stop_the_import(read, tmp_path):
    saved(tmp_path, route(0, 1), "workout-routes/good.gpx")
    saved(tmp_path, route(30)[:100], "workout-routes/bad.gpx")
    found = read(workout("Running", '<FileReference path="/workout-routes/gone.gpx"/>'))
    (fixes,) = found.routes
    assert [each.values[0] for each in fixes.channels.values()] == pytest.approx(
        [52.125, 4.25, 3.5, 4.5]
    )
    assert (fixes.start, len(found.workouts), found.format) == (NINE, 1, "Apple Health")
    assert "bad.gpx is cut short" in found.notes
    assert "files were not given: 1" in found.notes
    assert "52.1" not in found.notes + found.ignored


def test_old_routes_are_read_from_the_document(read):
    fixes = "".join(
        f'<Location date="{stamp(clock)}" latitude="52,5" longitude="4.25" altitude="3" '
        f'horizontalAccuracy="{error}"/>'
        for clock, error in (("09:00", 5), ("09:01", -1))
    )
    (found,) = read(workout("Running", f"<WorkoutRoute>{fixes}</WorkoutRoute>")).routes
    assert (found.start, found.channels["latitude"].values.tolist()) == (
        NINE,
        pytest.approx([52.5]),
    )


def test_a_whole_export_comes_weights_first_and_then_from_the_newest_day(tmp_path):
    days = write_apple_export(path := tmp_path / "export.zip", 1, end=NINE)
    found = Imported(path)
    assert all("weight_kg" in each.reported.figures for each in found.epochs[: len(days)])
    starts = [each.start for each in found.epochs[len(days) :]]
    assert (starts, starts[0] // 86400) == (sorted(starts, reverse=True), days[-1])
    assert [name for name, _ in found.totals("steps")] == ["Apple Watch", "iPhone"]
    assert (len(found.sleeps), len(found.workouts), len(found.routes)) == (4, 1, 1)
