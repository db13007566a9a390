"""The Record page and pairing, with Chromium's own emulation of Bluetooth and of a phone's sensors.

The emulation cannot send a notification, but each read of a characteristic fires the same event.
"""

import base64
import re
import time
from collections import deque

import httpx
import pytest
from playwright.sync_api import expect

from benchmarks.rig import live_sources
from companion.simulator import Bout
from tests.live.test_browser import sign_in
from tests.service.harness import iso, simulated
from trackers.wire.streams import heart_rate, polar

pytestmark = pytest.mark.slow

PATIENCE_MS = 30_000
ADDRESS = "09:09:09:09:09:09"
# Keeps the characteristics that the page subscribes to, so that the test can have them read.
SUBSCRIPTIONS = """
    window.subscribed = {};
    const start = BluetoothRemoteGATTCharacteristic.prototype.startNotifications;
    BluetoothRemoteGATTCharacteristic.prototype.startNotifications = async function () {
        await start.call(this);
        return (window.subscribed[this.uuid] = this);
    };
    const write = BluetoothRemoteGATTCharacteristic.prototype.writeValueWithResponse;
    BluetoothRemoteGATTCharacteristic.prototype.writeValueWithResponse = async function (value) {
        await write.call(this, value);
        await this.readValue();
    };
"""


class EmulatedSensor:
    def __init__(self, browser, page, is_polar):
        self.page, self.cdp, self.requests = page, browser.new_browser_cdp_session(), []
        self.values, self.uuids = {polar.CONTROL: deque(), polar.DATA: deque()}, {}
        self.values[heart_rate.MEASUREMENT] = deque()
        self.call("enable", state="powered-on", leSupported=True)
        self.cdp.on("BluetoothEmulation.gattOperationReceived", self._connecting)
        self.cdp.on("BluetoothEmulation.characteristicOperationReceived", self._used)
        self.cdp.on("BluetoothEmulation.descriptorOperationReceived", self._configured)
        name = "Polar Sense 1A2B3C4D" if is_polar else "HRM 4711"
        known = {"name": name, "manufacturerData": [], "knownServiceUuids": [heart_rate.SERVICE]}
        self.call("simulatePreconnectedPeripheral", address=ADDRESS, **known)
        self.add(heart_rate.SERVICE, heart_rate.MEASUREMENT)
        if is_polar:
            self.add(polar.SERVICE, polar.CONTROL, polar.DATA)
        page.add_init_script(SUBSCRIPTIONS)
        self.prompts, self.chosen = page.context.new_cdp_session(page), None
        self.prompts.send("DeviceAccess.enable")
        self.prompts.on("DeviceAccess.deviceRequestPrompted", self._choose)

    def call(self, command, **parameters):
        return self.cdp.send(f"BluetoothEmulation.{command}", parameters)

    def add(self, service, *characteristics):
        added = self.call("addService", address=ADDRESS, serviceUuid=service)
        for uuid in characteristics:
            can = {"read": True, "write": True, "notify": True}
            own = self.call("addCharacteristic", **added, characteristicUuid=uuid, properties=can)
            self.call("addDescriptor", **own, descriptorUuid="00002902-0000-1000-8000-00805f9b34fb")
            self.uuids[own["characteristicId"]] = uuid

    def _choose(self, prompt):
        if prompt["devices"] and not self.chosen:  # a second choice would crash Chromium
            self.chosen = {"id": prompt["id"], "deviceId": prompt["devices"][0]["id"]}
            self.prompts.send("DeviceAccess.selectPrompt", self.chosen)

    def _connecting(self, event):
        self.call("simulateGATTOperationResponse", **event, code=0)

    def _configured(self, event):
        self.call(
            "simulateDescriptorOperationResponse",
            descriptorId=event["descriptorId"],
            type=event["type"],
            code=0,
        )

    def _used(self, event):
        answer, waiting = {}, self.values[self.uuids[event["characteristicId"]]]
        if event["type"] == "write":
            self.requests.append((request := base64.b64decode(event["data"])).hex())
            waiting.append(live_sources.control_answer(request))
        elif event["type"] == "read":
            answer["data"] = base64.b64encode(
                waiting.popleft() if waiting else b"\x0f\x6e"
            ).decode()
        which = {"characteristicId": event["characteristicId"], "type": event["type"]}
        self.call("simulateCharacteristicOperationResponse", **which, code=0, **answer)

    def send(self, uuid, data):
        self.values[uuid].append(data)
        self.page.evaluate("uuid => subscribed[uuid].readValue().then(() => {})", uuid)


@pytest.fixture
def sensor(browser, page):
    made = []

    def sensor(is_polar):
        made.append(EmulatedSensor(browser, page, is_polar))
        return made[0]

    yield sensor
    made[0].call("disable")
    made[0].cdp.detach()


def pair(server, page, name, choice):
    person = server.add_person(name)
    sign_in(page, name, person.password)
    page.get_by_role("link", name="Pair a device").click()
    page.get_by_role("link", name=choice).click()
    page.get_by_role("button", name="Pair").click()
    expect(page.locator("#arrivals")).to_contain_text("Waiting for its first data")
    return person


def open_record_page(page):
    page.goto(page.get_by_role("link", name="Record").first.get_attribute("href"))


def finish(page, person, figure):
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#state")).to_have_text("Stopped")
    return total(page, person, figure)


def total(page, person, figure):
    page.wait_for_timeout(1200)
    expect(page.locator("#sending")).to_contain_text("Everything is saved", timeout=PATIENCE_MS)
    person.settle()
    return [
        each[figure]["value"] for each in person.get("days")["results"] if each[figure]["value"]
    ]


