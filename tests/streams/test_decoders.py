"""The decoders, against bytes that Polar, Bumble and real sensors wrote."""

import json

import numpy as np
import pytest
from bumble.profiles.heart_rate_service import HeartRateService
from numpy.testing import assert_allclose
from polar_python.parsers import parse_polar_data

from analytics import Channel, Recording
from benchmarks.rig import live_sources
from trackers.wire import WireError
from trackers.wire.streams import heart_rate, polar, readings, sensor_logger
from trackers.wire.streams.bluetooth import Decoder
from trackers.wire.streams.epochs import new_epochs

START = 1_772_962_200
RAMP = Recording({"ppg_green": Channel(3e5 + 40 * np.arange(55 * 60), 55)})


@pytest.fixture
def vectors(exports):
    return json.loads((exports / "polar_pmd/vectors.json").read_text())


def test_each_of_polars_frames_and_the_real_ones(vectors):
    assert len(vectors["frames"]) == 12
    for vector in vectors["frames"]:
        frame = polar.parse_frame(bytes.fromhex(vector["hex"]))
        assert frame.time_ns == vector["timestamp_ns"]
        assert_allclose(frame.samples, vector["samples"], atol=1e-5, rtol=0, err_msg=vector["name"])


def test_real_acceleration_of_either_type_is_about_one_g(vectors):
    real = [each for each in vectors["frames"] if each["name"].startswith("real Verity Sense acc")]
    assert len(real) == 2
    for vector in real:
        frame = polar.parse_frame(bytes.fromhex(vector["hex"]))
        in_g = frame.samples * frame.layout.unit * (vector["factor"] or 1)
        assert np.linalg.norm(in_g, axis=1).mean() == pytest.approx(1, abs=0.05)


def test_a_real_sensors_settings_give_the_start_that_its_owner_sent(vectors):
    settings, start, accel = vectors["control_point"]
    offered = polar.parse_answer(bytes.fromhex(settings["answer"])).settings
    assert polar.start_request(polar.PPG, offered).hex() == start["write"]
    offered = {0: [26, 52, 104], 1: [16], 2: [2, 4, 8, 16], 4: [3]}
    assert polar.start_request(polar.ACCEL, offered).hex() == accel["write"]
    assert polar.parse_answer(bytes.fromhex(accel["answer"])).status == 0


def test_another_library_reads_the_frames_that_the_tests_send():
    frame = live_sources.polar_frames(RAMP)[3].data
    theirs = parse_polar_data(bytearray(frame), lambda kind: 1.0).samples
    assert_allclose(polar.parse_frame(frame).samples, theirs)
    assert len(theirs) > live_sources.BLOCK + 1


@pytest.mark.parametrize("bpm", [61, 300])
@pytest.mark.parametrize("contact", [None, False, True])
@pytest.mark.parametrize("energy", [None, 1000])
@pytest.mark.parametrize("intervals_s", [(), (1.0, 0.5)])
def test_every_form_of_a_heart_rate(bpm, contact, energy, intervals_s):
    data = bytes(HeartRateService.HeartRateMeasurement(bpm, contact, energy, intervals_s))
    assert heart_rate.parse_measurement(data) == heart_rate.Measurement(bpm, contact, intervals_s)


@pytest.mark.parametrize(
    "spoilt", ["", "0100", "01" + "00" * 8 + "800102", "02" + "00" * 8 + "80" + "00" * 6 + "0809"]
)
def test_a_frame_that_breaks_off_is_refused(spoilt):
    with pytest.raises(WireError, match="Polar's frame"):
        polar.parse_frame(bytes.fromhex(spoilt))


def decoded(notifications, characteristic=polar.DATA):
    """Keep the state as JSON from each to the next, as the server does."""
    state, parts, delays = {}, [], np.random.default_rng(0).random(len(notifications)) / 5
    for (t, _, data), delay in zip(notifications, delays, strict=True):
        decoder = Decoder.resumed(state)
        parts.append(decoder.decode(START + t + delay, characteristic, data))
        state = json.loads(json.dumps(decoder.state()))
    return readings.joined(parts)


def test_the_rate_is_measured_and_lost_frames_are_gaps_of_their_own_length():
    frames = live_sources.polar_frames(RAMP)
    sent = live_sources.unreliably(frames[:2], 0, 0) + live_sources.unreliably(frames[2:], 0.1, 0.1)
    (epoch,) = new_epochs(decoded(sent), START - 1, START + 62)
    light = epoch.channels["ppg_green"]
    known = np.flatnonzero(np.isfinite(light.samples))
    assert light.hz == 55
    assert_allclose(light.values[known] - light.values[known[0]], 40 * (known - known[0]), atol=1)
    assert len(known) == pytest.approx(35.5 * len(set(sent)), abs=0.5 * len(set(sent)))
    assert len(set(sent)) < len(frames) - 4


def test_a_sensor_whose_clock_is_set_midway_stays_on_the_hosts():
    frames = live_sources.polar_frames(RAMP)
    an_hour_on = [
        (
            t,
            name,
            data[:1]
            + (int.from_bytes(data[1:9], "little") + 3600 * 10**9).to_bytes(8, "little")
            + data[9:],
        )
        for t, name, data in frames[40:]
    ]
    first, last = readings.extent(decoded(frames[:40] + an_hour_on))
    assert (first - START, last - START) == pytest.approx((0, frames[-1].t), abs=0.3)


def reports(beats):
    measurement = HeartRateService.HeartRateMeasurement
    seconds = live_sources.each_second(beats)
    return [(t, "", bytes(measurement(bpm, True, None, rr))) for t, bpm, rr in seconds]


@pytest.mark.parametrize("bpm", [45, 70, 170])
def test_a_straps_beats_keep_their_intervals_and_their_place_despite_losses(bpm):
    beats = np.cumsum(np.rint(1024 * 60 / bpm * (1 + 0.04 * np.sin(np.arange(20 * bpm)))) / 1024)
    whole = decoded(reports(beats), heart_rate.MEASUREMENT)["beats"][:, 0]
    assert_allclose(np.diff(whole), np.diff(beats), atol=1e-5)

    sent = live_sources.unreliably(reports(beats), 0.03, 0.03)
    t = decoded(sent, heart_rate.MEASUREMENT)["beats"][:, 0]
    shares = np.diff(t) * bpm / 60
    assert ((np.abs(shares - 1) < 0.05) | (shares > 1.8)).all()
    assert t[-1] - START == pytest.approx(beats[-1], abs=2)
    assert 0.92 < len(t) / len(beats) < 0.99


def test_a_strap_off_the_skin_gives_nothing():
    decoder = Decoder()
    assert decoder.decode(START, heart_rate.MEASUREMENT, bytes.fromhex("143d0004")) == {}
    assert decoder.off_skin


def test_the_real_pushes(exports):
    folder = exports / "sensor_logger_push"
    message = sensor_logger.parse(json.loads((folder / "android-2025.json").read_text()), 2e9)
    assert (message.number, set(message.readings)) == (27, {"linear", "gyro"})
    assert_allclose(
        message.readings["gyro"][0], [1751729987.4776, -2.9296, -1.831, 0.9689], atol=1e-4, rtol=0
    )
    first = json.loads((folder / "android-2022-barometer.jsonl").read_text().splitlines()[0])
    assert sensor_logger.parse(first, 2e9).readings["pressure"][0, 1] == pytest.approx(99_428.66)
