"""`pulsewell bridge`: stream a Bluetooth sensor to a server."""

import asyncio
import importlib.util
import signal
import sys
import time
from contextlib import suppress
from typing import TYPE_CHECKING

import click

from pulsewell.cli.base import main
from pulsewell.cli.tracker import token_option, url_option
from pulsewell.console import err, out

if TYPE_CHECKING:
    from companion.bluetooth.bridge import Bridge, Status
    from companion.bluetooth.sensor import Found, Radio

LOG_EVERY_S = 60
NO_BLEAK = (
    "The bridge needs the bluetooth extra. In Pulsewell's folder, run: pip install '.[bluetooth]'"
)
NOT_FOUND = (
    "Wear it, or switch it on. Close any app that is connected to it, since most sensors talk to "
    "only one."
)


@main.command()
@url_option
@token_option
@click.option("--sensor", help="Its address, or part of its name.  [default: the only one nearby]")
@click.option("--placement", help="Where it is worn.  [default: as the device was paired]")
def bridge(url: str, token: str, sensor: str | None, placement: str | None) -> None:
    """Stream a Polar sensor, or any Bluetooth heart-rate strap, until Ctrl-C."""
    from analytics import Recording

    Recording({}, placement or "unknown")  # refuses a mistyped one
    if not importlib.util.find_spec("bleak"):
        raise click.ClickException(NO_BLEAK)
    from companion.bluetooth.sensor import Radio

    asyncio.run(stream(url, token, sensor, placement, Radio()))


async def stream(
    url: str, token: str, wanted: str | None, placement: str | None, radio: "Radio"
) -> None:
    from companion.bluetooth.bridge import Bridge
    from companion.client import DiskQueue, Link, SyncClient
    from companion.connection import server_url
    from pulsewell.cli.sender import Sender

    url, sensor = server_url(url), await choose(radio, wanted)
    usual = "arm" if any(each in sensor.name for each in ("Sense", "OH1")) else "torso"
    sender = Sender.connect(url, token, name=sensor.name[:80], placement=placement or usual)
    link = Link(attempts=1, clock=radio.clock)  # the bridge itself tries again, without end
    sync = SyncClient(url, sender.device_token, DiskQueue(sender.folder), link=link)
    out.print(f"Streaming {sensor.name} to {url}. Ctrl-C stops it.")
    running = Bridge(sensor, sync, radio, placement=placement, on_status=_Display())
    await _until_stopped(running)
    await asyncio.to_thread(running.send)
    status = running.status
    out.print(f"\nStopped. Epochs: {status.sent} sent, {status.waiting} waiting for the next run.")
    if status.problem:
        raise click.ClickException(status.problem)


async def _until_stopped(running: "Bridge") -> None:
    task, loop = asyncio.create_task(running.run()), asyncio.get_running_loop()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        with suppress(AttributeError, NotImplementedError):  # on Windows, asyncio takes Ctrl-C
            loop.add_signal_handler(
                getattr(signal, name), lambda: task.cancelling() or task.cancel()
            )
    with suppress(asyncio.CancelledError):
        await task


async def choose(radio: "Radio", wanted: str | None) -> "Found":
    from companion.bluetooth.sensor import LINK_ERRORS, scan

    err.print("Looking for a sensor...")
    try:
        found = await scan(radio, wanted) or await scan(radio, wanted)
    except LINK_ERRORS as error:
        raise click.ClickException(
            f"This computer's Bluetooth cannot be used: {str(error).rstrip('.')}. Switch it on. On "
            "Linux, BlueZ must be running; on macOS, the terminal needs permission to use it."
        ) from None
    if not found:
        what = f"sensor called {wanted!r}" if wanted else "heart-rate sensor"
        raise click.ClickException(f"No {what} is in reach. {NOT_FOUND}")
    if len(found) > 1:  # the other may be someone else's
        listed = "".join(f"\n  {each.name}  {each.address}" for each in found)
        raise click.ClickException(f"Several are in reach. Choose yours with --sensor:{listed}")
    return found[0]


class _Display:
    """One line that is redrawn on a terminal. In a log, a line for each change, and each minute."""

    def __init__(self) -> None:
        self.state, self.due, self.told = ("", ""), 0.0, set[str]()

    def __call__(self, status: "Status") -> None:
        from rich.cells import set_cell_size

        news = [status.notices.pop(0) for _ in range(len(status.notices))]
        is_changed = self.state != (status.link, status.problem)
        if status.problem and status.problem != self.state[1]:
            self.told.discard(status.problem)
            news.append(status.problem)
        self.state = status.link, status.problem
        if out.is_terminal:
            sys.stdout.write("\r\x1b[K")
            sys.stdout.flush()
        for line in (each for each in news if each not in self.told):
            self.told.add(line)
            err.print(line)
        if out.is_terminal:
            sys.stdout.write(set_cell_size(_line(status), out.width - 1).rstrip())
            sys.stdout.flush()
        elif is_changed or time.monotonic() >= self.due:
            self.due = time.monotonic() + LOG_EVERY_S
            out.print(f"{time.strftime('%H:%M:%S')} {_line(status)}")


def _line(status: "Status") -> str:
    live, rates = status.live, {"ppg_green": "light", "accel_x": "motion"}
    parts = [
        status.link,
        live.pulse and f"{live.pulse} bpm",
        live.quality,
        *(f"{word} {live.rates[name]:g} Hz" for name, word in rates.items() if name in live.rates),
        status.battery is not None and f"battery {status.battery:.0%}",
        f"{status.sent} sent",
        status.waiting and f"{status.waiting} waiting",
        status.unreadable and f"{status.unreadable} frames unreadable",
    ]
    return " | ".join(str(part) for part in parts if part)