def test_a_polar_sensor_is_started_shown_live_and_stopped(server, page, sensor):
    polar_sensor, walk = sensor(is_polar=True), simulated(Bout("walk", 60))
    person = pair(server, page, "demo-armband", "Verity Sense")
    open_record_page(page)
    page.get_by_role("button", name="Start").click()
    expect(page.locator("#state")).to_have_text("Recording Polar Sense 1A2B3C4D")
    starts = ["02010001870001011600040104", "0202000134000101100002010800040103"]
    assert polar_sensor.requests == ["0101", starts[0], "0102", starts[1]]
    for frame in live_sources.unreliably(live_sources.polar_frames(walk.recording), 0.01, 0.05):
        polar_sensor.send(polar.DATA, frame.data)
    expect(page.locator("#quality")).to_have_text("Good", timeout=PATIENCE_MS)
    page.wait_for_timeout(2000)
    assert int(page.inner_text("#pulse")) == pytest.approx(walk.truth.heart_rate.value[-2], abs=6)
    assert page.locator("#wave path").get_attribute("d").count("L") > 150
    assert sum(finish(page, person, "steps")) == pytest.approx(len(walk.truth.steps), rel=0.1)
    assert polar_sensor.requests[-2:] == ["0301", "0302"]


def test_a_strap_is_connected_again_when_it_was_lost(server, page, sensor):
    strap, person = sensor(is_polar=False), pair(server, page, "demo-strap", "heart-rate strap")
    open_record_page(page)
    page.get_by_role("button", name="Start").click()
    expect(page.locator("#state")).to_have_text("Recording HRM 4711")
    strap.call("simulateGATTDisconnection", address=ADDRESS)
    expect(page.locator("#state")).to_contain_text("Trying again")
    strap.add(heart_rate.SERVICE, heart_rate.MEASUREMENT)  # the emulation has forgotten it
    expect(page.locator("#state")).to_have_text("Recording HRM 4711", timeout=PATIENCE_MS)
    for second in range(12):
        strap.send(heart_rate.MEASUREMENT, bytes([0x16, 60, second % 2, 4]))
        page.wait_for_timeout(1000)
    expect(page.locator("#pulse")).to_have_text("60")
    assert finish(page, person, "heart_rate")[0] == pytest.approx(60, abs=0.5)


def test_motion_and_position_outlast_a_lost_connection_and_a_reload(server, browser):
    position = {"latitude": 52.52, "longitude": 13.405, "accuracy": 5}
    allowed = ["geolocation", "accelerometer", "gyroscope", "screen-wake-lock"]
    options = {"base_url": server.url, "permissions": allowed, "geolocation": position}
    with browser.new_context(**options) as context:
        page, posted = context.new_page(), []
        page.on("dialog", lambda dialog: dialog.accept())
        person, cdp = pair(server, page, "demo-phone", "A phone"), context.new_cdp_session(page)
        readings = {"accelerometer": 9.81, "linear-acceleration": 0, "gyroscope": 0}
        for kind, z in readings.items():
            cdp.send("Emulation.setSensorOverrideEnabled", {"enabled": True, "type": kind})
            reading = {"xyz": {"x": 0, "y": 0, "z": z}}
            cdp.send("Emulation.setSensorOverrideReadings", {"type": kind, "reading": reading})
        open_record_page(page)
        page.get_by_label("position").check()
        page.route("**/record/post*", lambda route: route.abort())
        page.get_by_role("button", name="Start").click()
        expect(page.locator("#sending")).to_contain_text(
            re.compile("holds [6-9] s"), timeout=PATIENCE_MS
        )
        assert page.inner_text("#problems") == ""  # so the screen is kept on
        page.reload()
        expect(page.locator("#sending")).to_contain_text("out of reach")
        page.on("request", lambda request: posted.append(request.post_data_json))
        page.unroute("**/record/post*")
        total(page, person, "steps")
        (device,) = person.get("devices")["results"]
        assert (
            "motion, rotation, position"
            in page.request.get(f"/devices/{device['id']}/arrivals").text()
        )
    numbers = sorted({each["number"] for each in posted})
    assert numbers == list(range(len(numbers)))
    span = {"start": iso(time.time() - 600), "end": iso(time.time())}
    assert len(person.get("series/intensity", **span)["t"]) >= 3


def test_a_plain_address_says_what_to_use_instead(server, browser):
    person = server.add_person("demo-plain")
    device = person.request("POST", "devices", json={"name": "Strap"}).json()["id"]

    def forward(route):
        route.fulfill(
            response=route.fetch(url=route.request.url.replace("http://pulse.test", server.url))
        )

    with browser.new_context(base_url=server.url) as context:
        page = context.new_page()
        sign_in(page, person.name, person.password)
        page.route("http://pulse.test/**", forward)
        page.goto(f"http://pulse.test/devices/{device}/record")
        expect(page.locator("#no-bluetooth")).to_contain_text(re.compile("HTTPS.*pulsewell bridge"))
        expect(page.locator("#no-motion")).to_contain_text("Sensor Logger")
        expect(page.get_by_role("button", name="Start")).to_be_disabled()


def test_pairing_a_phone_shows_its_first_data(server, page):
    pair(server, page, "demo-logger", "A phone")
    expect(page.locator(".notice")).to_contain_text("A phone cannot reach")
    walk = simulated(Bout("walk", 60)).recording
    for message in live_sources.sensor_logger_messages(walk, time.time() - 60)[:3]:
        httpx.post(page.inner_text("#push-url"), json=message, trust_env=False).raise_for_status()
    expect(page.locator("#arrivals")).to_contain_text("It holds motion", timeout=PATIENCE_MS)
    page.get_by_role("link", name="See your day").click()
    expect(page.locator("[data-figure=steps]")).to_be_visible()
