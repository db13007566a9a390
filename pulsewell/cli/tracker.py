"""The commands that act as a tracker."""

import time
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import click

from pulsewell.cli.analyze import placement_option
from pulsewell.cli.base import err, main, out
from pulsewell.cli.people import local_zone

url_option = click.option(
    "--url", envvar="PULSEWELL_URL", default="http://127.0.0.1:8000", show_default=True
)
token_option = click.option(
    "--token",
    envvar="PULSEWELL_TOKEN",
    required=True,
    show_envvar=True,
    help="A device token; or a personal one, from `pulsewell token NAME`, to pair a device first.",
)


def _zone(context: click.Context, parameter: click.Parameter, name: str | None) -> str | None:
    from zoneinfo import available_timezones

    if name is not None and name not in available_timezones():
        raise click.BadParameter(f"{name!r} is not an IANA time zone, such as Europe/Berlin.")
    return name


def _unix_time(text: str, zone: str) -> float:
    from zoneinfo import ZoneInfo

    try:
        if text.replace(".", "", 1).isdecimal() and float(text) > 1e8:
            return datetime.fromtimestamp(float(text), UTC).timestamp()
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or ZoneInfo(zone)).timestamp()
    except (ValueError, OverflowError):
        raise click.BadParameter(
            f"{text!r} is not a time such as 2026-03-08T09:30, or Unix seconds.",
            param_hint="--start",
        ) from None


@main.command()
@click.argument("path", type=click.Path(path_type=Path))
@url_option
@token_option
@click.option(
    "--start",
    help="When the recording began, in ISO 8601 or Unix seconds.  "
    "[default: as the file says, or else so that it ends now]",
)
@click.option("--timezone", callback=_zone, help="Where it was recorded.  [default: the profile's]")
@placement_option
def upload(
    path: Path, url: str, token: str, start: str | None, timezone: str | None, placement: str | None
) -> None:
    """Send a recording to a server. Sending it again changes nothing."""
    from analytics import RecordingError
    from analytics.units import unit_problems
    from companion.epochs import cut
    from companion.readers import read_recording
    from pulsewell.sender import Sender

    begins = _unix_time(start, timezone or local_zone()) if start else None
    loaded = read_recording(path)
    recording = replace(loaded.recording, placement=placement or loaded.recording.placement)
    if problems := unit_problems(recording):
        raise RecordingError(" ".join(problem.message for problem in problems))
    if loaded.ignored:
        err.print(f"Ignored: {', '.join(loaded.ignored)}")
    sender = Sender.connect(url, token, name="Uploaded files", placement="unknown")
    begins = begins or loaded.start or sender.find_a_time(recording)
    sender.send(cut(recording, begins, timezone=timezone), path.name, recording.duration_s)
    began = datetime.fromtimestamp(begins).astimezone()
    out.print(f"It starts at {began.isoformat(timespec='seconds')}.")
    out.print(f"See it at {url.rstrip('/')}/day/{began.date()}")


@main.command()
@url_option
@token_option
@click.option(
    "--hours",
    default=1.0,
    show_default=True,
    type=click.FloatRange(0, 24 * 366),
    help="How much history to send, up to now.",
)
@click.option("--live", is_flag=True, help="Then go on, syncing each minute until Ctrl-C.")
@click.option("--seed", default=0, show_default=True, type=click.IntRange(0, 10**6))
@click.option("--motion-only", is_flag=True, help="A tracker with no optical sensor.")
@click.option("--timezone", callback=_zone, help="Where it is worn.  [default: this machine's]")
def simulate(
    url: str,
    token: str,
    hours: float,
    live: bool,
    seed: int,
    motion_only: bool,
    timezone: str | None,
) -> None:
    """Act as a simulated tracker. Its data counts as the account's own: use a test account."""
    from companion.life import Life
    from companion.simulator import FULL, MOTION_ONLY
    from pulsewell.sender import Sender

    tracker = MOTION_ONLY if motion_only else FULL
    life = Life(timezone=timezone or local_zone(), seed=seed, tracker=tracker)
    sender = Sender.connect(url, token, name="Simulated tracker", placement=tracker.placement)
    until = time.time()
    sender.send(life.epochs(until - 3600 * hours, until), "Simulating", 3600 * hours)
    while live:
        time.sleep(61 - time.time() % 60)
        since, until = until, time.time()
        sender.send(life.epochs(since, until), "Live", until - since)
