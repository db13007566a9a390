"""Sensors on Google's Bumble, a whole Bluetooth stack in Python, and bleak's backends for them.

The stack and the Heart Rate service are Bumble's. What a Polar sensor answers is our own script.
"""

import asyncio
import time

from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.uuids import normalize_uuid_str
from bumble import gatt
from bumble.controller import Controller
from bumble.core import AdvertisingData
from bumble.device import Device, Peer
from bumble.hci import Address
from bumble.host import Host
from bumble.link import LocalLink
from bumble.profiles.battery_service import BatteryService
from bumble.profiles.heart_rate_service import HeartRateService
from bumble.transport.common import AsyncPipeSink

from benchmarks.rig.live_sources import control_answer
from companion.bluetooth.sensor import Radio

PMD = "FB005C8{}-02E7-F387-1CAD-8ACD2D8DF0C8".format
FEATURES = {"Polar Sense 1A2B3C4D": "0f6e", "Polar H10 5E6F7A8B": "0f05"}
Can = gatt.Characteristic.Properties


async def until(condition, seconds=20):
    async with asyncio.timeout(seconds):
        while not condition():
            await asyncio.sleep(0.005)


def _uuid(attribute):
    return normalize_uuid_str(attribute.uuid.to_hex_str("-").lower())


class Air:
    """One computer, and the sensors near it. Its clock is real until `now` is set."""

    def __init__(self):
        self.link, self.now, self.heard, self.count = LocalLink(), None, 0, 0
        self.central = self.device("Computer")

    def device(self, name):
        self.count += 1
        address = f"F0:F1:F2:F3:F4:{self.count:02X}"
        controller = Controller(name, link=self.link)
        return Device(name, Address(address), host=Host(controller, AsyncPipeSink(controller)))

    async def radio(self):
        await self.central.power_on()
        backends = (type(each.__name__, (each,), {"air": self}) for each in (Scanner, Client))
        return Radio(*backends, clock=lambda: self.now or time.time(), scan_s=0.15)


class VirtualSensor:
    def __init__(self, air, name):
        self.air, self.device, self.requests, self.running = air, air.device(name), [], set()
        self.refusal = 0
        self.heart = HeartRateService(read_heart_rate_measurement=lambda _: None)
        self.device.add_services([self.heart, BatteryService(lambda _: 80)])
        if features := FEATURES.get(name):
            value = gatt.CharacteristicValue(lambda _: bytes.fromhex(features), self._asked)
            both = gatt.Characteristic.READABLE | gatt.Characteristic.WRITEABLE
            self.control = gatt.Characteristic(
                PMD(1), Can.READ | Can.WRITE | Can.INDICATE, both, value
            )
            self.data = gatt.Characteristic(PMD(2), Can.NOTIFY, both, b"")
            self.device.add_service(gatt.Service(PMD(0), [self.control, self.data]))
        self.subscribed = False
        self.heart.heart_rate_measurement_characteristic.on("subscription", self._subscription)

    def _subscription(self, *_):
        self.subscribed = True

    async def switch_on(self):
        if not self.device.powered_on:
            await self.device.power_on()
        advertised = [
            (0x09, self.device.name.encode()),
            (0x03, bytes(gatt.GATT_HEART_RATE_SERVICE)),
        ]
        data = bytes(AdvertisingData(advertised))
        await self.device.start_advertising(advertising_data=data, advertising_interval_min=20)
        return self

    async def go_out_of_reach(self):
        self.subscribed = False
        for connection in list(self.device.connections.values()):
            await connection.disconnect()

    def _asked(self, connection, request):
        self.requests.append(request.hex())
        asked, kind = request[:2]
        status = self.refusal or (6 if asked == 2 and kind in self.running else 0)
        if not status and asked != 1:
            (self.running.add if asked == 2 else self.running.discard)(kind)
        answer = self.device.indicate_subscribers(self.control, control_answer(request, status))
        self._answering = asyncio.ensure_future(answer)

    async def send(self, frame):
        await self._notify(self.data, frame)

    async def report(self, bpm, intervals_s):
        measurement = HeartRateService.HeartRateMeasurement(bpm, True, None, intervals_s)
        await self._notify(self.heart.heart_rate_measurement_characteristic, measurement)

    async def _notify(self, characteristic, value):
        heard = self.air.heard
        await self.device.notify_subscribers(characteristic, value)
        async with asyncio.timeout(5):
            while self.air.heard == heard:
                await asyncio.sleep(0)


class Scanner(BaseBleakScanner):
    def __init__(self, detection_callback, service_uuids, scanning_mode, **options):
        super().__init__(detection_callback, service_uuids)

    async def start(self):
        self.seen_devices = {}
        self.air.central.on("advertisement", self._seen)
        await self.air.central.start_scanning(active=False)

    async def stop(self):
        self.air.central.remove_listener("advertisement", self._seen)
        await self.air.central.stop_scanning()

    def _seen(self, advertisement):
        name, address = advertisement.data.get(0x09), str(advertisement.address)
        uuids = [normalize_uuid_str(each.to_hex_str()) for each in advertisement.data.get(0x03)]
        data = AdvertisementData(name, {}, {}, uuids, None, advertisement.rssi, ())
        self.create_or_update_device(address, address, name, None, data)


class Client(BaseBleakClient):
    connection, mtu_size, name = None, 512, ""
    pair = unpair = read_gatt_descriptor = write_gatt_descriptor = stop_notify = None

    @property
    def is_connected(self):
        return self.connection is not None

    async def connect(self, pair, **options):
        self.connection = await self.air.central.connect(self.address, timeout=2)
        self.connection.on("disconnection", self._gone)
        peer, self.services = Peer(self.connection), BleakGATTServiceCollection()
        await peer.request_mtu(self.mtu_size)
        for found in await peer.discover_services():
            self.services.add_service(
                service := BleakGATTService(found, found.handle, _uuid(found))
            )
            for each in await found.discover_characteristics():
                self.services.add_characteristic(
                    BleakGATTCharacteristic(each, each.handle, _uuid(each), [], lambda: 20, service)
                )

    def _gone(self, reason):
        self.connection = None
        self._disconnected_callback()

    async def disconnect(self):
        if self.connection:
            await self.connection.disconnect()

    async def read_gatt_char(self, characteristic, **options):
        return bytearray(await characteristic.obj.read_value())

    async def write_gatt_char(self, characteristic, data, response):
        await characteristic.obj.write_value(bytes(data), response)

    async def start_notify(self, characteristic, callback, **options):
        def heard(value):
            callback(bytearray(value))
            self.air.heard += 1

        await characteristic.obj.subscribe(heard)
