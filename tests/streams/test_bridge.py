"""The bridge against virtual sensors, with no server: what it asks for, and what it queues."""

import asyncio
from contextlib import asynccontextmanager

import click
import httpx
import numpy as np
import pytest

from benchmarks.rig.live_sources import polar_frames
from companion.bluetooth import bridge
from companion.bluetooth.sensor import scan
from companion.client import DiskQueue, Link, SyncClient
from companion.simulator import Bout, simulate
from pulsewell.cli import bridge as command
from tests.streams.virtual_radio import Air, VirtualSensor, until
from trackers import wire

START = 1_772_962_200
SENSE, H10 = "Polar Sense 1A2B3C4D", "Polar H10 5E6F7A8B"


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    monkeypatch.setattr(bridge, "TICK_S", 0.02)
    monkeypatch.setattr(bridge, "FIRST_PAUSE_S", 0.02)


@pytest.fixture
def sync(tmp_path):
    """Its server is down, so that every epoch stays in the queue."""
    link = Link(attempts=1, transport=httpx.MockTransport(lambda request: httpx.Response(503)))
    return SyncClient("http://127.0.0.1", "pwd_1", DiskQueue(tmp_path), link=link)


def queued(sync):
    return [wire.unpack_epoch(each.data) for each in sync.queue.oldest(1000, 10**8)]


@asynccontextmanager
async def bridged(name, sync, start=START, **changes):
    air = Air()
    air.now, sensor = start, await VirtualSensor(air, name).switch_on()
    vars(sensor).update(changes)
    radio = await air.radio()
    running = bridge.Bridge((await scan(radio))[0], sync, radio)
    task = asyncio.create_task(running.run())
    await until(lambda: running.status.link.startswith("Connected") or task.done())
    try:
        yield sensor, running.status
    finally:
        task.cancel()
        await until(task.done)
        assert task.cancelled(), task.exception()


async def play(sensor, frames, start=START):
    for t, _, data in frames:
        sensor.air.now = start + t
        await sensor.send(data)


def test_a_verity_sense_is_streamed_through_a_lost_link_and_stopped_at_the_end(sync):
    simulation = simulate([Bout("rest", 120)])
    frames = polar_frames(simulation.recording)

    async def run():
        async with bridged(SENSE, sync) as (sensor, status):
            assert (sensor.running, sensor.subscribed) == ({1, 2}, False)
            await play(sensor, [each for each in frames if each.t < 50])
            await until(lambda: status.live.trusted and status.problem)
            assert status.live.pulse == pytest.approx(
                np.mean(simulation.truth.heart_rate.value[:25]), abs=8
            )
            assert (status.battery, status.live.rates["ppg_green"]) == (0.8, 25)
            await sensor.go_out_of_reach()
            await until(lambda: "trying again" in status.link)
            await sensor.switch_on()  # its streams are still running, so they are started anew
            await until(lambda: status.link == "Connected")
            await play(sensor, [each for each in frames if each.t > 70])
        assert (sensor.running, sensor.device.connections) == (set(), {})

    asyncio.run(run())
    epochs = queued(sync)
    assert {"ppg_green_3", "ppg_ambient", "accel_z"} <= epochs[0].channels.keys()
    seconds = sum(np.isfinite(each.channels["ppg_green"].samples).sum() for each in epochs) / 25
    assert seconds == pytest.approx(100, abs=1.5)
    assert not any(START + 52 < each.start < START + 68 for each in epochs)


@pytest.mark.parametrize(("name", "streams"), [(H10, {2}), ("HRM 4711", set())])
def test_a_strap_gives_beats_and_its_rate(sync, name, streams):
    async def run():
        async with bridged(name, sync) as (sensor, status):
            assert sensor.running == streams
            for second in range(30):
                sensor.air.now = START + 0.75 * second
                await sensor.report(80, [0.75 + second % 2 / 128])
            await until(lambda: status.live.pulse == 80)
        assert not sensor.running

    asyncio.run(run())
    beats = np.concatenate([each.start + np.divide(each.beats, 1000) for each in queued(sync)])
    assert np.diff(beats) == pytest.approx([0.75, 0.758] * 15, abs=0.0011)
    assert np.nanmean(queued(sync)[-1].channels["heart_rate"].values) == 80


def test_a_sensor_that_refuses_its_streams_says_why_and_gives_its_rate_meanwhile(sync):
    async def run():
        async with bridged(SENSE, sync, refusal=13) as (sensor, status):
            assert "on its charger" in status.link
            assert sensor.subscribed
            sensor.refusal = 0
            for second in range(0, 126, 5):
                sensor.air.now = START + second
                await sensor.report(60, [])
            await until(lambda: not sensor.device.connections)
            await sensor.switch_on()
            await until(lambda: sensor.running == {1, 2})

    asyncio.run(run())


def test_a_polar_whose_control_point_is_silent_still_gives_its_beats(sync, monkeypatch):
    monkeypatch.setattr("companion.bluetooth.sensor.ANSWER_S", 0.3)
    monkeypatch.setattr(VirtualSensor, "_asked", lambda *_: None)

    async def run():
        async with bridged(H10, sync) as (sensor, status):
            assert "do not start" in status.link
            await sensor.report(60, [1.0, 1.0])

    asyncio.run(run())
    assert sum(len(each.beats) for each in queued(sync)) == 3


def test_the_command_never_guesses_among_several_sensors():
    async def run():
        air = Air()
        radio = await air.radio()
        with pytest.raises(click.ClickException, match="No heart-rate sensor is in reach"):
            await command.choose(radio, None)
        for name in (SENSE, H10):
            await VirtualSensor(air, name).switch_on()
        with pytest.raises(click.ClickException, match=r"--sensor:\n  Polar"):
            await command.choose(radio, None)
        assert (await command.choose(radio, "h10")).name == H10

    asyncio.run(run())
