"""Queries of the epochs that are still rows in the database, and not in cold storage."""

from collections.abc import Iterator

from django.db.models import Min, QuerySet

from trackers.devices.models import DAY_S, Device, Epoch


def in_rows(device: Device, start: float, end: float) -> QuerySet[Epoch]:
    """Return the epochs that count and that overlap a time."""
    return device.epochs.filter(
        quarantine="", start__gt=start - device.longest_epoch_s - 1, start__lt=end, end__gt=start
    )


def one_by_one(epochs: QuerySet[Epoch]) -> Iterator[Epoch]:
    """Yield epochs in time order, fetching a few at a time: together they may not fit in memory."""
    ordered = epochs.order_by("start", "pk")
    pks = list(ordered.values_list("pk", flat=True))
    for first in range(0, len(pks), 50):
        yield from ordered.filter(pk__in=pks[first : first + 50])


def by_day(epochs: QuerySet[Epoch]) -> Iterator[tuple[float, QuerySet[Epoch]]]:
    """Yield the start of each UTC day that has any of these epochs, and those."""
    later = epochs
    while (first := later.aggregate(t=Min("start"))["t"]) is not None:
        day = first // DAY_S * DAY_S
        yield day, epochs.filter(start__gte=day, start__lt=day + DAY_S)
        later = epochs.filter(start__gte=day + DAY_S)
