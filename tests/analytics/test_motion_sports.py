import numpy as np
import pytest

from analytics import Calibration, Channel, Span, analyze
from analytics.recording import ACCEL, GYRO
from companion.simulator import Bout
from tests.analytics.motion_signals import between, record, seconds_of, simulated, unplaced


def spinning(seconds, turns_a_second, pull_g):
    angle = 2 * np.pi * turns_a_second * np.arange(seconds * 25) / 25
    return np.array([np.sin(angle) + pull_g, np.cos(angle), np.full(len(angle), -1.0)])


@pytest.mark.parametrize(
    ("per_s", "pull_g", "stock_m"), [(0.7, 0.2, 4.5), (1.5, 0.9, 4.5), (4, 5, 2.1)]
)
def test_a_crank_or_a_wheel_counts_turns_and_distance(per_s, pull_g, stock_m):
    recording = record(spinning(100, per_s, pull_g), placement="bicycle", noise_g=0.1)
    stock, known = (
        analyze(recording),
        analyze(recording, calibration=Calibration(metres_per_rotation=3)),
    )
    assert len(stock.rotations) == pytest.approx(100 * per_s, abs=1.1)
    assert between(stock.cadence, 4, 96).value == pytest.approx(60 * per_s, rel=0.04)
    assert stock.rotations.value == pytest.approx(stock_m)
    assert not stock.speed.trusted.any()
    assert np.median(known.speed.value) == pytest.approx(3 * per_s, rel=0.02)
    assert known.speed.trusted.all()
    assert len(stock.steps) == 0


def test_a_crank_is_recognised_without_being_stated():
    life = simulated(Bout("rest", 20), Bout("cycle", 120), placement="bicycle")
    result = analyze(unplaced(life.recording))
    assert result.placement == "bicycle"
    assert len(result.rotations) == pytest.approx(len(life.truth.rotations), abs=2)


@pytest.mark.parametrize("placement", ["foot", "pocket"])
def test_a_pedalling_leg_counts_turns_and_no_steps(placement):
    result = analyze(simulated(Bout("cycle", 150, cadence=80), placement=placement).recording)
    assert len(result.rotations) == pytest.approx(200, abs=3)
    assert len(result.steps) == 0


def test_a_wrist_with_a_raised_pulse_finds_a_ride_but_not_its_speed():
    recording = simulated(Bout("cycle", 240, cadence=80)).recording
    recording.channels["heart_rate"] = Channel(np.full(240, 130.0), 1)
    result = analyze(recording)
    assert seconds_of(result, "cycle") > 220
    assert np.nanmedian(result.cadence.value) == pytest.approx(80, abs=3)
    assert np.isnan(between(result.speed, 20, 220).value).all()


@pytest.mark.parametrize("placement", ["swim", "wrist"])
def test_a_swim_gives_strokes_laps_and_distance(placement):
    swim = Bout("swim", 200, speed_m_s=1.0, pool_length_m=33.3)
    life = simulated(Bout("rest", 15), swim, Bout("rest", 15), placement=placement)
    result = analyze(life.recording, calibration=Calibration(pool_length_m=33.3))
    assert result.laps.t == pytest.approx(life.truth.laps, abs=2)
    assert result.laps.value == pytest.approx(np.diff(life.truth.laps, prepend=15), abs=3)
    assert len(result.strokes) == pytest.approx(len(life.truth.strokes), rel=0.04)
    assert result.strokes.value.sum() == pytest.approx(6 * 33.3)
    assert len(result.steps) == 0


def test_turns_without_a_push_are_found_by_the_reversal_of_heading():
    t = np.arange(120 * 25) / 25
    roll = 0.7 * np.sin(2 * np.pi * t / 2)
    gravity = np.array([np.zeros(len(t)), np.sin(roll), np.cos(roll)])
    spin = gravity * 90 * ((np.abs(t - 30) < 1) | (np.abs(t - 60) < 1) | (np.abs(t - 90) < 1)) + 2
    gyro = {name: Channel(axis, 25) for name, axis in zip(GYRO, spin, strict=True)}
    result = analyze(record(gravity - [[0], [0], [1]], placement="swim", **gyro))
    assert result.laps.t == pytest.approx([30, 60, 90, 120], abs=1.5)


def test_water_without_walls_gives_strokes_but_no_laps():
    roll = 0.7 * np.sin(2 * np.pi * np.arange(150 * 25) / 50)
    result = analyze(record(np.array([0 * roll, np.sin(roll), np.cos(roll) - 1]), placement="swim"))
    assert (len(result.strokes), len(result.laps)) == (pytest.approx(75, abs=1), 0)
    assert not result.strokes.trusted.any()


def test_a_stated_swim_is_counted_on_a_site_that_would_not_find_it():
    life = simulated(Bout("swim", 125), placement="torso", channels=(*ACCEL, *GYRO))
    assert len(analyze(life.recording).strokes) == 0
    result = analyze(life.recording, corrections=[Span(0, 125, "swim")])
    assert len(result.strokes) == pytest.approx(len(life.truth.strokes), rel=0.1)
    assert len(result.laps) == len(life.truth.laps)
