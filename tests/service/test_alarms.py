import pytest

from companion.obeying import GREEN_ONLY
from companion.simulator import Bout
from tests.service.harness import unix
from tests.service.sensing_rig import Rig

SEVEN = unix("2026-03-10T07:00")  # a Tuesday


@pytest.fixture(autouse=True)
def _start(clock):
    clock.set(SEVEN - 3600)


def set_alarm(account, **details):
    return account.call("post", "alarms", {"device": account.watch.id, "time": "07:00"} | details)


def rings(account, **batch):
    return account.watch.send([], **batch)["directives"]["alarms"]


def test_it_waits_out_deep_sleep_and_rings_in_the_light_sleep_that_follows(alice, clock):
    clock.set(SEVEN - 80 * 60)
    set_alarm(alice, window_minutes=17)
    night = [("light", 22), ("deep", 35), ("light", 7)]  # the last from 06:45
    bouts = [Bout("desk", 480), *(Bout("sleep", 60 * n, stage=stage) for stage, n in night)]
    rig = Rig(alice, clock, bouts, sensor=GREEN_ONLY, sync_every_s=3600)
    rig.ask()
    rig.run()
    (rang,) = rig.tracker.rang_at
    assert SEVEN - 15 * 60 < rang < SEVEN - 8 * 60


def test_it_rings_at_the_end_of_its_window_with_no_server(alice, clock):
    clock.set(SEVEN - 900)
    set_alarm(alice, window_minutes=10)
    rig = Rig(alice, clock, [Bout("sleep", 1020, stage="light")], clock_error_s=-500)
    rig.ask()
    rig.reachable = False
    rig.run()
    assert rig.tracker.rang_at == [SEVEN - 500]


def test_a_tracker_on_the_bedside_table_does_not_ring_early(alice, clock):
    clock.set(SEVEN - 120)
    set_alarm(alice, window_minutes=5)
    rig = Rig(alice, clock, [Bout("off_wrist", 125)])
    rig.run()
    assert rig.tracker.rang_at == [SEVEN]


def test_weekdays_and_times_are_those_of_the_zone_that_the_device_is_in(alice, clock):
    clock.set(unix("2026-03-27T12:00"))  # Berlin's clocks go forward on Sunday the 29th
    set_alarm(alice, weekdays=[7, 6], window_minutes=20)
    saturday, sunday = unix("2026-03-28T06:00"), unix("2026-03-29T05:00")
    assert rings(alice, timezone="Europe/Berlin") == [
        {"id": at, "from": at - 1200, "at": at} for at in (saturday, sunday)
    ]


def test_a_change_reaches_only_its_own_device(alice, clock):
    route, other = f"alarms/{set_alarm(alice)['id']}", alice.pair("Other")
    assert unix(alice.call("patch", route, {"time": "06:30"})["next_at"]) == SEVEN - 1800
    assert [ring["at"] for ring in rings(alice)] == [SEVEN - 1800 + n * 86_400 for n in range(7)]
    assert other.send([])["directives"]["alarms"] == []
    assert alice.call("patch", route, {"enabled": False})["next_at"] is None
    assert rings(alice) == []
    alice.call("delete", route)
    assert alice.get("alarms")["results"] == []


@pytest.mark.parametrize(
    "fault", [{"weekdays": []}, {"weekdays": [0]}, {"time": "25:00"}, {"window_minutes": 91}]
)
def test_a_bad_alarm_is_refused_by_field(alice, fault):
    body = {"device": alice.watch.id, "time": "07:00"} | fault
    assert alice.api.post("/api/v1/alarms", body).json()["errors"][0]["field"].startswith(*fault)


def test_alarms_are_private(alice, bob):
    route = f"/api/v1/alarms/{set_alarm(alice)['id']}"
    assert bob.get("alarms")["results"] == []
    assert {bob.api.get(route).status_code, bob.api.delete(route).status_code} == {404}
    body = {"device": alice.watch.id, "time": "03:00"}
    assert bob.api.post("/api/v1/alarms", body).status_code == 400
