"""Real FIT, GPX and TCX files, held against their devices' own totals and other readers."""

import gpxpy
import numpy as np
import pytest
from garmin_fit_sdk import Decoder, Stream
from numpy.testing import assert_allclose

from tests.readers.workout_files import taken

# The device, the label, metres, seconds on the timer, and the mean pulse.
TOTALS = {
    "fit/fr645-hilly-run.fit": ("Garmin Forerunner 645 Music", "run", 5839.77, 3164.6, 130),
    "fit/fenix5-run.fit": ("Garmin Fenix 5", "run", 157.56, 56.9, 90),
    "fit/fr110-run.fit": ("Garmin Forerunner 110", "run", 4835.38, 2625.1, 147),
    "fit/fr920-triathlon.fit": ("Garmin Forerunner 920XT", "run", 9805.92, 2850.7, 176),
    "fit/stryd-run.fit": ("Stryd", "run", 6753.99, 3424.0, None),
    "fit/edge810-ride.fit": ("Garmin Edge 810", "cycle", 41339.38, 4700.1, 154),
    "fit/fr735-pool-swim.fit": ("Garmin Forerunner 735XT", "swim", 2606.04, 4371.6, 142),
    "fit/fr70-no-clock.fit": ("Garmin Forerunner 70", "run", 10248.67, 3772.8, 170),
    "tcx/tomtom-run.tcx": ("TomTom GPS Sport Watch", "run", 4824.94, 1424.0, None),
    "tcx/fr410-run.tcx": ("Forerunner 410", "run", 4689.24, 1992.78, 160),
    "tcx/garmin-short-run.tcx": ("Garmin Forerunner 220", "run", 158.71, 190.36, 82),
}
SLOW = ("edge810-ride", "fr735-pool-swim", "fr920-triathlon", "stryd-run", "fr645-hilly-run")


@pytest.mark.parametrize("path", TOTALS)
def test_the_points_add_up_to_the_devices_own_totals(exports, path):
    device, label, metres, seconds, pulse = TOTALS[path]
    found = taken(exports / path, since=None)
    workout = found.workouts[-1]
    assert (workout.source, workout.label, found.source.ignored) == (device, label, [])
    assert workout.figures["distance_m"] == pytest.approx(metres, abs=0.01)
    assert workout.figures["moving_s"] == pytest.approx(seconds, abs=0.1)
    assert workout.end - workout.start > seconds - 1
    start, end, covered, _ = found.rows["distance_m"].T
    assert covered[start >= workout.start].sum() == pytest.approx(metres, rel=0.001)
    assert (start[1:] >= end[:-1]).all()
    if pulse:
        timed = [(each.start, each.start + each.time_s) for each in workout.lengths]  # not rests
        t = np.concatenate([np.arange(*each) for each in timed or [(workout.start, workout.end)]])
        assert workout.figures["heart_rate"] == pytest.approx(pulse, abs=0.5)
        readings = np.interp(t, *found.rows["heart_rate"].T[1:3])
        assert readings.mean() == pytest.approx(pulse, abs=2)


@pytest.mark.parametrize(
    "name", ["fenix5-run", "fr110-run", *(pytest.param(n, marks=pytest.mark.slow) for n in SLOW)]
)
def test_garmins_own_decoder_finds_the_same_points(exports, name):
    path = exports / f"fit/{name}.fit"
    messages, errors = Decoder(Stream.from_byte_array(bytearray(path.read_bytes()))).read()
    found = taken(path, since=None)
    records = {
        each["timestamp"].timestamp() - found.source.start: each
        for each in messages["record_mesgs"][::-1]
    }
    fixes = {int(t): each for t, each in records.items() if "position_lat" in each}
    assert not errors
    for channel, field in (("latitude", "position_lat"), ("longitude", "position_long")):
        ours = found.channels.get(channel, np.empty(0))
        assert np.isfinite(ours).sum() == len(fixes)
        assert_allclose(
            ours[list(fixes)], [each[field] * 180 / 2**31 for each in fixes.values()], rtol=1e-12
        )
    t, bpm = np.array([(t, r["heart_rate"]) for t, r in records.items() if r.get("heart_rate")]).T
    assert np.abs(np.interp(t, *found.rows["heart_rate"].T[1:3]) - bpm).mean() < 0.5


def test_a_triathlon_is_three_workouts(exports):
    workouts = taken(exports / "fit/fr920-triathlon.fit").workouts
    found = [(each.label, each.figures["distance_m"]) for each in workouts]
    assert found == [("swim", 1644.71), ("cycle", 40909.42), ("run", 9805.92)]
    assert workouts[-1].figures["steps"] == 2 * 3960


def test_a_swims_lengths_make_its_distance_and_strokes(exports):
    (swim,) = taken(exports / "fit/fr735-pool-swim.fit").workouts
    assert len(swim.lengths) == swim.figures["laps"] == round(2606.04 / 22.86)  # 25 yards
    assert sum(each.strokes or 0 for each in swim.lengths) == swim.figures["strokes"]


def test_a_bands_steps_fill_its_local_day(exports):
    found = taken(exports / "fit/vivofit-monitoring.fit", since=1_419_660_000)  # 2014-12-27, -06:00
    start, end = found.rows["steps"].T[:2]
    assert (found.total("steps"), found.source.timezone) == (3142 + 31, "-06:00")
    assert (found.total("active_calories"), found.total("resting_calories")) == (68 + 1, 2042)
    assert (start[0], end[-1], start[1:].tolist()) == (0, 86_400, end[:-1].tolist())


@pytest.mark.parametrize("name", ["tomtom-run", "garmin-short-run"])
def test_gpxpy_and_the_same_runs_tcx_have_the_same_points(exports, name):
    path = exports / f"gpx/{name}.gpx"
    found, twin = taken(path), taken(exports / f"tcx/{name}.tcx")
    points = list(gpxpy.parse(path.read_text()).walk(only_points=True))
    seconds = [round(each.time.timestamp() - found.source.start) for each in points]
    for channel, field in {
        "latitude": "latitude",
        "longitude": "longitude",
        "altitude": "elevation",
    }.items():
        assert found.channels[channel][seconds].tolist() == [getattr(p, field) for p in points]
        assert_allclose(found.channels[channel], twin.channels[channel], rtol=1e-9)
    assert found.workouts[0].label == "run"
    assert_allclose(found.rows.get("heart_rate", 0), twin.rows.get("heart_rate", 0))
