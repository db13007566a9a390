"""Store a sync. Whatever the answer calls accepted or a duplicate is on disk by then."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from django.db import connections, models, transaction
from django.db.models import F
from django.utils import timezone

from accounts import ownership
from analytics import Recording
from analytics.recording import is_analysed
from analytics.units import UnitProblem, unit_problems
from trackers import bulk, wire
from trackers.alerts import scheduled
from trackers.devices import blocks, messages
from trackers.devices.models import CLOCK_TOLERANCE_S, DAY_S, Device, Epoch, moment
from trackers.devices.storage import bundles
from trackers.metrics import pacing
from trackers.prepared import Query, prepared, update
from trackers.sync import clock, quota, revisions
from trackers.sync.standing import CHANGING, Standing, read_standing

KEPT = " This epoch is kept for review, but not counted."
EPOCHS_AT_ONCE, SECONDS_AT_ONCE = 500, 500 * 3600
_ARRIVAL = Epoch._meta.get_field("received_at")
_GIVEN = [each for each in Epoch._meta.fields if each is not _ARRIVAL and not each.primary_key]


@dataclass
class Receipt:
    accepted: list[str | int] = field(default_factory=list)
    duplicates: list[str | int] = field(default_factory=list)
    rejected: list[wire.Rejection] = field(default_factory=list)
    messages: list[dict[str, str]] = field(default_factory=list)
    standing: Standing = field(init=False)  # of the device, before this sync


def receive(
    *, device: Device, batch: wire.Batch, received_at: float, acknowledged: bool = False
) -> Receipt:
    """What was `acknowledged` as it came in posts is stored even if it passes the quota."""
    rows = [_prepare(device, batch, n) for n in range(len(batch.epochs))]  # slow, so not locked
    receipt = Receipt(rejected=list(batch.rejected))
    with locked_with_same_ids(device, rows) as known:
        receipt.standing = standing = read_standing(device)
        offset = clock.clock_offset(batch.sent_at, received_at, device.clock_offset_s)
        stored: defaultdict[str, dict[str, Epoch]] = defaultdict(dict)
        for row in known:
            stored[row.key][row.digest] = row

        new: list[Epoch] = []
        fresh: list[revisions.Sent] = []
        repeats: list[revisions.Sent] = []
        for epoch, row in zip(batch.epochs, rows, strict=True):
            same_id = stored[row.key]
            is_new = row.digest not in same_id
            if is_new:
                _place(row, offset, received_at)
                row.as_of = revisions.date_of(epoch, row, received_at, len(new))
                if not row.quarantine and any(not other.quarantine for other in same_id.values()):
                    row.quarantine = Epoch.Quarantine.CONFLICT
                    row.reason = "Its id was already used for an epoch with other samples or times."
                    _recall(same_id.values(), new)
                if not row.quarantine:
                    _replace_corrected(epoch, same_id.values())
                same_id[row.digest] = row
                new.append(row)
            if (kept := same_id[row.digest]).quarantine in Epoch.REFUSED:
                receipt.rejected.append(wire.Rejection(epoch.id, kept.reason + KEPT))
            else:
                (receipt.accepted if is_new else receipt.duplicates).append(epoch.id)
                (fresh if is_new else repeats).append((epoch, kept))

        if (size := quota.size_of(new)) and not acknowledged:
            quota.check(device.user, size, standing.used_bytes)
        _note_contact(device, batch, received_at, offset, size)
        _insert(device, new)
        revisions.note_repeats(device, repeats)
        revisions.log_weights(device, fresh)
        receipt.messages = _advice(batch, offset) + _too_late(device, new, received_at)
        if standing.has_messages:
            receipt.messages += messages.collect(device)
    return receipt


def in_batches(
    epochs: Iterable[wire.Epoch], most_samples: int = wire.limits.SAMPLES // 4
) -> Iterator[list[wire.Epoch]]:
    """Cut epochs that came in no sync into batches that hold the owner's lock only briefly."""
    batch, samples, seconds = [], 0, 0.0
    for epoch in epochs:
        batch.append(epoch)
        samples, seconds = samples + epoch.sample_count, seconds + epoch.extent_s
        if samples >= most_samples or len(batch) >= EPOCHS_AT_ONCE or seconds >= SECONDS_AT_ONCE:
            yield batch
            batch, samples, seconds = [], 0, 0.0
    if batch:
        yield batch


@contextmanager
def locked_with_same_ids(device: Device, rows: Sequence[Epoch]) -> Iterator[list[Epoch]]:
    """Hold the owner's lock in a transaction, and yield the stored epochs with these rows' ids.

    Files are read with the lock let go: on SQLite, a storage that hangs would stall everyone.
    """
    keys = {row.key for row in rows}
    read: dict[int, list[Epoch]] = {}
    while True:
        with transaction.atomic():
            ownership.lock(device.user_id)
            files = bundles.holding(device, keys)
            if all(each.pk in read for each in files):
                moved = [row for each in files for row in read[each.pk]]
                is_new = len(keys) == 1 and not _with_id(device=device.pk, key=min(keys))
                yield (
                    moved if is_new else [*moved, *device.epochs.filter(key__in=keys).defer("data")]
                )
                return
        read |= {each.pk: bundles.with_ids(each, keys) for each in files if each.pk not in read}


