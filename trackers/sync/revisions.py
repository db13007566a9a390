"""What reported epochs need on their way in: the order of their revisions, and the weight log.

Call these under the owner's lock.
"""

from collections.abc import Sequence
from typing import Any

from analytics.reports import LONGEST_S
from trackers import wire
from trackers.devices import blocks
from trackers.devices.models import Device, Epoch
from trackers.metrics import profiles

Sent = tuple[wire.Epoch, Epoch]  # an epoch as it came, and its row
IN_TURN_S = 1e-6  # between the undated epochs of one sync


def date_of(epoch: wire.Epoch, row: Epoch, received_at: float, index: int) -> float | None:
    """A report that its source does not date is as new as its first arrival."""
    if epoch.reported is None:
        return None
    as_of = epoch.reported.as_of
    return received_at + index * IN_TURN_S if as_of is None else as_of + row.clock_offset_s


def note_repeats(device: Device, repeats: Sequence[Sent]) -> None:
    """Move on the date of what a source has said again, to outrank what it said between.

    An epoch in cold storage keeps its date, since its file is never changed.
    """
    moved = []
    for epoch, row in repeats:
        if row.pk and row.as_of and epoch.reported and epoch.reported.as_of:
            was = row.as_of
            row.as_of = max(was, epoch.reported.as_of + row.clock_offset_s)
            if row.as_of > was:
                moved.append((row, was, row.as_of))
    if not moved:
        return
    rows = [row for row, *_ in moved]
    between = Epoch.objects.filter(
        device__user=device.user_id,
        start__range=(min(row.start for row in rows) - LONGEST_S, max(row.end for row in rows)),
        as_of__gt=min(was for _, was, _ in moved),
        as_of__lt=max(now for *_, now in moved),
    )
    others: list[Any] = list(between.values_list("start", "end", "as_of"))
    for as_of in {row.as_of for row in rows}:
        Epoch.objects.filter(pk__in=[r.pk for r in rows if r.as_of == as_of]).update(as_of=as_of)
    overtaking = [
        row
        for row, was, now in moved
        if any(start < row.end and end > row.start and was < at < now for start, end, at in others)
    ]
    blocks.mark_epochs(device, [row for row in overtaking if row.end > row.start])
    log_weights(device, [each for each in repeats if each[1].pk], are_new=False)


def log_weights(device: Device, sent: Sequence[Sent], *, are_new: bool = True) -> None:
    weights = [
        profiles.ReportedWeight(
            row.start + (start + end) / 2, row.as_of or 0, kg, row.timezone, epoch.reported.source
        )
        for epoch, row in sent
        if epoch.reported and "weight_kg" in epoch.reported.figures and not row.quarantine
        for start, end, kg in epoch.reported.figures["weight_kg"].tolist()
    ]
    if weights:
        profiles.log_reported_weights(user=device.user, weights=weights, are_new=are_new)
