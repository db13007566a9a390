"""Real recordings, sent to a running server by each live route, give the figures of their files."""

import asyncio
import os
import re
import signal
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import pytest

from analytics import Channel, Recording, summarize
from benchmarks.rig import live_sources
from benchmarks.scores.straps import beats_of
from companion.bluetooth import bridge
from companion.client import DiskQueue, SyncClient
from companion.readers import read_recording
from pulsewell.cli import bridge as command
from tests.service.harness import DATE, NOON
from tests.streams.test_bridge import H10, SENSE, bridged, play
from tests.streams.virtual_radio import Air, VirtualSensor, until

pytestmark = pytest.mark.slow

LOST, REPEATED = 0.01, 0.05


def assert_same_figures(person, recording, **within):
    person.settle()
    day, expected = person.get(f"days/{DATE}"), summarize(recording).figures
    found = {name: day[name]["value"] for name in within}
    print(found, {name: expected[name].value for name in within})
    assert found == {n: pytest.approx(expected[n].value, **each) for n, each in within.items()}


def run_bridge(server, person, folder, name, send):
    sync = SyncClient(server.url, person.pair(), DiskQueue(folder), true_times=True)

    async def run():
        async with bridged(name, sync, NOON) as (sensor, _):
            await send(sensor)

    asyncio.run(run())
    sync.flush()


def without_gaps(recording):
    """A file's streams begin and end at different times, and a frame cannot hold a gap."""
    whole = {}
    for name, each in recording.channels.items():
        index, known = np.arange(len(each.samples)), np.isfinite(each.samples)
        whole[name] = Channel(np.interp(index, index[known], each.samples[known]), each.hz)
    return Recording(whole)


@pytest.mark.parametrize("source", ["a real Verity Sense", "a treadmill"])
def test_raw_light_through_the_bridge(server, corpus, exports, tmp_path, source):
    within = {"heart_rate": {"abs": 1.5}, "steps": {"rel": 0.05, "abs": 10}}
    if source == "a treadmill":
        recording = Recording(corpus.cases("bami1")[0].recording.channels)
    else:
        recording = without_gaps(read_recording(exports / "polar_sensor_logger").recording)
        within["hrv"] = {"rel": 0.1}
    person = server.add_person(f"demo-{source.split()[1]}")
    frames = live_sources.unreliably(live_sources.polar_frames(recording), LOST, REPEATED)
    run_bridge(server, person, tmp_path, SENSE, lambda sensor: play(sensor, frames, NOON))
    assert_same_figures(person, recording, **within)


def test_a_straps_beats_through_the_bridge(server, corpus, tmp_path):
    beats, person = beats_of(corpus.cases("nsrdb_beats")[0])[-4000:], server.add_person("demo-h10")
    beats -= beats[0]

    async def send(sensor):
        reports = list(live_sources.each_second(beats))
        for t, bpm, intervals_s in live_sources.unreliably(reports, LOST, REPEATED):
            sensor.air.now = NOON + t
            await sensor.report(bpm, intervals_s)

    run_bridge(server, person, tmp_path, H10, send)
    within = {"heart_rate": {"abs": 0.5}, "hrv": {"rel": 0.05}, "breathing_rate": {"abs": 1}}
    assert_same_figures(person, Recording({}, beats=beats), **within)


@pytest.mark.parametrize("platform", ["android", "ios", "watch"])
def test_motion_through_sensor_loggers_push(server, corpus, exports, platform):
    recording = {
        "android": lambda: read_recording(exports / "sensor_logger/android").recording,
        "ios": lambda: corpus.cases("oxford_phone_steps")[0].recording,
        "watch": lambda: (
            max(corpus.cases("pebble_steps"), key=lambda c: c.truth["truth_steps"]).recording
        ),
    }[platform]()
    person = server.add_person(f"demo-{platform}")
    details = {"name": "Phone", "placement": recording.placement}
    token = person.request("POST", "devices", json=details).json()["token"]
    messages = live_sources.sensor_logger_messages(recording, NOON, platform)
    url = f"{server.url}/api/v1/push/sensor-logger"
    with (
        httpx.Client(params={"token": token}, trust_env=False) as app,
        ThreadPoolExecutor(3) as pool,
    ):
        sent = live_sources.unreliably(messages, LOST, REPEATED)
        assert set(pool.map(lambda each: app.post(url, json=each).status_code, sent)) == {200}
    assert_same_figures(person, recording, steps={"rel": 0.05}, calories={"rel": 0.05})


def test_a_token_in_a_url_never_reaches_the_log(server):
    token = server.add_person("demo-pusher").pair()
    for route, status in (("push/sensor-logger", 499), ("push/nothing", 404), ("sync", 401)):
        answer = httpx.post(
            f"{server.url}/api/v1/{route}?token={token}", content="{", trust_env=False
        )
        assert answer.status_code == status
    assert token.removeprefix("pwd_") not in server.log


def test_the_command_pairs_streams_and_stops_the_sensor_when_it_is_ended(
    server, tmp_path, monkeypatch, capsys
):
    person = server.add_person("demo-bridger")
    monkeypatch.setenv("PULSEWELL_DATA_DIR", str(tmp_path))
    monkeypatch.setattr(bridge, "TICK_S", 0.05)

    async def run():
        air = Air()
        sensor = await VirtualSensor(air, H10).switch_on()
        task = asyncio.create_task(
            command.stream(server.url, person.token, None, None, await air.radio())
        )
        await until(lambda: sensor.subscribed)
        await asyncio.sleep(0.2)
        await sensor.report(75, [0.8] * 30)
        os.kill(os.getpid(), signal.SIGTERM)
        await task
        assert not sensor.running

    asyncio.run(run())
    assert re.search("Epochs: [12] sent, 0 waiting", capsys.readouterr().out)
    (device,) = person.get("devices")["results"]
    assert (device["name"], device["placement"], device["battery"]) == (H10, "torso", 0.8)
