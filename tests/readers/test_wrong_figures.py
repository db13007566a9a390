"""Tables that could be read into figures that are wrong, yet look sound."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from analytics import Channel, Recording, analyze
from companion.readers import ReadError, read_recording
from tests.readers.files import PPG, START, T, X, Y, Z, read, saved, table

MINUTES = START + 60 * np.arange(40)
SECONDS = START + np.arange(300)
RATE = 62 + np.arange(40) % 3
NAMINGS = [
    (
        "Heart Rate [Min] (count/min)",
        "Heart Rate [Avg] (count/min)",
        "Heart Rate [Max] (count/min)",
    ),
    ("hr_min", "hr_mean", "hr_max"),
    ("HRmin", "HRmean", "HRmax"),
    ("MINHR", "AVGHR", "MAXHR"),
    ("minHeartRate", "heartRate", "maxHeartRate"),
    ("Low BPM", "BPM", "High BPM"),
    ("Lowest heart rate", "Heart rate (1 min average)", "Highest heart rate"),
    ("Pulse min", "Pulse avg", "Pulse max"),
    ("Min. Herzfrequenz (1/min)", "Ø Herzfrequenz (1/min)", "Max. Herzfrequenz (1/min)"),
    ("FC mín (bpm)", "FC media (bpm)", "FC máx (bpm)"),
    ("Resting heart rate", "Heart rate (beats/min)", "Walking Heart Rate Average"),
    ("syke alin (bpm)", "syke keski (bpm)", "syke ylin (bpm)"),
    ("Min (count/min)", "Avg (count/min)", "Max (count/min)"),
]


@pytest.mark.parametrize("names", NAMINGS, ids=lambda names: names[1])
def test_the_mean_heart_rate_is_read_in_any_order_of_columns(tmp_path, names):
    for order in permutations(zip(names, (RATE - 9, RATE, RATE + 25), strict=True)):
        header, columns = zip(*order, strict=True)
        text = table(",".join(["time", *header]), MINUTES, *columns)
        assert_array_equal(read(saved(tmp_path, text, "Heart Rate.csv"))[1]["heart_rate"], RATE)


def test_a_reading_is_preferred_to_a_running_mean(tmp_path):
    text = table("time,Avg HR,HR", MINUTES, np.full(40, 70), RATE)
    assert_array_equal(read(saved(tmp_path, text))[1]["heart_rate"], RATE)


def test_extremes_alone_are_read_only_when_asked_for(tmp_path):
    path = saved(tmp_path, table("time,HR min,HR max", MINUTES, RATE - 9, RATE + 25))
    with pytest.raises(ReadError, match="only the lowest or highest heart rates"):
        read(path)
    assert_array_equal(read(path, columns=["HR max=heart_rate"])[1]["heart_rate"], RATE + 25)


@pytest.mark.parametrize("label", ["user", "Subject ID", "participant_id", "Id", "Name", "strap"])
def test_two_peoples_rows_are_not_averaged(tmp_path, label):
    rates = np.tile([60, 140], 150) + np.arange(300) // 2 % 3
    path = saved(tmp_path, table(f"time,{label},hr", SECONDS, ["a1", "b2"] * 150, rates))
    with pytest.raises(ReadError, match=rf"several people.*\(a1, b2\), told apart by {label}"):
        read(path)
    assert len(read(path, columns=[f"{label}=ignore"])[1]["heart_rate"]) == 300


def test_a_second_person_far_down_the_file_is_found(tmp_path):
    text = table("time,subject,hr", START + np.arange(9000), [1] * 8000 + [2] * 1000, [60] * 9000)
    with pytest.raises(ReadError, match=r"several people \(1, 2\)"):
        read(saved(tmp_path, text))


def test_one_persons_rows_are_read_whatever_else_changes(tmp_path):
    others = ["a1"] * 150, np.arange(150) // 10, np.arange(150) % 3, ["sit", "lie"] * 75
    text = table("time,ppg,user,id,slot,posture", T, PPG, *others)
    assert_array_equal(read(saved(tmp_path, text))[1]["ppg_green"], PPG)


def pulse_wave(bpm, hz, seconds=120):
    rng = np.random.default_rng(1)
    t = np.arange(0, seconds, 1 / hz)
    beats = np.cumsum(60 / bpm * rng.normal(1, 0.01, 9 * seconds)) - 1
    phase = 2 * np.pi * np.interp(t, beats, np.arange(len(beats)))
    wave = (np.sin(phase) + 0.35 * np.sin(2 * phase)) * (1 + 0.1 * np.sin(1.5 * t))
    return t, 100_000 - 300 * wave + 80 * np.sin(1.5 * t) + rng.normal(0, 5, len(t))


@pytest.mark.parametrize(("hz", "bpm"), [(2, 70), (3, 110), (4, 160), (5, 190), (6, 200), (7, 225)])
def test_an_aliased_pulse_gives_nothing_trusted(hz, bpm):
    result = analyze(Recording({"ppg_ir": Channel(pulse_wave(bpm, hz)[1], hz)}))
    for series in (result.heart_rate, result.hrv, result.breathing_rate):
        assert not series.trusted.any()


@pytest.mark.parametrize(("hz", "bpm"), [(6, 65), (8, 100), (10, 160)])
def test_a_slow_sensor_is_trusted_with_a_pulse_that_has_no_alias(hz, bpm):
    rate = analyze(Recording({"ppg_ir": Channel(pulse_wave(bpm, hz)[1], hz)})).heart_rate
    assert rate.trusted.mean() > 0.5
    assert_allclose(rate.value[rate.trusted], bpm, atol=5)


def test_slow_light_is_noted_and_leaves_the_devices_rate_in_use(tmp_path):
    t, light = pulse_wave(160, 4)
    source, channels = read(saved(tmp_path, table("t,ir,hr", t, light, np.full(len(t), 160))))
    assert any("At 4 Hz, ir cannot show a pulse over 120" in note for note in source.notes)
    rate = analyze(Recording({n: Channel(v, 4) for n, v in channels.items()})).heart_rate
    assert rate.trusted.mean() > 0.9
    assert_allclose(rate.value[rate.trusted], 160)


@pytest.mark.parametrize(("label", "per_s"), [("RR-interval [ms]", 1000), ("ibi", 1)])
def test_beat_intervals_alone_give_a_heart_rate(tmp_path, label, per_s):
    text = table(f"time,{label}", START + 0.8 * np.arange(99), np.full(99, 0.8 * per_s))
    rate = analyze(read_recording(saved(tmp_path, text)).recording).heart_rate
    assert_allclose(rate.value, [75] * 36, rtol=1e-3)


def test_a_breathing_rate_is_no_beat_interval(tmp_path):
    with pytest.raises(ReadError, match="no known signal"):
        read(saved(tmp_path, table("time,RR", SECONDS, np.full(300, 14))))


NOISE = np.random.default_rng(0).normal(0, 1, 150)
ADVICE = {
    "a pulse wave": (table("t,A0", T, PPG), "--map A0=ppg."),
    "a rate": (table("time,syke", MINUTES, RATE + np.arange(40) % 17 // 4), "syke=heart_rate"),
    "three axes": (table("t,a,b,c", T, X, Y, Z), "--map a=accel_x --map b=accel_y --map c=accel_z"),
    "brain waves": (table("t,EEG Fp1", T, PPG), None),
    "noise": (table("t,ch1", T, NOISE), None),
    "a count": (table("t,seq", T, np.arange(150)), None),
    "a count that wraps": (table("t,seq", T, np.arange(150) % 16), None),
    "oxygen": (table("time,level", MINUTES, 94 + np.arange(40) // 3 % 5), None),
    "words": (table("t,a,remark", T, Y, ["fine"] * 150), None),
}


@pytest.mark.parametrize(("text", "advice"), ADVICE.values(), ids=ADVICE)
def test_advice_is_only_what_the_values_support(tmp_path, text, advice):
    with pytest.raises(ReadError) as refusal:
        read(saved(tmp_path, text))
    assert (advice or "None of them looks like") in str(refusal.value)
    assert ("=ppg" in str(refusal.value)) == ("ppg" in (advice or ""))


def test_missing_gravity_is_not_blamed_on_the_unit_nor_the_reverse(tmp_path):
    header = "t,ax (m/s2),ay (m/s2),az (m/s2)"
    with pytest.raises(ReadError, match="without gravity"):
        read(saved(tmp_path, table(header, T, 5 * X, 1.9 + 0.4 * np.sin(T), X)))
    with pytest.raises(ReadError, match=r"cannot be in m/s2.*--unit accel=g"):
        read(saved(tmp_path, table(header, T, X, Y, Z)))
