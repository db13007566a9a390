"""Routes: their length, what was done along them, and what was climbed."""

import numpy as np
import pytest

from analytics import Recording, Wearer, summarize
from analytics.result import Result
from analytics.route.fixes import merged, route_of
from analytics.route.splits import splits
from analytics.series import Series
from analytics.timeline import Timeline
from companion.simulator import FULL, MOTION_ONLY, Bout, simulate
from tests.analytics.ways import EAST_M, eastwards, way, with_way

T = np.arange(900.0)


def fixes(recording):
    return Timeline.of(recording, Result(duration_s=recording.duration_s)).fixes


def length_m(recording):
    return np.nansum(route_of(fixes(recording)).metres)


def doing(activity, positions, tracker=MOTION_ONLY, **details):
    seconds = positions.duration_s
    made = simulate([Bout(activity, seconds, **details)], tracker=tracker, seed=1)
    return summarize(with_way(made, positions), Wearer(height_cm=175))


@pytest.mark.parametrize(("m_s", "noise_m"), [(1.3, 0), (1.3, 4), (3, 4), (8, 4), (0.7, 2)])
def test_jitter_does_not_lengthen_the_way(m_s, noise_m):
    assert length_m(eastwards(900, m_s, noise_m=noise_m)) == pytest.approx(899 * m_s, rel=0.02)


def test_laps_of_a_track_keep_their_length():
    turn = 3.5 * T / 36.5
    laps = way(36.5 * np.cos(turn), 36.5 * np.sin(turn), noise_m=1)
    assert length_m(laps) == pytest.approx(899 * 3.5, rel=0.02)


@pytest.mark.parametrize("noise_m", [0, 2, 5, 8])
def test_a_standstill_adds_no_distance(noise_m):
    assert length_m(way(np.zeros(3600), noise_m=noise_m, location_error=noise_m)) == 0


def test_a_receiver_that_wanders_slowly_adds_none_either():
    steps = np.random.default_rng(0).normal(0, 0.8, (2, 3600))
    east, north = (np.convolve(each, 0.97 ** np.arange(200), "same") for each in steps)
    assert length_m(way(east, north, location_error=8)) == 0


def test_a_wait_at_a_crossing_adds_little():
    east = 1.4 * (np.minimum(T, 300) + np.maximum(T - 600, 0))
    assert length_m(way(east, noise_m=3)) == pytest.approx(east[-1], rel=0.03)


@pytest.mark.parametrize("wild", [[0], [400], [899], range(400, 420), [100, 102, 300]])
def test_fixes_that_imply_an_impossible_speed_are_dropped(wild):
    north = np.where(np.isin(T, wild), 700.0, 0)
    route = route_of(fixes(way(3 * T, north)))
    assert not np.isin(wild, route.t).any()
    assert np.nansum(route.metres) == pytest.approx(2697, rel=0.005)


def test_poor_fixes_and_none_at_all_are_dropped():
    poor = (T > 200) & (T < 260)
    recording = way(3 * T, 20 * poor * (T % 2), location_error=np.where(poor, 65, 5))
    for name in ("latitude", "longitude"):
        recording.channels[name].samples.setflags(write=True)
        recording.channels[name].samples[500:540] = 0
    route = route_of(fixes(recording))
    assert (len(route), np.nansum(route.metres)) == (900 - 59 - 40, pytest.approx(2697, abs=3))


def test_the_way_across_a_long_gap_is_unknown():
    east = np.where((T >= 300) & (T < 600), np.nan, 3 * T)
    assert length_m(way(east)) == pytest.approx(2 * 3 * 299, abs=3)


def test_a_route_may_cross_the_date_line():
    longitude = (179.99 + 3 * T / EAST_M + 180) % 360 - 180
    assert length_m(way(T, longitude=longitude)) == pytest.approx(2697, abs=3)


def test_a_phone_left_at_home_does_not_hide_the_run():
    at_home, running = fixes(way(0 * T, noise_m=2)), fixes(eastwards(900, 3))[::3]
    assert np.nansum(route_of(merged([at_home, running])).metres) == pytest.approx(2691, abs=5)


