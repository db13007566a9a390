"""Sensor Logger's push, and the Record page's posts."""

import base64
import json
import random
from zipfile import ZipFile

import numpy as np
import pytest
from django.test import Client

from analytics import Recording
from benchmarks.rig import live_sources
from companion.simulator import MOTION_ONLY, Bout
from tests.service.harness import DATE, NOON, simulated
from trackers.devices import assembly
from trackers.devices.models import Block, Device, Epoch, Post, Stream
from trackers.sync import gathering
from trackers.transfers.models import Export
from workers import tasks

PUSH = "/api/v1/push/sensor-logger"
WALK = (Bout("rest", 20), Bout("walk", 100), Bout("stairs_up", 40), Bout("rest", 20))


def messages(platform="android", bouts=WALK, start=NOON):
    recording = simulated(*bouts, tracker=MOTION_ONLY).recording
    return live_sources.sensor_logger_messages(recording, start, platform)


def push(tracker, message):
    return Client().post(f"{PUSH}?token={tracker.token}", message, "application/json")


def push_all(tracker, some):
    assert {push(tracker, message).status_code for message in some} == {200}


def settle(account):
    for _ in range(5):
        if not account.get("status")["pending"]:
            return
        account.workers.work()
    raise AssertionError("the work never ends")


def stored(tracker):
    epochs = assembly.load(Device.objects.get(pk=tracker.id), NOON - 60, NOON + 600)
    return assembly.recording_of(epochs, "wrist", NOON - 60, NOON + 600)


@pytest.mark.parametrize("platform", ["android", "ios", "watch"])
def test_each_platforms_push_gives_the_figures_of_a_sync(alice, bob, platform):
    bob.watch.sync(simulated(*WALK, tracker=MOTION_ONLY))
    phone = alice.pair("Phone", "pocket" if platform == "watch" else "wrist")
    push_all(phone, messages(platform))
    assert alice.get("status")["pending"] == 1
    settle(alice)
    for name, within in (("steps", 2), ("floors", 0.2), ("recorded_minutes", 0)):
        assert alice.value(name) == pytest.approx(bob.value(name), abs=within)
    assert alice.value("floors") > 1
    assert Epoch.objects.filter(device=phone.id).count() <= 3


def test_order_repeats_and_readers_change_no_sample(alice, bob):
    push_all(bob.watch, whole := messages())
    settle(bob)
    shuffled = live_sources.unreliably(whole, 0, 0.2)
    random.Random(0).shuffle(shuffled)
    for first in range(0, len(shuffled), 40):
        push_all(alice.watch, shuffled[first : first + 40])
        settle(alice)
    ours, theirs = stored(alice.watch).channels, stored(bob.watch).channels
    assert ours.keys() == theirs.keys() == {"accel_x", "accel_y", "accel_z", "pressure"}
    for name, channel in theirs.items():
        assert np.array_equal(ours[name].samples, channel.samples, equal_nan=True), name


def test_a_live_recording_is_one_epoch_a_minute_and_is_analysed_as_seldom_as_a_tracker(
    alice, clock, workers
):
    analyses = 0
    for number, message in enumerate(messages(bouts=(Bout("desk", 900),))):
        clock.set(NOON + number + 1)
        assert push(alice.watch, message).status_code == 200
        if number % 5 == 0:
            tasks.sweep()
            while workers.messages:
                analyses += workers.messages[0].task == Block.TASK
                workers.step()
    assert Epoch.objects.count() in (14, 15)
    assert 1 <= analyses <= 5
    for _ in range(2):  # it has ended, and nobody asks
        clock.advance(seconds=60)
        tasks.sweep()
        workers.work()
    assert np.isfinite(stored(alice.watch).channels["accel_x"].samples).sum() == 600 * 25
    assert not Post.objects.filter(gathered=False).exists()


def test_posts_are_forgotten_once_gathered_and_a_late_repeat_adds_nothing(alice, clock):
    clock.set(NOON + 200)
    push_all(alice.watch, messages()[:60])
    clock.advance(days=31)
    gathering.forget_gathered()
    assert Post.objects.count() == 60
    settle(alice)
    clock.advance(days=31)
    tasks.tidy_storage()
    assert not Stream.objects.exists()
    alice.workers.drain()  # which moves the epoch to cold storage
    push_all(alice.watch, messages()[20:40])
    settle(alice)
    assert len(assembly.counted(Device.objects.get(), NOON, NOON + 600)) == 1


