"""The logs of the Bangle.js app Recorder."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from companion.readers import ReadError
from tests.readers.files import START, read, saved, table

N = np.arange(30)
TIME = (START + 10 * N).astype(int)
SURE = (N < 10) | (N >= 20)


def test_a_pulse_that_the_watch_doubts_is_left_out(tmp_path):
    header = "Time,Latitude,Longitude,Altitude,Heartrate,Confidence,Source,Steps"
    columns = np.where(SURE, 62, 190), np.where(SURE, 100, 0), ["int"] * 30, 0 * N
    source, channels = read(saved(tmp_path, table(header, TIME, *[[""] * 30] * 3, *columns)))
    assert (source.format, source.start, source.placement) == ("Bangle.js Recorder", START, "wrist")
    assert_array_equal(channels["heart_rate"], np.where(SURE, 62, np.nan))


def test_pressure_is_read_and_averaged_acceleration_is_not(tmp_path):
    header = "Time,Accel X,Accel Y,Accel Z,Barometer Temperature,Barometer Pressure,"
    values = [[each] * 30 for each in (0.1, 0.2, -0.95, 29.5, 1003.25, 84.1)]
    source, channels = read(saved(tmp_path, table(header + "Barometer Altitude", TIME, *values)))
    assert list(channels) == ["pressure"]
    assert_allclose(channels["pressure"], 100_325)
    assert "averages acceleration" in source.notes[0]


def test_a_chest_straps_pulse_is_read_among_its_intervals(tmp_path):
    header = "Time,BT Heartrate,BT Battery,Energy expended,Contact,RR"
    values = [[each] * 30 for each in (71, 90, "", "true", "850;846")]
    assert_array_equal(read(saved(tmp_path, table(header, TIME, *values)))[1]["heart_rate"], 71)


def test_a_log_of_positions_alone_gives_its_fixes_and_nothing_between(tmp_path):
    text = table("Time,Latitude,Longitude,Altitude", TIME, 51 + N / 1000, 0 * N, N)
    latitude = read(saved(tmp_path, text, "recorder.log20260308a.csv"))[1]["latitude"]
    assert_allclose(latitude[::10], 51 + N / 1000)
    assert np.isfinite(latitude).sum() == 30


def test_a_log_of_steps_alone_says_what_to_switch_on(tmp_path):
    text = table("Time,Steps", TIME, N)
    with pytest.raises(ReadError, match="Switch on HR"):
        read(saved(tmp_path, text, "recorder.log20260308a.csv"))


def test_a_faster_logger_with_the_same_columns_keeps_its_acceleration(tmp_path):
    header = "Time,Heartrate,Confidence,Source,Accel X,Accel Y,Accel Z"
    values = [[each] * 30 for each in (62, 100, "int", 0.1, 0.2, -0.95)]
    source, channels = read(saved(tmp_path, table(header, START + N / 25, *values)))
    assert source.format == "delimited text"
    assert_allclose(channels["accel_z"], -0.95, atol=1e-3)