def test_a_good_route_replaces_the_distance_from_steps():
    found = doing("walk", eastwards(720, 1.9, noise_m=2), cadence=100)
    (walk,) = found.workouts
    for distance in (found.figures["distance_m"], walk.figures["distance_m"]):
        assert (distance.value, distance.trusted) == (pytest.approx(720 * 1.9, rel=0.03), True)
    assert found.figures["steps"].value == pytest.approx(1200, rel=0.02)


def test_a_treadmill_keeps_the_distance_from_steps():
    alone = doing("walk", Recording({"pressure": eastwards(300, 0).channels["latitude"]}))
    indoors = doing("walk", way(np.zeros(300), noise_m=3))
    assert indoors.figures["distance_m"].value == alone.figures["distance_m"].value > 300


@pytest.mark.parametrize(
    ("activity", "m_s", "tracker", "is_ride"),
    [
        ("cycle", 6.5, MOTION_ONLY, True),
        ("cycle", 25, MOTION_ONLY, False),  # what shakes like pedalling, on a motorway
        ("drive", 15, MOTION_ONLY, False),
        ("drive", 6.5, FULL, False),  # as slow as a ride, but with a resting pulse
        ("drive", 6.5, MOTION_ONLY, True),  # hands on a handlebar shake as in a car
    ],
)
def test_a_route_tells_a_ride_from_a_vehicle(activity, m_s, tracker, is_ride):
    found = doing(activity, eastwards(480, m_s, noise_m=2), tracker)
    assert [each.label for each in found.workouts] == ["cycle"] * is_ride
    assert found.figures["distance_m"].value == pytest.approx(480 * m_s * is_ride, rel=0.05, abs=20)


@pytest.mark.parametrize(
    ("m_s", "labels"), [(1.4, ["walk"]), (3, ["run"]), (7, ["cycle"]), (20, [])]
)
def test_positions_alone_show_a_doubtful_workout(m_s, labels):
    workouts = summarize(eastwards(900, m_s, noise_m=2)).workouts
    assert [(each.label, each.confidence < 0.8) for each in workouts] == [(e, True) for e in labels]


def test_a_bus_as_slow_as_a_bicycle_is_told_by_how_it_pulls_away():
    m_s = np.interp(T % 75, (0, 9, 45, 53, 75), (0, 10, 10, 0, 0))
    assert summarize(way(np.cumsum(m_s), noise_m=1)).workouts == []


def test_a_long_gentle_hill_is_a_climb():
    t = np.arange(1800.0)
    noise = np.random.default_rng(0).normal(0, 1.5, len(t))
    hill = summarize(way(3 * t, altitude=100 + 0.01 * 3 * t + noise))
    level = summarize(way(3 * t, altitude=100 + noise))
    assert hill.workouts[0].figures["climb_m"].value == pytest.approx(54, rel=0.1)
    assert level.workouts[0].figures["climb_m"].value == 0


def test_the_barometer_beats_the_satellites_height():
    t = np.arange(1200.0)
    pressure = 101_325 * (1 - 2.25577e-5 * 0.012 * 1.4 * t) ** 5.25588  # a grade of 1.2%
    found = doing("walk", way(1.4 * t, altitude=30 * np.sin(t / 60), pressure=pressure))
    for climb in (found.figures["climb_m"], found.workouts[0].figures["climb_m"]):
        assert (climb.value, climb.trusted) == (pytest.approx(20, rel=0.1), True)


def test_splits_leave_out_stops():
    t = np.arange(0, 1001.0, 2)
    covered_m = np.interp(t, (0, 250, 300, 400, 1000), (0, 1000, 1100, 1100, 2300))
    pulse = Series(t, np.where(t < 250, 150, 130.0), np.ones(len(t)))
    found = splits(t, covered_m, 1000, pulse, Series(t, covered_m / 100, np.ones(len(t))))
    assert [(s.distance_m, s.moving_s, s.heart_rate, s.rise_m) for s in found] == [
        (1000, 250, 150, 10),
        (1000, 500, 130, 10),
        (300, 150, 130, 3),
    ]
