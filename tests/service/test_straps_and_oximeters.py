"""Epochs that hold beat times or an oximeter's readings, and no waveform."""

import numpy as np
import pytest

from analytics import Channel, Recording, summarize
from companion.epochs import cut
from tests.service.harness import NOON
from trackers import wire
from trackers.alerts.models import Alert
from trackers.devices.models import Block, Device, Mask
from trackers.jobs import scheduling

BEATS = np.cumsum(0.9 + 0.04 * np.sin(1.4 * np.arange(1300)))
STRAP = Recording({}, "torso", beats=BEATS)


def test_beats_give_the_figures_of_the_whole_recording_however_they_are_cut(alice):
    epochs = [*cut(STRAP, NOON, seconds=45), *cut(STRAP, NOON, seconds=200)]
    assert len(alice.watch.send(epochs[::-1])["accepted"]) == len(epochs)
    alice.workers.drain()
    for name in ("heart_rate", "hrv", "breathing_rate"):
        assert alice.value(name) == pytest.approx(summarize(STRAP).figures[name].value, abs=0.2)
    assert alice.series("beats")["t"] == pytest.approx(NOON + BEATS, abs=0.002, rel=0)


def test_json_needs_no_channels_and_other_beats_under_the_same_id_conflict(alice):
    def send(beats):
        return alice.watch.post({"epochs": [{"id": 1, "start": NOON, "beats": beats}]}).json()

    assert send([0, 812, 1630.0])["accepted"] == [1]
    assert send([0, 812, 1630])["duplicates"] == [1]
    assert "already used" in send([0, 812, 1631])["rejected"][0]["reason"]


@pytest.mark.parametrize(
    ("beats", "cause"),
    [
        ([812, 790, 805], "not its interval"),
        ([800, 800, 800], "not its interval"),
        ([0.8, 1.6], "whole milliseconds"),
        ([1000 * NOON], "from the epoch's start"),
        ([], "holds no samples"),
    ],
)
def test_what_are_not_beat_times_are_rejected_with_the_cause(beats, cause):
    with pytest.raises(wire.WireError, match=cause):
        wire.parse_epoch({"id": 1, "start": NOON, "channels": {}, "beats": beats})


def test_a_reviewer_can_exclude_beats(alice):
    alice.watch.sync(STRAP)
    Mask.objects.create(device=Device.objects.get(), kind="pulse", start=NOON, end=NOON + 600)
    scheduling.mark_dirty(Block.objects.all(), alice.user.pk)
    alice.workers.drain()
    assert min(alice.series("beats")["t"]) == pytest.approx(NOON + 600, abs=1)


def test_an_oximeter_needs_no_calibration_to_raise_its_alert_on_time(alice, clock, workers):
    rule = alice.get("alert-rules/low_spo2")
    percent = np.where(np.arange(1200) < 300, 97, 84)
    for epoch in cut(Recording({"spo2": Channel(percent, 1)}, "finger"), NOON):
        clock.set(epoch.start + 60)
        alice.watch.send([epoch])
        workers.work()
        if Alert.objects.filter(kind="low_spo2").exists():
            break
    assert clock.now - NOON - 300 <= 60 * (rule["minutes"] + 1)
