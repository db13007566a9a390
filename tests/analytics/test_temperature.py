import numpy as np
import pytest

from analytics import Channel, Recording, Span, analyze

WORN = Span(0, 1800, "worn")


def skin_temp(samples, hz=1.0, corrections=(WORN,), placement="wrist"):
    recording = Recording({"skin_temp": Channel(samples, hz)}, placement)
    return analyze(recording, corrections=corrections).skin_temp


def test_skin_temperature_is_the_mean_of_each_half_minute():
    series = skin_temp(np.tile([33.9, 34.1, np.nan], 40))
    assert series.t.tolist() == [15, 45, 75, 105]
    assert series.value == pytest.approx(34)
    assert series.trusted.all()


def test_a_sensor_that_is_still_warming_up_is_not_trusted():
    series = skin_temp(34 - 12 * np.exp(-np.arange(1800) / 180))
    assert series.trusted[-1]
    assert series.value[series.trusted].min() > 33.4


def test_a_warm_tracker_that_is_not_worn_gives_no_skin_temperature():
    series = skin_temp(np.full(600, 34.0), corrections=[WORN, Span(0, 300, "not_worn")])
    assert np.isnan(series.value[:10]).all()
    assert not series.trusted[10:13].any()
    assert series.trusted[13:].all()


def test_a_pocket_gives_no_skin_temperature():
    assert np.isnan(skin_temp(np.full(600, 34.0), placement="pocket").value).all()


def test_a_reading_every_five_minutes_is_enough():
    assert skin_temp(np.full(6, 34.0), hz=1 / 300).trusted.sum() == 6
