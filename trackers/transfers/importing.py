"""Store what a worker has read from uploaded files."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Min

from accounts import ownership
from trackers import wire
from trackers.devices import pairing
from trackers.devices.models import UPLOADS, Device, moment
from trackers.devices.storage import bundles
from trackers.jobs import running
from trackers.sync import intake
from trackers.transfers import files, restoring
from trackers.transfers.models import Import

SAMPLES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Outcome:
    report: list[str]
    problem: str = ""


# Reads a recording, given the upload and where it lies. Raises `ValidationError` if it cannot.
Reader = Callable[[Import, Path], Outcome]


def process_import(import_id: int, read: Reader) -> None:
    def compute(upload: Import) -> Outcome:
        paths = list(upload.folder.iterdir())
        path = paths[0] if len(paths) == 1 else upload.folder
        try:
            if restoring.is_archive(path):
                return Outcome(restoring.restore(upload.user, path, files.progress_of(upload)))
            return read(upload, path)
        except ValidationError as error:
            return Outcome([], " ".join(error.messages))

    running.run(Import, import_id, compute, _finish)


def _finish(upload: Import, outcome: Outcome) -> None:
    report = [line.replace("\0", "") for line in outcome.report]
    problem = outcome.problem.replace("\0", "")
    Import.objects.filter(pk=upload.pk).update(report=report, problem=problem, progress=1)
    if not problem:
        files.discard_files(upload)


@transaction.atomic
def _device(upload: Import, name: str) -> Device:
    """Return the device that `pulsewell upload` uses too, so that either finds the other's data."""
    ownership.lock(upload.user_id)
    found = Device.objects.owned_by(upload.user).filter(name=name).first()
    return found or pairing.pair(user=upload.user, name=name)[0]


def place(
    upload: Import, fingerprint: str, start: float | None, duration_s: float, shown_s: float = 0.0
) -> float:
    """Settle when a recording began. With no time of its own, it goes as late as there is room."""
    if start is None:
        earlier = Import.objects.owned_by(upload.user).filter(fingerprint=fingerprint).first()
        start = earlier.start.timestamp() if earlier and earlier.start else None
    if start is None:
        device = _device(upload, UPLOADS)
        start = (upload.created_at.timestamp() - duration_s) // 60 * 60
        while clash := _first_taken(device, start - 60, start + duration_s):
            start = (clash - duration_s - 60) // 60 * 60
    Import.objects.filter(pk=upload.pk).update(
        fingerprint=fingerprint, start=moment(start), shown_s=shown_s
    )
    return start


def _first_taken(device: Device, start: float, end: float) -> float | None:
    taken = (device.epochs.all(), bundles.in_use(device))
    firsts = (rows.filter(start__lt=end, end__gt=start).aggregate(t=Min("start")) for rows in taken)
    return min((first["t"] for first in firsts if first["t"]), default=None)


def store(upload: Import, name: str, epochs: Iterable[wire.Epoch], report: list[str]) -> Outcome:
    """Take epochs in as a sync would."""
    device, new, known, refused = _device(upload, name), 0, 0, []
    late: set[str] = set()
    for batch in intake.in_batches(epochs, SAMPLES_AT_ONCE):
        try:  # what the wire would refuse could not be read back
            checked = [wire.parse_epoch(wire.epoch_document(epoch)) for epoch in batch]
        except wire.WireError as error:
            return Outcome(report, str(error))
        receipt = intake.receive(device=device, batch=wire.Batch(checked), received_at=time.time())
        new, known = new + len(receipt.accepted), known + len(receipt.duplicates)
        refused += receipt.rejected
        late.update(each["text"] for each in receipt.messages if each["kind"] == "expired")
    summary = f"Epochs: {new} new, {known} already there."
    problem = f"{len(refused)} epochs were not counted. {refused[0].reason}" if refused else ""
    return Outcome([*report, *late, summary], problem)
