"""Raw data as it grows old: moved from the database to storage, and at last deleted if so set.

Each step can be broken off, repeated, or run by two workers at once.
"""

import time
import uuid
from collections.abc import Iterator
from datetime import timedelta

import zstandard
from django.conf import settings
from django.db import transaction
from django.db.models import Exists, Max, Min, OuterRef, Q, QuerySet
from django.utils import timezone

from accounts import ownership
from trackers import wire
from trackers.devices import assembly, blocks, bundle_format, bundles, quota
from trackers.devices.models import BLOCK_S, DAY_S, Bundle, Device, Epoch, moment

NEVER = -1e18  # a Unix time before any
BUNDLE_BYTES = 8 * 2**20  # unpacked; a block's worker has to fetch a whole file
BUNDLE_EPOCHS = 5000
SETTLED_AFTER = timedelta(hours=1)  # until then, more of an old upload may be on its way
GRACE = timedelta(days=1)  # in which an unused file may still be being written, or backed up


def _days_ago(days: int | None) -> float:
    """Return the UTC midnight before which days are finished and so old. None means never."""
    return NEVER if days is None else (time.time() // DAY_S - days) * DAY_S


def _movable(settled_after: timedelta) -> QuerySet[Epoch]:
    """What a review case is about stays where a reviewer can change whether it counts."""
    namesakes = Epoch.objects.filter(device=OuterRef("device"), key=OuterRef("key"))
    return Epoch.objects.filter(
        ~Exists(namesakes.exclude(pk=OuterRef("pk"))),
        start__lt=_days_ago(settings.HOT_DAYS),
        received_at__lte=timezone.now() - settled_after,
        held="",
        ground=None,
    )


def _expired() -> tuple[QuerySet[Bundle], QuerySet[Epoch]]:
    limit = _days_ago(settings.RETENTION_DAYS)
    # One that waits for review may have an impossible time, so it goes by its arrival too.
    seen = Q(held="") | Q(received_at__lt=moment(max(limit, 0)))
    return (
        Bundle.objects.filter(end__lte=limit, discard_at=None),
        Epoch.objects.filter(seen, start__lt=limit, end__lte=limit),
    )


def devices_due(settled_after: timedelta = SETTLED_AFTER) -> QuerySet[Device]:
    due = Q()
    for rows in (_movable(settled_after), *_expired()):
        due |= Q(Exists(rows.filter(device=OuterRef("pk"))))
    return Device.objects.filter(due)


def age(device: Device, settled_after: timedelta = SETTLED_AFTER) -> Iterator[int]:
    """Delete what has expired and move what is finished, yielding the epochs in each new file."""
    _expire(device)
    for day, epochs in _by_day(_movable(settled_after).filter(device=device)):
        if _is_finished(device, day, day + DAY_S):
            for rows in _parts(epochs):
                yield _move(device, rows)


def _by_day(epochs: QuerySet[Epoch]) -> Iterator[tuple[float, QuerySet[Epoch]]]:
    end = NEVER
    while (first := epochs.filter(start__gte=end).aggregate(t=Min("start"))["t"]) is not None:
        end = first // DAY_S * DAY_S + DAY_S
        yield end - DAY_S, epochs.filter(start__gte=end - DAY_S, start__lt=end)


def _is_finished(device: Device, start: float, end: float) -> bool:
    """A block that failed may be about to show which of its epochs is damaged."""
    return not blocks.seeing(device, start, end).filter(Q(dirty=True) | Q(set_aside=True)).exists()


def _parts(epochs: QuerySet[Epoch]) -> Iterator[list[Epoch]]:
    part: list[Epoch] = []
    size = 0
    for row in filter(_is_sound, assembly.one_by_one(epochs)):
        part.append(row)
        size += zstandard.frame_content_size(row.data)
        if size >= BUNDLE_BYTES or len(part) >= BUNDLE_EPOCHS:
            yield part
            part, size = [], 0
    if part:
        yield part


def _is_sound(row: Epoch) -> bool:
    try:
        return row.unpack().digest() == row.digest
    except wire.WireError:
        return False


def _move(device: Device, rows: list[Epoch]) -> int:
    bundles.confirm_storage()
    content = bundle_format.encode(map(bundles.entry, rows))
    stamps = [row.start - row.clock_offset_s for row in rows]
    name = f"{moment(rows[0].start):%Y-%m-%d}-{uuid.uuid4().hex}.cbor.zst"
    # The row comes first, as unused, so that a crash leaves no file that nothing knows of.
    bundle = Bundle.objects.create(
        device=device,
        name=f"{device.user_id}/raw/{device.pk}/{name}",
        sha256=bundles.checksum(content),
        size=len(content),
        start=rows[0].start,
        end=max(row.end for row in rows),
        first_stamp=min(stamps) - 1,  # a second allows for rounding
        last_stamp=max(stamps) + 1,
        discard_at=timezone.now() + GRACE,
    )
    bundles.put(bundle.name, content)
    stored = bundle_format.decode(bundles.fetch(bundle.name, bundle.sha256))
    with transaction.atomic():
        ownership.lock(device.user_id)
        same = _movable(timedelta()).filter(pk__in=[row.pk for row in rows])
        present = [bundles.entry(row) for row in same.order_by("start", "pk")]
        if present == stored and Bundle.objects.filter(pk=bundle.pk).update(discard_at=None):
            Epoch.objects.filter(pk__in=[row.pk for row in rows]).only("pk").delete()
            quota.recount(device)
            return len(rows)
    discard(bundle)  # they have changed meanwhile, or another worker was quicker
    return 0


def _expire(device: Device) -> None:
    files, epochs = _expired()
    files, epochs = files.filter(device=device), epochs.filter(device=device)
    for bundle in files:
        with transaction.atomic():
            ownership.lock(device.user_id)
            if _seal(device, bundle.start, bundle.end):
                files.filter(pk=bundle.pk).update(discard_at=timezone.now() + GRACE)
                quota.recount(device)
    for _, rows in _by_day(epochs):
        with transaction.atomic():
            ownership.lock(device.user_id)
            span = rows.filter(held="").aggregate(start=Min("start"), end=Max("end"))
            if span["start"] is None or _seal(device, span["start"], span["end"]):
                rows.only("pk").delete()
                quota.recount(device)


def _seal(device: Device, start: float, end: float) -> bool:
    """Fix the results of a time for good, unless it is still arriving or being analysed."""
    near = device.epochs.filter(start__range=(start - DAY_S, end + BLOCK_S))
    arriving = near.filter(received_at__gt=timezone.now() - SETTLED_AFTER)
    if arriving.exists() or blocks.seeing(device, start, end).filter(dirty=True).exists():
        return False
    device.blocks.filter(start__gt=start - BLOCK_S, start__lt=end).update(sealed=True)
    return True


def unused() -> QuerySet[Bundle]:
    """Return the files of deleted accounts, and those that expired or were never finished."""
    return Bundle.objects.filter(Q(device=None) | Q(discard_at__lte=timezone.now()))


def discard(bundle: Bundle) -> None:
    bundles.confirm_storage()
    with bundles.storage() as files:
        files.delete(bundle.name)
    Bundle.objects.filter(pk=bundle.pk).delete()
