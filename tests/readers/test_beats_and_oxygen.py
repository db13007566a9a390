"""Files of beat intervals, and of an oximeter's readings."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from analytics import Channel, Recording, summarize
from companion.readers import Options, ReadError, epochs, open_source, read_recording, write_npz
from tests.readers.files import PPG, START, read, saved, table

N = np.arange(300)
RR_MS = np.rint(820 + 45 * np.sin(N * 1.3) + 20 * np.sin(N / 9)).astype(int)
ENDS_S = np.cumsum(RR_MS) / 1000


def beats_in(path, **typed):
    return read_recording(path, Options.parse(**typed)).recording.beats


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (table("RR", RR_MS), "data.csv"),
        (table("beat;RR-Interval (s)", N, RR_MS / 1000, separator=";").replace(".", ","), "a.csv"),
        (table("RR", [f"{each} ms" for each in RR_MS]), "data.csv"),
        (table("HR,IBI (ms)", 60_000 // RR_MS, RR_MS), "data.csv"),
        (table("", RR_MS).lstrip(), "2026-03-08 09-30-00.txt"),
        (table("", RR_MS / 1000).lstrip(), "morning_rr.txt"),
        (table("time,rr", np.round(START + ENDS_S, 3), RR_MS), "data.csv"),
        (table("time,rr", np.ceil(START + ENDS_S), RR_MS), "arrival.csv"),
        (table("time,rr", np.round(START + ENDS_S, 3)[::-1], RR_MS[::-1]), "newest-first.csv"),
    ],
)
def test_every_interval_is_kept_to_the_millisecond(tmp_path, text, name):
    assert_allclose(1000 * np.diff(beats_in(saved(tmp_path, text, name))), RR_MS, atol=0.2)


@pytest.mark.parametrize("stamps", [np.round(START + ENDS_S, 3), np.ceil(START + ENDS_S)])
def test_lost_rows_leave_a_gap_and_the_rest_keep_their_times(tmp_path, stamps):
    kept = (N < 100) | (N >= 130)
    t = beats_in(saved(tmp_path, table("time,rr", stamps[kept], RR_MS[kept])))
    assert np.diff(t).max() == pytest.approx(RR_MS[100:130].sum() / 1000, abs=1.5)
    assert t[-1] == pytest.approx(ENDS_S[-1], abs=1.5)


def test_intervals_that_are_sampled_once_a_second_give_a_rate_and_no_beats(tmp_path):
    path = saved(tmp_path, table("time,rr", START + N, RR_MS))
    source, channels = read(path)
    assert_allclose(channels["heart_rate"], 60_000 / RR_MS)
    assert not len(beats_in(path))
    assert "gives no HRV" in source.notes[-1]


def test_a_bare_waveform_is_not_taken_for_intervals(tmp_path):
    with pytest.raises(ReadError, match="no header"):
        read(saved(tmp_path, table("", (PPG - 50_000) // 8 + 600).lstrip()))


def test_an_e4s_file_of_intervals_is_read_by_itself(tmp_path):
    path = saved(tmp_path, table(f"{START}, IBI", ENDS_S + 5, RR_MS / 1000), "IBI.csv")
    loaded = read_recording(path)
    assert loaded.start == pytest.approx(START + 5)
    assert_allclose(loaded.recording.beats[1:], ENDS_S, atol=1e-3)


@pytest.mark.parametrize("channels", [{}, {"spo2": Channel(np.full(250, 97), 1)}])
def test_beats_pass_through_an_npz_into_epochs(tmp_path, channels):
    write_npz(tmp_path / "strap.npz", Recording(channels, "torso", beats=ENDS_S + 4000), START)
    with open_source(tmp_path / "strap.npz") as source:
        sent = [e.start + np.array(e.beats) / 1000 for e in epochs(source, source.start)]
    assert_allclose(np.concatenate(sent) - START, ENDS_S + 4000, atol=1e-5, rtol=0)


def test_an_npz_of_intervals_says_to_add_them_up(tmp_path):
    np.savez(tmp_path / "strap.npz", beats=RR_MS / 1000)
    with pytest.raises(ReadError, match="running sum"):
        read(tmp_path / "strap.npz")


@pytest.mark.parametrize(
    ("label", "percent"),
    [("SpO2(%)", 1), ("Oxygen Level", 1), ("SaO2", 1), ("oxygen_saturation", 100), ("SpO₂", 1)],
)
def test_an_oximeters_column_is_found_and_its_markers_are_gaps(tmp_path, label, percent):
    values = np.where(N == 7, 255, 96 / percent)
    text = table(f"Time,SpO2 Reminder,{label}", START + N, 0 * N, values)
    spo2 = read(saved(tmp_path, text))[1]["spo2"]
    assert_allclose(spo2[np.isfinite(spo2)], 96)
    assert len(spo2) == len(N)


def test_a_real_o2ring_file_with_a_gap(exports):
    path = exports / "o2ring/synthetic_oxydex_o2ring_lossy.csv"
    figures = summarize(read_recording(path, Options(dates="day-first")).recording).figures
    stated = np.genfromtxt(path, delimiter=",", skip_header=1, usecols=(1, 2), encoding="utf-8")
    found = [figures[name].value for name in ("spo2", "heart_rate")]
    assert found == pytest.approx(np.nanmean(stated, axis=0), abs=0.2)
    assert figures["recorded_minutes"].value == 100


def test_a_real_ppi_file_agrees_with_the_light_that_it_came_from(exports):
    folder = exports / "polar_sensor_logger"
    loaded = read_recording(folder / "Polar_Sense_PPI.txt")
    ppi, ppg = (summarize(each.recording).figures for each in (loaded, read_recording(folder)))
    assert ppi["heart_rate"].value == pytest.approx(ppg["heart_rate"].value, abs=2)
    assert ppi["hrv"].value == pytest.approx(ppg["hrv"].value, abs=ppg["hrv"].tolerance)
