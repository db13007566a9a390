"""The command line as a device: its token, its queue, and what it tells the user."""

import hashlib
import json
import time
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from accounts import tokens
from analytics import Recording
from companion import client
from pulsewell import state
from pulsewell.cli.base import err, out, progress_bar
from trackers import wire

EPOCHS_AT_ONCE = 120


def _folder(*identity: object) -> Path:
    name = hashlib.sha256(repr(identity).encode()).hexdigest()[:16]
    folder = state.data_dir() / "companion" / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@dataclass(frozen=True)
class Sender:
    url: str
    device_token: str
    folder: Path

    @classmethod
    def connect(cls, url: str, token: str, *, name: str, placement: str) -> "Sender":
        """Use a device token as it is. With a personal one, find or pair the named device."""
        if token.startswith(tokens.DEVICE):
            return cls(url, token, _folder(token))
        found = next((each for each in client.list_devices(url, token) if each.name == name), None)
        if found is None:
            pairing = client.pair(url, token, name=name, placement=placement)
            device_id, device_token = pairing.id, pairing.token
        else:  # nothing secret is kept on this side, so the device gets a new token each time
            device_id, device_token = found.id, client.renew_token(url, token, found.id)
        return cls(url, device_token, _folder(device_id))

    def find_a_time(self, recording: Recording) -> float:
        """Place a recording that has no time: as late as it fits, and the same place next time."""
        digest = hashlib.sha256()
        for name, channel in sorted(recording.channels.items()):
            digest.update(f"{name} {channel.hz}".encode() + channel.samples.tobytes())
        path = self.folder / "placed.json"
        placed: dict[str, list[float]] = json.loads(path.read_text()) if path.exists() else {}
        if digest.hexdigest() not in placed:
            length = recording.duration_s + 60
            start = time.time() - recording.duration_s
            for begins, ends in sorted(placed.values(), reverse=True):
                if start < ends + 60 and start + length > begins:
                    start = begins - length
            start = start // 60 * 60
            placed[digest.hexdigest()] = [start, start + recording.duration_s]
            state.write_private(path, json.dumps(placed))
        return placed[digest.hexdigest()][0]

    def send(self, epochs: Iterable[wire.Epoch], label: str, seconds: float) -> None:
        """Send with a progress bar. Raises `SyncError` if anything was not taken."""
        queue = client.DiskQueue(self.folder)
        sync = client.SyncClient(self.url, self.device_token, queue)
        reports, remaining = [], iter(epochs)
        with progress_bar() as progress:
            bar = progress.add_task(label, total=seconds)
            while True:
                some = list(islice(remaining, EPOCHS_AT_ONCE))
                sync.add(some)
                reports.append(sync.flush())
                if len(some) < EPOCHS_AT_ONCE:
                    break
                progress.advance(bar, sum(epoch.duration_s for epoch in some))
            progress.update(bar, completed=seconds)
        accepted = sum(report.accepted for report in reports)
        duplicates = sum(report.duplicates for report in reports)
        out.print(f"Epochs: {accepted} accepted, {duplicates} already there.")
        for text in dict.fromkeys(m.get("text") for report in reports for m in report.messages):
            err.print(text)
        if rejected := [each for report in reports for each in report.rejected]:
            raise client.SyncError(
                f"The server rejected {len(rejected)} epochs. The first: {rejected[0].reason}"
            )
