from dataclasses import replace

import numpy as np
import pytest

from analytics import Calibration, Series, Wearer, analyze
from analytics.motion.distance import Walk, fit_step_length
from tests.analytics.motion_signals import record, walking

WEARER = Wearer(height_cm=180)
STROLL, BRISK, RUN = (
    record(walking(120, per_min, bounce_g))
    for per_min, bounce_g in ((90, 0.15), (120, 0.35), (165, 0.9))
)


def entered(recording, distance_m):
    result = analyze(recording, WEARER)
    return Walk(result.steps, result.cadence, result.intensity, result.rise, distance_m)


def distance_m(recording, coefficients=None, wearer=WEARER):
    return analyze(
        recording, wearer, calibration=Calibration(step_length=coefficients)
    ).steps.value.sum()


@pytest.mark.parametrize("height_cm", [150, 190])
def test_an_ordinary_step_is_about_two_fifths_of_height(height_cm):
    result = analyze(record(walking(60, 110)), Wearer(height_cm=height_cm))
    assert result.steps.value.mean() == pytest.approx(0.414 * height_cm / 100, rel=0.04)
    assert 2 * result.speed.value.sum() == pytest.approx(result.steps.value.sum(), rel=0.02)


def test_one_entered_distance_is_reproduced_and_carries_over_to_other_paces():
    fitted = fit_step_length([entered(BRISK, 160)], WEARER)
    assert distance_m(BRISK, fitted) == pytest.approx(160, rel=0.005)
    change = 160 / distance_m(BRISK)
    assert distance_m(STROLL, fitted) / distance_m(STROLL) == pytest.approx(change, abs=0.05)


def test_a_walk_and_a_run_are_both_reproduced():
    fitted = fit_step_length([entered(STROLL, 105), entered(RUN, 380)], WEARER)
    assert distance_m(STROLL, fitted) == pytest.approx(105, rel=0.02)
    assert distance_m(RUN, fitted) == pytest.approx(380, rel=0.02)


def test_the_fit_ignores_the_lengths_computed_before():
    walk = entered(BRISK, 200)
    doubled = replace(walk, steps=replace(walk.steps, value=2 * walk.steps.value))
    assert fit_step_length([doubled], WEARER) == fit_step_length([walk], WEARER)


@pytest.mark.parametrize("slip", [0.0, 0.2, 200_000.0, np.nan])
def test_an_impossible_entry_is_left_out(slip):
    good = entered(BRISK, 200)
    assert fit_step_length([good, replace(good, distance_m=slip)], WEARER) == fit_step_length(
        [good], WEARER
    )


def test_a_walk_without_steps_leaves_the_stock_model():
    nothing = Walk(*[Series.empty()] * 4, distance_m=100)
    assert distance_m(BRISK, fit_step_length([nothing], WEARER)) == distance_m(BRISK)
