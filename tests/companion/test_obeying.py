import httpx
import pytest

from companion.client import DiskQueue, SyncClient, SyncError
from companion.life import Life
from companion.obeying import SENSOR, ObeyingTracker, wear_live
from companion.simulator import Bout
from tests.companion.fakes import NOW, URL, Server


def test_led_energy_is_that_of_the_pulses_in_the_epochs_and_of_the_probes():
    tracker = ObeyingTracker.living([Bout("rest", 120)], NOW, lambda batch: None)
    tracker.run()
    burst = 24 * 25 * (40 + 14 + 10)  # one, at the factory's drives
    retry = 24 * 25 * 80  # of the wide path
    probes = 120 * (16 + 16 + 128 + 128)
    millijoules_a_step = 0.2e-3 * 3.3 * 200e-6 * 1000
    assert tracker.led_mj == pytest.approx((burst + retry + probes) * millijoules_a_step)


def wear(server, folder, seconds):
    client = SyncClient(URL, "token", DiskQueue(folder), link=server.link)
    life = Life(timezone="UTC", plan=lambda seed, seconds: [Bout("rest", 10 * 3600)])
    wear_live(life, client, since=NOW, until=NOW + seconds, say=str, link=server.link)


def test_live_it_keeps_pace_with_the_clock_and_loses_nothing_in_an_outage(tmp_path):
    server = Server(*[httpx.ConnectError("down")] * 6)
    wear(server, tmp_path, 120)
    last = server.batches[-1]
    assert (last.sent_at, last.sensor) == (pytest.approx(NOW + 120), SENSOR)
    assert sum(epoch.duration_s for epoch in last.epochs) == 120


def test_live_it_stops_when_its_token_is_refused(tmp_path):
    with pytest.raises(SyncError):
        wear(Server(httpx.Response(401, json={"detail": "No."})), tmp_path, 120)