def _note_contact(
    device: Device, batch: wire.Batch, received_at: float, offset: float, size: int
) -> None:
    """Keep what a sync says of the device, and count the bytes that it adds."""
    scheduled.note_sync(device, batch.battery)
    if batch.sent_at is not None:
        device.clock_offset_s = offset
    battery = device.battery if batch.battery is None else batch.battery
    at, offset = moment(received_at), device.clock_offset_s
    _update(device=device.pk, at=at, offset=offset, battery=battery, size=size)


@prepared(
    device=models.UUIDField(),
    at=models.DateTimeField(),
    offset=models.FloatField(),
    battery=models.FloatField(),
    size=models.BigIntegerField(),
)
def _update(device: Any, at: Any, offset: Any, battery: Any, size: Any) -> Query:
    return update(
        Device.objects.filter(pk=device),
        last_sync_at=at,
        clock_offset_s=offset,
        battery=battery,
        stored_bytes=F("stored_bytes") + size,
    )


@prepared(device=models.UUIDField(), key=models.CharField())
def _with_id(device: Any, key: Any) -> Query:
    return Epoch.objects.filter(device=device, key=key).values_list("pk")


def add(device: Device, new: Sequence[Epoch]) -> None:
    """Store epochs and have them analysed, or raise `QuotaExceededError`. Hold the owner's lock."""
    quota.charge(device, new)
    device.refresh_from_db(fields=CHANGING)
    _insert(device, new)


def _insert(device: Device, new: Sequence[Epoch]) -> None:
    now, fields = timezone.now(), [_ARRIVAL, *_GIVEN]
    values = [[now, *(getattr(row, field.attname) for field in _GIVEN)] for row in new]
    if values:
        bulk.insert(connections["default"], fields, values)
    if (
        longest_s := max((row.end - row.start for row in new), default=0)
    ) > device.longest_epoch_s + 1:
        device.longest_epoch_s = longest_s
        device.save(update_fields=["longest_epoch_s"])
    counted = [row for row in new if not row.quarantine and row.end > row.start]
    blocks.mark_epochs(device, counted, pacing.wait_for(device, counted))


def _recall(same_id: Iterable[Epoch], new: list[Epoch]) -> None:
    """Give the bundled side of a conflict a row again, so that a reviewer can replace it."""
    new += [row for row in same_id if row.pk is None and not any(row is each for each in new)]


def wrong_units(device: Device, epoch: wire.Epoch) -> list[UnitProblem]:
    channels = {name: each.channel() for name, each in epoch.channels.items()}
    return unit_problems(Recording(channels, device.placement_of(epoch)))


def _replace_corrected(corrected: wire.Epoch, same_id: Iterable[Epoch]) -> None:
    """Mark as replaced the quarantined epochs that this one repeats with the right unit or time."""
    for row in same_id:
        if row.pk is None or row.quarantine not in (Epoch.Quarantine.UNITS, Epoch.Quarantine.CLOCK):
            continue
        try:
            earlier = row.unpack()
        except wire.WireError:
            continue
        same_time = row.quarantine == Epoch.Quarantine.UNITS and earlier.start == corrected.start
        if same_time or replace(earlier, start=corrected.start).digest() == corrected.digest():
            row.quarantine = Epoch.Quarantine.REPLACED
            row.save(update_fields=["quarantine"])


def _prepare(device: Device, batch: wire.Batch, index: int) -> Epoch:
    epoch = batch.epochs[index]
    problems = wrong_units(device, epoch)
    data = wire.pack_epoch(epoch, batch.packed[index] if batch.packed else None)
    return Epoch(
        device_id=device.pk,
        key=str(epoch.id),
        digest=epoch.digest(),
        start=epoch.start,
        end=epoch.start + epoch.extent_s,
        clock_offset_s=0,
        timezone=epoch.timezone or batch.timezone or "",
        quarantine=Epoch.Quarantine.UNITS if problems else "",
        reason=" ".join(problem.message for problem in problems),
        size=len(data),
        data=data,
    )


def _place(row: Epoch, offset: float, received_at: float) -> None:
    fitting = clock.place(row.start, row.end, offset, received_at)
    if fitting is not None:
        row.start, row.end, row.clock_offset_s = row.start + fitting, row.end + fitting, fitting
    elif not row.quarantine:
        row.quarantine = Epoch.Quarantine.CLOCK
        row.reason = (
            f"Its start, {moment(row.start):%Y-%m-%d %H:%M} UTC, cannot be right. Set the "
            "device's clock, or send sent_at by the same clock so that it can be corrected."
        )


def _too_late(device: Device, new: Sequence[Epoch], now: float) -> list[dict[str, str]]:
    old = (row for row in new if row.start < now - DAY_S)
    slots = {slot for row in old for slot in blocks.slots(row.start, row.end)}
    if not (slots and device.blocks.filter(sealed=True, start__in=slots).exists()):
        return []
    text = (
        "Some of this is from a time whose other raw data has expired. "
        "It is stored, but the figures for that time stay as they were."
    )
    return [{"kind": "expired", "text": text}]


def _advice(batch: wire.Batch, offset: float) -> list[dict[str, str]]:
    advice = []
    if abs(offset) > CLOCK_TOLERANCE_S:
        text = (
            f"This device's clock is {abs(offset):.0f} s {'behind' if offset > 0 else 'ahead'}. "
            "Its times were corrected."
        )
        advice.append({"kind": "clock", "text": text})
    names = {name for epoch in batch.epochs for name in epoch.channels}
    if unread := sorted(name for name in names if not is_analysed(name)):
        text = f"Stored but not analysed, as no known channel: {', '.join(unread[:10])}."
        advice.append({"kind": "unknown_channel", "text": text})
    return advice
