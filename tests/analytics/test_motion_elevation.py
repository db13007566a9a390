import numpy as np
import pytest

from analytics import Channel, Recording, analyze
from companion.simulator import Bout
from tests.analytics.motion_signals import (
    barometer,
    between,
    labels,
    record,
    seconds_of,
    simulated,
    still,
    walking,
)


@pytest.mark.parametrize("hz", [1, 25])
def test_stairs_are_credited_up_and_down(hz):
    pressure = barometer([0, 20, 50, 80, 100, 120], [0, 0, 9, 9, 3, 3], hz)
    result = analyze(record(walking(120), pressure=pressure))
    assert (result.climb_m, result.descent_m) == pytest.approx((9, 6), abs=0.5)
    assert labels(result) == ["walk", "stairs_up", "walk", "stairs_down", "walk"]
    assert between(result.rise, 25, 45).value.mean() == pytest.approx(0.3 / 1.8, rel=0.1)
    assert result.climb_m == pytest.approx(np.maximum(result.rise.value, 0).sum())
    assert result.descent_m == pytest.approx(np.maximum(-result.rise.value, 0).sum())


def test_a_rising_pulse_supports_a_climb_without_changing_it():
    pressure = barometer([0, 20, 50, 120], [0, 0, 9, 9], 1)
    steady, rising = (
        analyze(record(walking(120), pressure=pressure, heart_rate=Channel(bpm, 1)))
        for bpm in (np.interp(np.arange(120), [20, 60], [95, top]) for top in (96, 130))
    )
    assert rising.climb_m == steady.climb_m
    doubts = [1 - between(each.rise, 25, 45).confidence.mean() for each in (steady, rising)]
    assert 0 < doubts[1] == pytest.approx(doubts[0] / 2)


def test_a_hill_is_a_walk_with_a_grade():
    result = analyze(simulated(Bout("walk", 300, speed_m_s=1.3, rise_m=19.5)).recording)
    assert labels(result) == ["walk"]
    assert result.climb_m == pytest.approx(19.5, rel=0.06)
    assert np.median(result.grade.value) == pytest.approx(0.05, abs=0.008)


@pytest.mark.parametrize("ride", ["lift", "escalator"])
def test_standing_on_a_ride_earns_nothing(ride):
    result = analyze(simulated(Bout("walk", 20), Bout(ride, 25), Bout("walk", 20)).recording)
    assert labels(result) == ["walk", "lift", "walk"]
    assert result.climb_m == 0


def test_walking_up_an_escalator_earns_only_the_stairs_walked():
    result = analyze(record(walking(60), pressure=barometer([0, 20, 40, 60], [0, 0, 20, 20])))
    assert result.climb_m == pytest.approx(36 * 0.2, rel=0.2)
    assert labels(result) == ["walk", "lift", "walk"]


def test_a_storm_during_a_level_walk_earns_nothing():
    pressure = barometer([0, 3600], [0, 200 / 12], noise_pa=4)
    assert analyze(record(walking(3600), pressure=pressure)).climb_m == 0


@pytest.mark.parametrize(
    "heights_m",
    [[0, 0, 3, 3, 3, 3], [0, 0, 4, 0, 0, 0], [0, 0, 4, 2.5, 0, 0]],
    ids=["a door between two pressures", "a slam", "a gust that leaks away"],
)
def test_a_sudden_change_of_pressure_earns_nothing(heights_m):
    pressure = barometer([0, 30, 30.5, 32, 38, 70], heights_m, hz=10)
    result = analyze(record(walking(70), pressure=pressure))
    assert (result.climb_m, result.descent_m) == (0, 0)


def test_a_drive_over_a_hill_earns_no_steps_and_no_height():
    result = analyze(simulated(Bout("drive", 400, rise_m=90)).recording)
    assert (len(result.steps), result.climb_m) == (0, 0)
    assert seconds_of(result, "vehicle") > 340


def test_climb_is_unknown_without_a_working_barometer():
    for others in ({}, {"pressure": Channel(np.zeros(30), 1)}):
        result = analyze(record(walking(30), **others))
        assert np.isnan([result.climb_m, result.descent_m]).all()
        assert len(result.rise) == len(result.elevation) == 0


def test_a_barometer_alone_gives_height_but_cannot_say_who_climbed():
    result = analyze(Recording({"pressure": Channel(np.full(20, 89_875.0), 1)}))
    assert result.elevation.value == pytest.approx(1000, abs=1)  # the standard atmosphere's table
    assert np.isnan(result.climb_m)


def test_height_gained_during_a_gap_is_not_credited():
    pressure = barometer([0, 30, 90, 120], [0, 0, 15, 15])
    pressure.samples[28:92] = np.nan
    result = analyze(record(walking(120), still(0), pressure=pressure))
    assert result.climb_m == 0
    assert np.isnan(between(result.rise, 30, 90).value).all()
