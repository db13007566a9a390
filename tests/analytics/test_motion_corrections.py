import numpy as np
import pytest

from analytics import Span, analyze
from tests.analytics.motion_signals import barometer, between, labels, record, still, walking

# Two minutes at 120 steps a minute, with 9 m of stairs from 40 to 70 s.
WALK = record(walking(120, 120), pressure=barometer([0, 40, 70, 120], [0, 0, 9, 9]))


@pytest.mark.parametrize(
    "label", ["vehicle", "still", "other", "lift", "cycle", "swim", "not_worn"]
)
def test_saying_it_was_no_walk_removes_steps_distance_and_climb(label):
    result = analyze(WALK, corrections=[Span(30.4, 90.4, label, 0.2)])
    assert len(between(result.steps, 30.4, 90.4)) == 0
    assert len(result.steps) == pytest.approx(120, abs=2)
    assert result.climb_m == 0
    assert not (between(result.speed, 32, 90).value > 0).any()
    assert Span(30.4, 90.4, label.replace("not_worn", "still"), 1.0) in result.activities


def test_saying_it_was_a_walk_counts_steps_too_soft_to_be_believed():
    recording = record(walking(60, 100, 0.025, 0) * [[0], [0], [1]], noise_g=0.003)
    assert len(analyze(recording).steps) == 0
    result = analyze(recording, corrections=[Span(0, 60, "walk")])
    assert len(result.steps) == pytest.approx(100, abs=2)
    assert np.median(result.speed.value) > 0.8


def test_a_stated_walk_invents_no_steps_where_nothing_moved():
    assert len(analyze(record(still(60)), corrections=[Span(0, 60, "walk")]).steps) == 0


def test_the_later_correction_wins():
    drove, ran = Span(0, 120, "vehicle"), Span(80, 100, "run")
    assert labels(analyze(WALK, corrections=[ran, drove])) == ["vehicle"]
    result = analyze(WALK, corrections=[drove, ran])
    assert labels(result) == ["vehicle", "run", "vehicle"]
    assert len(result.steps) == pytest.approx(40, abs=1)


def test_worn_undoes_not_worn_but_no_activity():
    worn = Span(-10, 500, "worn")
    assert len(analyze(WALK, corrections=[Span(0, 120, "not_worn"), worn]).steps) == pytest.approx(
        240, abs=2
    )
    assert len(analyze(WALK, corrections=[Span(0, 120, "vehicle"), worn]).steps) == 0