def test_position_heart_rate_and_battery_are_kept_and_unknown_sensors_skipped(alice):
    fix = {"latitude": 52.5200066, "longitude": 13.404954, "altitude": 34, "horizontalAccuracy": 4}
    sensors = {
        "location": lambda n: fix | {"horizontalAccuracy": -1} if n == 3 else fix,
        "Heart Rate": lambda n: {"bpm": 64},
        "battery": lambda n: {"batteryLevel": 0.5},
        "microphone": lambda n: {"dBFS": "loud"},
    }
    items = [
        {"name": name, "time": (int(NOON) + 5 * n) * 10**9, "values": values(n)}
        for n in range(12)
        for name, values in sensors.items()
    ]
    push_all(alice.watch, live_sources.as_messages(items, "a"))
    settle(alice)
    latitude = Epoch.objects.get().unpack().channels["latitude"].values
    assert latitude[np.isfinite(latitude)] == pytest.approx([52.5200066] * 11, abs=1e-7)
    assert (alice.value("heart_rate"), Device.objects.get().battery) == (64, 0.5)


def test_a_watch_that_is_out_of_reach_is_waited_for_while_its_phone_lies_still(alice):
    wrist, desk = messages("watch"), messages("ios", (Bout("off_wrist", 180),))
    push_all(alice.watch, [*wrist[:5], *desk])
    settle(alice)
    push_all(alice.watch, wrist[5:])
    settle(alice)
    truth = simulated(*WALK, tracker=MOTION_ONLY).truth
    assert alice.value("steps") == pytest.approx(len(truth.steps), rel=0.05)


def test_slow_sensors_are_kept_and_a_stale_fix_costs_nothing_else(alice):
    def every(step_s, name, values):
        times = np.arange(0.13, 300, step_s) + NOON
        return [{"name": name, "time": int(t * 1e9), "values": values} for t in times]

    slow = every(2, "barometer", {"pressure": 1000}) + every(15, "heart rate", {"bpm": 60})
    first, *others = live_sources.as_messages(slow, "a")
    fix = {"latitude": 52.5, "longitude": 13.4}
    first["payload"].append({"name": "location", "time": int(NOON - 7200) * 10**9, "values": fix})
    push_all(alice.watch, [first, *others])
    settle(alice)
    seconds = {
        n: np.isfinite(c.samples).sum() / c.hz for n, c in stored(alice.watch).channels.items()
    }
    assert seconds == {"pressure": 298, "heart_rate": 285}


def test_an_archive_waits_for_earlier_posts_but_not_for_the_recording_to_end(alice, clock, workers):
    for number, message in enumerate(messages()[:60]):
        clock.set(NOON + number + 1)
        push(alice.watch, message)
        if number == 10:
            alice.api.post("/api/v1/exports")
        tasks.sweep()
        workers.work()
    with ZipFile(Export.objects.get().path) as archive:
        assert any(name.startswith("raw/") for name in archive.namelist())


def one(name="gravity", time=int(NOON) * 10**9, **values):
    reading = {"name": name, "time": time, "values": {"x": 0, "y": 0, "z": 9.8} | values}
    return {"messageId": 0, "sessionId": "a", "payload": [reading]}


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("{", "not valid UTF-8 JSON"),
        ({"epochs": []}, "payload is missing"),
        ({"payload": [7]}, "has no name"),
        (one() | {"sessionId": None}, "sessionId is missing"),
        (one(time=NOON), "Unix nanoseconds"),
        (one(time=4 * 10**18), "date and time"),
        (one(x="<b>"), "where a number belongs"),
    ],
)
def test_bad_input_gets_words_that_the_app_shows(alice, body, words):
    answer = push(alice.watch, body)
    assert (answer.status_code, answer["Content-Type"]) == (499, "text/plain; charset=utf-8")
    assert words in answer.text
    assert not Post.objects.exists()


def test_the_test_button_is_answered_and_a_header_serves_too(alice):
    test = {"payload": [{"name": "test", "time": 0, "values": []}]}
    assert alice.watch.api.post(PUSH, test, format="json").status_code == 200
    assert Device.objects.get().last_sync_at
    for token in ("pwd_0", alice.token):
        assert Client().post(f"{PUSH}?token={token}", test, "application/json").status_code == 401
    sync = Client().post(
        f"/api/v1/sync?token={alice.watch.token}", {"epochs": []}, "application/json"
    )
    assert sync.status_code == 401


