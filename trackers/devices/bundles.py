"""Files of old epochs in Django's storage, which are never changed, and how to read them back."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

from django.core.files.base import ContentFile
from django.core.files.storage import Storage, storages
from django.db.models import QuerySet

from trackers.devices.bundle_format import COLUMNS, Entry, decode
from trackers.devices.models import Bundle, Device, Epoch, moment
from trackers.errors import LostError, NotNowError
from trackers.wire.compression import frame, unframe


@contextmanager
def storage() -> Iterator[Storage]:
    """Use the storage. Any failure but a missing file is taken for an outage."""
    try:
        yield storages["raw"]
    except (FileNotFoundError, NotNowError):
        raise
    except Exception as error:  # each backend has errors of its own
        raise NotNowError(f"The storage of old raw data is unavailable: {error}") from error


def entry(row: Epoch) -> Entry:
    return {name: getattr(row, name) for name in COLUMNS} | {"data": unframe(bytes(row.data))}


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def put(name: str, content: bytes) -> None:
    with storage() as files:
        files.save(name, ContentFile(content))


def fetch(name: str, sha256: str) -> bytes:
    try:
        with storage() as files, files.open(name) as file:
            content: bytes = file.read()
    except FileNotFoundError:
        raise LostError(f"{name} is missing from storage") from None
    if checksum(content) != sha256:
        raise LostError(f"{name} has changed in storage")
    return content


@lru_cache(maxsize=2)  # neighbouring blocks read the same file
def _content(name: str, sha256: str) -> list[Entry]:
    return decode(fetch(name, sha256))


def in_use(device: Device) -> QuerySet[Bundle]:
    return Bundle.objects.filter(device=device, discard_at=None)


def epochs_in(bundle: Bundle, wanted: Callable[[Entry], bool] = bool) -> list[Epoch]:
    """Return unsaved epochs. For a lost file, one that cannot be unpacked stands in for them."""
    try:
        rows = _content(bundle.name, bundle.sha256)
    except LostError as error:
        cause = f"data from {moment(bundle.start):%Y-%m-%d %H:%M} UTC is lost: {error}."
        return [Epoch(key=bundle.name, start=bundle.start, end=bundle.end, reason=cause, data=b"")]
    framed = (
        row | {"data": frame(row["data"]), "device_id": bundle.device_id}
        for row in rows
        if wanted(row)
    )
    return [Epoch(size=len(row["data"]), **row) for row in framed]


def overlapping(device: Device, start: float, end: float) -> list[Epoch]:
    """Return the bundled epochs that overlap a time. One that also has a row goes by its row."""
    found = {
        row.identity: row
        for bundle in in_use(device).filter(start__lt=end, end__gt=start)
        for row in epochs_in(bundle, lambda each: each["start"] < end and each["end"] > start)
    }
    if found:
        starts = [row.start for row in found.values()]
        rows = device.epochs.filter(start__range=(min(starts), max(starts))).exclude(held="")
        for identity in rows.values_list("key", "digest"):
            found.pop(identity, None)
    return list(found.values())


def namesakes(device: Device, rows: Sequence[Epoch], stamps: Sequence[float]) -> Iterator[Epoch]:
    """Yield the bundled epochs with these rows' ids, from about these times on the device's clock.

    That finds every epoch that is sent again. An id that comes back on another day is new.
    """
    if not rows:
        return
    keys = {row.key for row in rows}
    near = in_use(device).filter(last_stamp__gte=min(stamps), first_stamp__lte=max(stamps))
    for bundle in near:
        if any(bundle.first_stamp <= stamp <= bundle.last_stamp for stamp in stamps):
            yield from (row for row in epochs_in(bundle, lambda e: e["key"] in keys) if row.data)
