"""Keep a sensor connected, put what it sends on disk, and send that to the server."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from companion.bluetooth.recorder import Recorder
from companion.bluetooth.sensor import LINK_ERRORS, Found, Link, Radio, scan, streaming
from companion.client import SyncClient
from companion.errors import SensorError, SyncError
from trackers.wire.streams.preview import Preview

TICK_S = 1.0
CUT_EVERY_S = 20.0  # a power cut loses no more than this, and the seconds that are held back
SILENT_S = 30.0  # a link that is up but carries nothing is made anew
BATTERY_EVERY_S = 600.0
REFUSED_FOR_S = 120.0  # then a stream that the sensor refused is asked for again
FIRST_PAUSE_S, LONGEST_PAUSE_S = 1.0, 15.0  # between attempts to connect


@dataclass
class Status:
    link: str = "Connecting"
    live: Preview = field(default_factory=Preview)
    battery: float | None = None
    sent: int = 0  # epochs
    waiting: int = 0
    unreadable: int = 0  # frames
    problem: str = ""  # with sending
    notices: list[str] = field(default_factory=list)  # for the caller to show once, and remove


async def _wait(event: asyncio.Event, most_s: float) -> None:
    """On Python 3.11 `asyncio.wait_for`, which libraries use, can swallow a cancellation."""
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError
    with suppress(TimeoutError):
        async with asyncio.timeout(most_s):
            await event.wait()


class Bridge:
    def __init__(
        self,
        sensor: Found,
        sync: SyncClient,
        radio: Radio,
        *,
        placement: str | None = None,
        on_status: Callable[[Status], object] = lambda status: None,
    ) -> None:
        self.sensor, self.sync, self.radio, self.status = sensor, sync, radio, Status()
        self._placement, self._on_status, self._has_news = placement, on_status, asyncio.Event()
        self._sending = threading.Lock()

    async def run(self) -> None:
        """Go on until cancelled. Raises `SyncError` if the queue cannot be written."""
        self._has_news.set()  # an earlier run may have left some
        sending = asyncio.create_task(self._keep_sending())
        try:
            await self._keep_connected()
        finally:
            sending.cancel()

    async def _keep_connected(self) -> None:
        pause_s, sensor = FIRST_PAUSE_S, [self.sensor]
        while True:
            try:
                if sensor := sensor or await self._find_again():
                    await self._record(sensor[0])
                    pause_s = FIRST_PAUSE_S
                self._tell("Out of reach; trying again")
            except SensorError as error:
                self._tell(f"{error} Trying again")
            except LINK_ERRORS as error:
                self._tell(f"Cannot connect ({str(error) or 'no answer'}); trying again")
            await _wait(asyncio.Event(), pause_s)
            pause_s, sensor = min(2 * pause_s, LONGEST_PAUSE_S), []

    async def _find_again(self) -> list[Found]:
        """Some sensors take a new address each time, but keep the serial number in their name."""
        nearby, own = await scan(self.radio), self.sensor
        numbered = any(map(str.isdigit, own.name.rpartition(" ")[2][3:]))
        same = [each for each in nearby if each.address == own.address]
        same = same or [each for each in nearby if numbered and each.name == own.name]
        return same or await scan(self.radio, own.address)

    async def _record(self, sensor: Found) -> None:
        recorder = Recorder(self.radio.clock, self._placement)
        try:
            async with streaming(self.radio, sensor, recorder.take) as link:
                await self._follow(link, recorder)
        finally:
            self._queue(recorder, to_the_end=True)

    async def _follow(self, link: Link, recorder: Recorder) -> None:
        clock = self.radio.clock
        since = recorder.last_heard = clock()
        cut_at, battery_at = since - CUT_EVERY_S / 2, since - BATTERY_EVERY_S
        while not link.ended.is_set() and clock() - recorder.last_heard < SILENT_S:
            if link.refusal and not link.started and clock() - since > REFUSED_FOR_S:
                return
            if abs(clock() - battery_at) >= BATTERY_EVERY_S:
                battery_at = clock()
                with suppress(*LINK_ERRORS):
                    self.status.battery = self.sync.battery = await link.battery()
            if abs(clock() - cut_at) >= CUT_EVERY_S:
                cut_at = clock()
                self._queue(recorder)
            self.status.unreadable = recorder.unreadable
            self._tell(f"Connected. {link.refusal}" if link.refusal else "Connected", recorder)
            await _wait(link.ended, TICK_S)

    def _queue(self, recorder: Recorder, *, to_the_end: bool = False) -> None:
        if self.sync.add(recorder.cut(to_the_end=to_the_end)):
            self.status.waiting = len(self.sync.queue)
            self._has_news.set()

    def _tell(self, link: str, recorder: Recorder | None = None) -> None:
        self.status.link, self.status.live = link, recorder.preview() if recorder else Preview()
        self._on_status(self.status)

    async def _keep_sending(self) -> None:
        while True:
            await _wait(self._has_news, CUT_EVERY_S)
            self._has_news.clear()
            await asyncio.to_thread(self.send)

    def send(self) -> None:
        """Send what waits. Whatever fails stays in the queue, and `status` says why."""
        with self._sending:  # a thread goes on after its task is cancelled
            self._send(self.status)

    def _send(self, status: Status) -> None:
        try:
            report = self.sync.flush()
            status.sent, status.problem = status.sent + report.accepted + report.duplicates, ""
            status.notices += [f"An epoch was rejected: {each.reason}" for each in report.rejected]
            status.notices += [str(each.get("text")) for each in report.messages]
        except SyncError as error:
            status.problem = str(error)
        with suppress(SyncError):
            status.waiting = len(self.sync.queue)
