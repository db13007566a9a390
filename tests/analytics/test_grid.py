import numpy as np
import pytest

from analytics import Channel, Recording, grid


def tone(hz, sampled_hz, seconds=20):
    return np.sin(2 * np.pi * hz * np.arange(int(seconds * sampled_hz)) / sampled_hz)


@pytest.mark.parametrize("source_hz", [20, 24.93, 25, 32, 50, 125, 256])
def test_resampling_keeps_the_size_and_timing_of_a_fast_wave(source_hz):
    values, measured = grid.resample(Channel(tone(4, source_hz), source_hz), 500)
    np.testing.assert_allclose(values[25:-25], tone(4, 25)[25:-25], atol=0.02)
    assert measured[:-2].all()


def test_hum_above_the_grids_rate_does_not_alias_into_the_pulse_band():
    values, _ = grid.resample(Channel(tone(51.2, 250), 250), 500)
    assert np.abs(values[25:-25]).max() < 0.001


def test_a_gap_is_bridged_by_a_line_and_marked():
    values, measured = grid.resample(Channel([np.nan, 1, np.nan, np.nan, 4, 1e300], 25), 7)
    assert values.tolist() == [1, 1, 2, 3, 4, 4, 4]
    assert measured.tolist() == [False, True, False, False, True, False, False]


def test_a_slow_channel_does_not_overshoot():
    values, _ = grid.resample(Channel([0, 0, 0, 1, 1, 1], 1), 150)
    assert (values.min(), values.max()) == (0, 1)


def test_windows_are_eight_seconds_long_and_two_apart():
    assert grid.window_centres(199).tolist() == []
    assert grid.window_centres(349).tolist() == [4, 6, 8]


def test_a_missing_axis_reads_zero():
    accel = grid.acceleration(Recording({"accel_z": Channel(np.ones(100), 50)}))
    np.testing.assert_allclose(accel.xyz, np.outer([0, 0, 1], np.ones(50)))
    assert accel.measured.all()
