"""What reported epochs need on their way in: the order of their revisions, and the weight log.

Call these under the owner's lock.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from trackers import wire
from trackers.devices import blocks, queries
from trackers.devices.models import Device, Epoch
from trackers.metrics import profiles

Sent = tuple[wire.Epoch, Epoch]  # an epoch as it came, and its row


def date_of(epoch: wire.Epoch, received_at: float, offset: float) -> float | None:
    """A report that its source does not date is as new as its first arrival."""
    if epoch.reported is None:
        return None
    return received_at if epoch.reported.as_of is None else epoch.reported.as_of + offset


def note_repeats(device: Device, repeats: Iterable[Sent]) -> None:
    """Move on the date of what a source has said again, to outrank what it said between."""
    moved = []
    for epoch, row in repeats:
        as_of = date_of(epoch, 0, row.clock_offset_s)
        if row.pk and as_of and row.as_of and as_of > row.as_of:
            moved.append((row, row.as_of, as_of))
            row.as_of = as_of
    if not moved:
        return
    rows = [row for row, *_ in moved]
    near = queries.in_rows(device, min(row.start for row in rows), max(row.end for row in rows))
    dates = {"as_of__gt": min(was for _, was, _ in moved), "as_of__lt": max(n for *_, n in moved)}
    others: list[Any] = list(near.filter(**dates).values_list("start", "end", "as_of"))
    for as_of in {row.as_of for row in rows}:
        Epoch.objects.filter(pk__in=[r.pk for r in rows if r.as_of == as_of]).update(as_of=as_of)
    overtaking = [
        row
        for row, was, now in moved
        if any(start < row.end and end > row.start and was < at < now for start, end, at in others)
    ]
    blocks.mark_epochs(device, overtaking)


def log_weights(device: Device, new: Sequence[Sent]) -> None:
    weights = [
        profiles.ReportedWeight(row.start + (start + end) / 2, row.as_of or 0, kg, row.timezone)
        for epoch, row in new
        if epoch.reported and "weight_kg" in epoch.reported.figures and not row.quarantine
        for start, end, kg in epoch.reported.figures["weight_kg"].tolist()
    ]
    if weights:
        profiles.log_reported_weights(user=device.user, weights=weights)