def test_acceleration_that_stays_without_gravity_is_told_of(alice):
    answers = [push(alice.watch, one("accelerometer", (int(NOON) + n) * 10**9)) for n in (0, 5, 30)]
    assert [each.status_code for each in answers] == [200, 200, 499]
    assert "switch on Gravity" in answers[-1].text


def test_a_full_account_is_told_so_but_what_was_answered_is_kept(alice):
    push_all(alice.watch, messages()[:30])
    alice.user.quota_mb = 1
    alice.user.save()
    Device.objects.update(stored_bytes=2**20)
    assert "no room" in push(alice.watch, messages()[30]).text
    settle(alice)
    assert Epoch.objects.exists()


def record(account, message, query=""):
    path = f"/devices/{account.watch.id}/record/post{query}"
    return account.browser.post(path, json.dumps(message), "application/json")


def page_messages(recording):
    frames = [(0.0, "control", live_sources.control_answer(b"\2\2"))]
    by_second = {}
    for t, name, data in frames + live_sources.polar_frames(recording):
        row = [1000 * (NOON + t), name, base64.b64encode(data).decode()]
        by_second.setdefault(int(t), []).append(row)
    return [{"session": "a", "number": n, "frames": rows} for n, rows in by_second.items()]


def test_a_pages_frames_are_decoded_once_each_and_summed_up_live(alice, bob):
    walk = simulated(Bout("walk", 120))
    bob.watch.sync(walk)
    *earlier, last = page_messages(walk.recording)
    for message in live_sources.unreliably(earlier, 0, 0.3):
        assert record(alice, message).json() == {}
    live = record(alice, last, "?preview").json()
    assert live["pulse"] == pytest.approx(walk.truth.heart_rate.value[-2], abs=5)
    assert (live["shows"], len(live["wave"])) == ("Pulse wave", 200)
    assert Post.objects.count() == len(earlier)  # the first frames wait for the second
    settle(alice)
    for name in ("steps", "heart_rate"):
        assert alice.value(name) == pytest.approx(bob.value(name), abs=2)


def test_a_pages_bad_message_is_named_and_a_revoked_device_records_nothing(alice):
    message = {"session": "a", "number": 0, "motion": [[1000 * NOON, 0, 0, 9.8, 0, 0, 0]]}
    answer = record(alice, message | {"frames": [[0, "data", "?"]]})
    assert (answer.status_code, "frames[0]" in answer.text) == (400, True)
    assert record(alice, message).status_code == 200
    alice.browser.post(f"/devices/{alice.watch.id}/revoke")
    assert record(alice, message | {"number": 1}).status_code == 409
    assert Post.objects.count() == 1


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("phone", "http://testserver/api/v1/push/sensor-logger?token=pwd_"),
        ("apple-watch", "Wrist Motion"),
        ("polar", "pulsewell bridge --url http://testserver --token pwd_"),
        ("strap", "Wet the strap"),
        ("tracker", "http://testserver/api/v1/sync"),
    ],
)
def test_pairing_gives_the_steps_for_what_one_has_and_so_does_a_new_token(alice, kind, words):
    assert f"?kind={kind}" in alice.browser.get("/devices/pair").text
    form = alice.browser.get(f"/devices/pair?kind={kind}").context["form"].initial | {
        "name": "Mine"
    }
    assert words in alice.browser.post(f"/devices/pair?kind={kind}", form).text
    assert words in alice.browser.post(f"/devices/{Device.objects.get().pk}/token").text


def test_pairing_waits_and_then_shows_what_arrives(alice):
    def arrivals():
        return alice.browser.get(f"/devices/{alice.watch.id}/arrivals").text

    assert "Waiting" in arrivals()
    push(alice.watch, {"payload": []})
    assert "reached the server" in arrivals()
    alice.watch.sync(Recording({}, beats=np.arange(50)))
    assert "It holds beats." in arrivals()
    push_all(alice.watch, messages()[:3])
    assert "It holds motion, air pressure." in arrivals()
    assert f"/day/{DATE}" in arrivals()
