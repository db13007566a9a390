"""`pulsewell upload`: a recording, sent as a tracker would have sent it."""

from datetime import datetime
from pathlib import Path
from typing import Any

from pulsewell.cli.base import main
from pulsewell.cli.files import opened, progress, takes_a_recording
from pulsewell.cli.tracker import token_option, url_option
from pulsewell.console import err, out


@main.command()
@url_option
@token_option
@takes_a_recording
def upload(path: Path, url: str, token: str, **reading: Any) -> None:
    """Send a file, folder or zip to a server. Sending it again changes nothing.

    Several paths make one recording. One with no dates, and no --start, is placed so that it ends
    now.
    """
    from analytics import RecordingError
    from analytics.units import unit_problems
    from companion.connection import server_url
    from companion.readers import epochs
    from pulsewell.cli.sender import Sender
    from trackers import wire

    with opened(path, **reading) as source:
        _, first = next(source.pieces())
        if problems := unit_problems(first):
            raise RecordingError(" ".join(problem.message for problem in problems))
        sender = Sender.connect(url, token, name=source.device_name, placement="unknown")
        start = source.start
        if start is None:
            start = sender.find_a_time(source.fingerprint, source.duration_s)
            err.print("Note: It has no dates, so it is put as late as it fits. --start places it.")
        with progress("Sending") as on_progress:
            reports = sender.deliver(epochs(source, start, on_progress), true_times=True)
        sender.tell(reports)
    zone = wire.zone_named(source.timezone or "")
    began = datetime.fromtimestamp(start, zone).astimezone(zone)
    out.print(f"It starts at {began.isoformat(timespec='seconds')}.")
    shown = datetime.fromtimestamp(start + source.shown_s, zone).astimezone(zone)
    out.print(f"See it at {server_url(url)}/day/{shown.date()}")
