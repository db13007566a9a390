"""Real files, from the upload to the API, against their own totals."""

import pytest
from garmin_fit_sdk import Decoder, Stream

from benchmarks import routes
from tests.service.test_transfers import upload

pytestmark = pytest.mark.slow
LABELS = {"running": "run", "cycling": "cycle", "swimming": "swim"}
OURS = {
    "total_distance": "distance_m",
    "total_timer_time": "moving_s",
    "avg_heart_rate": "heart_rate",
}


@pytest.mark.parametrize(
    "name", ["fr645-hilly-run", "fr110-run", "edge810-ride", "fr735-pool-swim", "fr920-triathlon"]
)
def test_a_fit_files_workouts_have_the_totals_that_garmins_sdk_reads(alice, exports, name):
    path = exports / "fit" / f"{name}.fit"
    assert upload(alice, path.read_bytes(), path.name)["state"] == "done"
    messages, _ = Decoder(Stream.from_file(str(path))).read()
    sessions = [each for each in messages["session_mesgs"] if each["sport"] in LABELS]
    found = alice.get("workouts")["results"][::-1]
    assert [each["label"] for each in found] == [LABELS[each["sport"]] for each in sessions]
    for session, workout in zip(sessions, found, strict=True):
        assert workout["id"] == pytest.approx(session["start_time"].timestamp(), abs=1)
        for theirs, ours in OURS.items():
            assert workout[ours]["value"] == pytest.approx(session[theirs], abs=0.6)
            assert (workout[ours]["tolerance"], "Garmin" in workout[ours]["source"]) == (None, True)
        assert alice.browser.get(f"/workouts/{workout['id']}").status_code == 200
    whole_m = sum(each["total_distance"] for each in messages["session_mesgs"])
    assert alice.value("distance_m", found[0]["date"]) == pytest.approx(whole_m, rel=0.005)


def test_a_monitoring_file_gives_its_own_local_day(alice, exports):
    upload(alice, (exports / "fit/vivofit-monitoring.fit").read_bytes(), "a.fit")
    (day,) = alice.get("days")["results"]
    assert (day["date"], day["timezone"], day["steps"]["value"]) == ("2014-12-27", "-06:00", 3173)


def test_apples_winter_night_is_placed_by_its_zone_and_not_by_the_exports_offset(alice, exports):
    upload(alice, (exports / "apple_health/ios17/export.xml").read_bytes(), "export.xml")
    (sleep,) = alice.get("sleep")["results"]
    assert (sleep["start"], sleep["asleep_s"]["value"]) == ("2024-01-01T01:27:53Z", 750)
    # Taken just after midnight in Amsterdam, which is still the old year in the profile's UTC.
    assert [alice.value("heart_rate", day) for day in ("2023-12-31", "2024-01-01")] == [None, 74.5]


def test_positions_alone_give_each_devices_distance_within_the_tolerance(exports):
    found = {(each.name, each.labels[0]): each.distances_m for each in routes.compared(exports)}
    assert len(found) >= 11
    assert {key: ours for key, (_, ours) in found.items()} == pytest.approx(
        {key: theirs for key, (theirs, _) in found.items()}, rel=0.15
    )
