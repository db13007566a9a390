"""Find a sensor, start the streams that it has, and stop them again."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from bleak import BleakClient, BleakScanner
from bleak.exc import BleakError

from companion.errors import SensorError
from trackers import wire
from trackers.wire.streams import heart_rate, polar

BATTERY = "00002a19-0000-1000-8000-00805f9b34fb"
SCAN_S, CONNECT_S, ANSWER_S = 6.0, 20.0, 5.0
LINK_ERRORS = (BleakError, OSError, EOFError, TimeoutError)

OnData = Callable[[str, bytes], object]  # takes a characteristic's UUID, and a notification


@dataclass(frozen=True)
class Radio:
    """How to reach sensors, and to tell the time. Tests replace these."""

    scanner: Any = None  # bleak's backends; None is the system's own
    client: Any = None
    clock: Callable[[], float] = time.time
    scan_s: float = SCAN_S


@dataclass(frozen=True)
class Found:
    name: str
    address: str
    device: Any = field(compare=False)  # bleak's


async def scan(radio: Radio, wanted: str | None = None) -> list[Found]:
    """List the heart-rate sensors nearby, or those with this address or this in their name."""
    seen = await BleakScanner.discover(radio.scan_s, return_adv=True, backend=radio.scanner)
    found = []
    for device, advertised in sorted(seen.values(), key=lambda each: -each[1].rssi):
        name = "".join(filter(str.isprintable, advertised.local_name or device.name or "")).strip()
        if wanted:
            fits = wanted.lower() == device.address.lower() or wanted.lower() in name.lower()
        else:
            fits = heart_rate.SERVICE in advertised.service_uuids or name.startswith("Polar ")
        if fits:
            found.append(Found(name or "Heart-rate sensor", device.address, device))
    return found


class Link:
    """A connected sensor."""

    def __init__(self, client: BleakClient, on_data: OnData) -> None:
        self.client, self.started, self.refusal = client, list[int](), ""
        self.ended = asyncio.Event()  # the sensor has gone, or has stopped a stream by itself
        self._on_data, self._answers = on_data, asyncio.Queue[polar.Answer]()
        self._light_runs = False

    async def start(self) -> None:
        """Take raw light if there is any, and else beats; and acceleration with either."""
        if self._has(polar.CONTROL):
            try:
                await self._start_polar()
            except LINK_ERRORS as error:  # as when it wants pairing; its heart rate may not
                self.refusal = f"Its raw streams do not start: {str(error) or 'no answer'}."
        if self._light_runs:
            return
        if not self._has(heart_rate.MEASUREMENT):
            raise SensorError(self.refusal or "It offers neither a heart rate nor Polar's streams.")
        await self._subscribe(heart_rate.MEASUREMENT)

    async def stop(self) -> None:
        """An H10 would go on measuring until its battery is flat."""
        for kind in self.started:
            with suppress(*LINK_ERRORS):
                if self.client.is_connected:
                    await self._ask(bytes([polar.STOP, kind]))

    async def battery(self) -> float | None:
        if self._has(BATTERY) and (level := await self.client.read_gatt_char(BATTERY)):
            return min(level[0], 100) / 100
        return None

    def _has(self, characteristic: str) -> bool:
        return self.client.services.get_characteristic(characteristic) is not None

    async def _subscribe(self, characteristic: str) -> None:
        await self.client.start_notify(characteristic, partial(self._notified, characteristic))

    def _notified(self, characteristic: str, _: object, data: bytearray) -> None:
        self._on_data(characteristic, bytes(data))
        if characteristic == polar.CONTROL and data[:1] == bytes([polar.STOPPED]):
            self.ended.set()
        elif characteristic == polar.CONTROL:
            with suppress(wire.WireError):
                self._answers.put_nowait(polar.parse_answer(bytes(data)))

    async def _start_polar(self) -> None:
        offered = polar.kinds_on_offer(bytes(await self.client.read_gatt_char(polar.CONTROL)))
        for characteristic in (polar.CONTROL, polar.DATA):
            await self._subscribe(characteristic)
        for kind in (polar.PPG, polar.ACCEL):
            if kind in offered:
                await self._start(kind)

    async def _start(self, kind: int) -> None:
        answer = await self._ask(bytes([polar.GET_SETTINGS, kind]))
        if not answer.status:
            request = polar.start_request(kind, answer.settings)
            self.started.append(kind)  # first, so that Ctrl-C just now stops it too
            if (answer := await self._ask(request)).status == polar.ALREADY_RUNNING:
                await self._ask(bytes([polar.STOP, kind]))  # only a start tells its factor
                answer = await self._ask(request)
            if not answer.status:
                self._light_runs |= kind == polar.PPG
                return
            self.started.remove(kind)
        cause = polar.REFUSALS.get(answer.status, f"it answers with status {answer.status}")
        self.refusal = f"It gives no {'light' if kind == polar.PPG else 'acceleration'}: {cause}."

    async def _ask(self, request: bytes) -> polar.Answer:
        settings: dict[int, list[float]] = {}
        async with asyncio.timeout(ANSWER_S):
            await self.client.write_gatt_char(polar.CONTROL, request, response=True)
            while True:
                answer = await self._answers.get()
                if bytes([answer.request, answer.kind]) == request[:2]:
                    settings |= answer.settings
                    if not answer.more:
                        return replace(answer, settings=settings)


@asynccontextmanager
async def streaming(radio: Radio, sensor: Found, on_data: OnData) -> AsyncIterator[Link]:
    """Connect and start. However it ends, the streams are stopped if the sensor is in reach."""
    client = BleakClient(
        sensor.device, lambda _: link.ended.set(), timeout=CONNECT_S, backend=radio.client
    )
    link = Link(client, on_data)
    try:
        async with asyncio.timeout(2 * CONNECT_S):
            await client.connect()
            await link.start()
        yield link
    finally:
        await link.stop()
        with suppress(*LINK_ERRORS):
            async with asyncio.timeout(ANSWER_S):
                await client.disconnect()
