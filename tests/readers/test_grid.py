import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from analytics import Channel, Recording, SensorSetting
from companion.readers import ReadError, epochs, open_source, write_npz
from tests.readers.files import PPG, START, T, read, saved, table


def wave(t):
    return np.rint(50_000 + 1000 * np.sin(2 * np.pi * t))


def of(folder, t, values):
    return saved(folder, table("time_s,ppg", t, values))


@pytest.mark.parametrize("hz", [12.5, 24.93, 64, 135])
def test_times_rounded_to_milliseconds_give_the_rate_and_the_very_samples(tmp_path, hz):
    t = np.arange(3000) / hz
    source, channels = read(of(tmp_path, np.round(START + t, 3), wave(t)))
    assert source.rates == {"ppg_green": hz}
    assert_array_equal(channels["ppg_green"], wave(t))


def test_uneven_times_are_interpolated_to_whole_counts(tmp_path):
    t = np.append(0, np.cumsum(np.random.default_rng(1).uniform(0.02, 0.06, 1000)))
    source, channels = read(of(tmp_path, t, wave(t)))
    samples = channels["ppg_green"]
    assert source.rates == {"ppg_green": 25}
    assert_array_equal(samples, np.rint(samples))
    assert_allclose(samples[:-1], wave(np.arange(len(samples) - 1) / 25), atol=20)


def test_samples_that_arrive_in_bursts_are_spaced_out_again(tmp_path):
    index = np.arange(2000)
    late = np.random.default_rng(2).uniform(0, 0.03, 200).repeat(10)
    source, channels = read(of(tmp_path, index // 10 * 0.2 + late + index % 10 * 1e-4, index))
    assert source.rates == {"ppg_green": 50}
    samples = channels["ppg_green"]
    assert np.count_nonzero(np.diff(samples) == 1) >= 1997


def test_a_gap_stays_a_gap_and_a_lost_sample_is_bridged(tmp_path):
    keep = np.r_[0:20, 21:50, 100:150]
    samples = read(of(tmp_path, T[keep], PPG[keep]))[1]["ppg_green"]
    assert np.flatnonzero(np.isnan(samples)).tolist() == list(range(50, 100))
    assert_array_equal(samples[keep], PPG[keep])
    assert samples[20] == pytest.approx((PPG[19] + PPG[21]) / 2, abs=0.5)


@pytest.mark.parametrize("row", [0, 70, 149])
@pytest.mark.parametrize("wild", [0, START + 9000, 1e300])
def test_one_wild_time_costs_only_its_row(tmp_path, row, wild):
    t = START + T
    t[row] = wild
    source, _ = read(of(tmp_path, t, PPG))
    assert source.start == pytest.approx(START, abs=0.05)
    assert source.duration_s == pytest.approx(6, abs=0.05)
    assert "far from their neighbours" in source.notes[0]


def test_a_gap_of_months_takes_no_memory(tmp_path):
    path = of(tmp_path, np.r_[START + T, START + 200 * 86400 + T], np.r_[PPG, PPG])
    read(of(tmp_path / "warm", T, PPG))
    tracemalloc.start()
    with open_source(path) as source:
        starts = [epoch.start - START for epoch in epochs(source, source.start)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert starts == [0, 200 * 86400]
    assert peak < 30e6  # the gap alone would be 3.5 GB


def test_a_clock_that_was_set_midway_is_refused(tmp_path):
    with pytest.raises(ReadError, match=r"jumps by 20,520 days.*--start"):
        read(of(tmp_path, np.r_[T, START + T], np.r_[PPG, PPG]))


def test_pieces_and_epochs_hold_every_sample_once_and_ids_repeat(tmp_path):
    t = np.arange(12_000) / 5.93
    path, shares = of(tmp_path, t, np.arange(12_000) % 5000), []
    with open_source(path) as source, open_source(path) as again:
        pieces = list(source.pieces(shares.append))
        cut, ids = list(epochs(source, START)), [each.id for each in epochs(again, START)]
    assert ([offset for offset, _ in pieces], shares[-1]) == ([0, 900, 1800], 1)
    joined = np.concatenate([piece.channels["ppg_green"].samples for _, piece in pieces])
    assert_array_equal(joined, np.arange(12_000) % 5000)
    assert_array_equal(np.concatenate([e.channels["ppg_green"].samples for e in cut]), joined)
    assert [each.id for each in cut] == ids
    assert len(set(ids)) == 34


def test_a_gain_stays_in_force_in_later_pieces(tmp_path):
    light = {"ppg_green": Channel(np.arange(5000), 5)}
    write_npz(tmp_path / "a", Recording(light, settings=[SensorSetting(90, "ppg_green", 2, 1)]))
    with open_source(tmp_path / "a") as source:
        gains = {e.start: e.channels["ppg_green"].gain for e in epochs(source, 0)}
    assert (gains[60], gains[90], gains[960]) == (None, 2, 2)


def test_a_rate_above_the_wires_is_averaged_down(tmp_path):
    source, channels = read(saved(tmp_path, table("ppg", np.arange(4096))), hz=4096)
    assert source.rates == {"ppg_green": 4096 / 3}
    assert channels["ppg_green"][:3].tolist() == [1, 4, 7]
