"""Figures from a device that gives beat times or its own SpO2, and no waveform."""

import numpy as np
import pytest

from analytics import Channel, Recording, RecordingError, analyze, summarize
from benchmarks.scores.straps import beats_of, with_faults
from companion.simulator import MOTION_ONLY, Bout, simulate

BREATHS_HZ = 0.25


def heart(seconds, bpm=66.0, sway_ms=40.0, start=0.0):
    """Beats that breathing speeds and slows."""
    t = [start]
    while t[-1] < start + seconds:
        t.append(t[-1] + 60 / bpm + sway_ms / 1000 * np.sin(2 * np.pi * BREATHS_HZ * t[-1]))
    return np.array(t)


def rmssd_ms(t):
    return 1000 * np.sqrt(np.mean(np.diff(t, 2) ** 2))


def trusted(series):
    return series.value[series.trusted]


@pytest.mark.parametrize("share", [0, 0.05])
def test_beats_alone_give_rate_variability_and_breathing_despite_faults(share):
    t = heart(600)
    result = analyze(Recording({}, "torso", beats=with_faults(t, share)))
    assert result.heart_rate.trusted.mean() > 0.95
    assert np.mean(np.abs(trusted(result.heart_rate) - 66) < 2) > 0.97
    assert np.median(trusted(result.hrv)) == pytest.approx(rmssd_ms(t), rel=0.05)
    assert np.median(trusted(result.breathing_rate)) == pytest.approx(60 * BREATHS_HZ, abs=0.5)
    assert (result.worn.value == 1).mean() > 0.97


def test_a_strap_that_counts_each_t_wave_does_not_double_the_rate():
    t = heart(300)
    rate = analyze(Recording({}, beats=np.sort(np.append(t, t + 0.3)))).heart_rate
    assert np.nanmedian(rate.value) == pytest.approx(66, abs=1)
    assert not (trusted(rate) > 80).any()


@pytest.mark.parametrize("held", [1, 12])
def test_intervals_that_a_band_worked_out_from_its_rate_give_no_trusted_variability(held):
    bpm = np.repeat(np.rint(66 + 3 * np.sin(np.arange(600 // held))), held)
    result = analyze(Recording({}, beats=np.cumsum(np.rint(1024 * 60 / bpm)) / 1024))
    assert result.heart_rate.trusted.all()
    assert not result.hrv.trusted.any()
    assert not result.breathing_rate.trusted.any()


def test_a_sudden_fast_rhythm_is_not_mended_away():
    calm = heart(120)
    t = np.concatenate([calm, heart(120, 150, 2, calm[-1])[1:]])
    rate = analyze(Recording({}, beats=t)).heart_rate
    assert rate.value[rate.t > 130] == pytest.approx(150, abs=2)


def test_jitter_is_not_taken_for_breathing():
    t = np.cumsum(np.random.default_rng(0).normal(0.9, 0.03, 4000))
    assert analyze(Recording({}, beats=t)).breathing_rate.trusted.mean() < 0.05


def test_a_gap_is_unknown_and_not_recorded():
    t = heart(900)
    recording = Recording({}, beats=t[(t < 300) | (t > 600)])
    rate = analyze(recording).heart_rate
    assert np.isnan(rate.value[(rate.t > 306) & (rate.t < 594)]).all()
    assert summarize(recording).figures["recorded_minutes"].value == 10


def test_movement_withholds_variability_but_not_the_rate():
    walk = simulate([Bout("walk", 240)], tracker=MOTION_ONLY).recording
    result = analyze(Recording(walk.channels, "torso", beats=heart(240, 90)))
    assert not result.hrv.trusted.any()
    assert result.heart_rate.trusted.mean() > 0.95


@pytest.mark.parametrize("beats", [[], [3.0], [1.0, 1.0, 1.0], [0.0, 0.1, 0.2, 30.0], [np.nan]])
def test_next_to_no_beats_give_no_figure(beats):
    assert summarize(Recording({}, beats=beats)).figures["heart_rate"].value is None


@pytest.mark.parametrize(
    ("beats", "cause"),
    [(np.diff(heart(60)), "intervals"), (heart(60) + 1.7e9, "from the start"), (["a"], "numbers")],
)
def test_what_are_not_beat_times_are_refused(beats, cause):
    with pytest.raises(RecordingError, match=cause):
        Recording({}, beats=beats)


def test_a_night_is_found_from_beats_but_never_trusted():
    parts, start = [], 0.0
    for minutes, bpm in [(10, 75), (5, 95)] * 8 + [(420, 56)] + [(10, 78), (5, 98)] * 8:
        parts.append(heart(60 * minutes, bpm, start=start)[1:])
        start = parts[-1][-1]
    (night,) = summarize(Recording({}, "torso", beats=np.concatenate(parts))).sleeps
    assert (night.start / 60, night.end / 60) == pytest.approx((120, 540), abs=15)
    assert night.confidence < 0.8


def test_a_real_day_has_its_night_and_none_in_its_first_hours(corpus):
    t = beats_of(corpus.of("design").cases("nsrdb_beats")[0])
    (night,) = summarize(Recording({}, beats=t)).sleeps
    assert night.start > 8 * 3600
    assert 5 < (night.end - night.start) / 3600 < 11


def test_an_oximeter_is_trusted_but_not_its_markers_or_spikes():
    percent = np.full(300, 96.0)
    percent[100:160], percent[220] = 255, 60
    spo2 = analyze(Recording({"spo2": Channel(percent, 1)})).spo2
    assert np.isnan(spo2.value[(spo2.t > 105) & (spo2.t < 155)]).all()
    assert trusted(spo2) == pytest.approx(96, abs=0.1)
    assert spo2.trusted.mean() > 0.7
    with pytest.raises(RecordingError, match="fraction"):
        analyze(Recording({"spo2": Channel(np.full(60, 0.96), 1)}))
