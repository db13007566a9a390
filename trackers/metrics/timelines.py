"""Read stored results back as one timeline, from their rows or from cold storage.

A file that cannot be read raises an error, as `result_files.read` says. It never reads as a gap.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache
from itertools import groupby
from typing import Any
from uuid import UUID

from django.db.models import BigIntegerField, QuerySet, UUIDField

from accounts.models import User
from analytics.day.merge import merge
from analytics.series import Span
from analytics.sources.combining import Combined, combine, has_more
from analytics.timeline import NO_FIXES, Timeline, join
from trackers.devices.models import BLOCK_S, moment
from trackers.metrics import codec, result_files
from trackers.metrics.models import BlockResult, Correction
from trackers.prepared import Query, prepared

JOURNEY_S = 3600
JUDGED_BY = ("heart_rate", "intensity", "worn", "elevation")  # in choosing a source or a label


class GivenUpError(Exception):
    """Some of a time's results were lost, and the operator has given them up."""


def results(
    user: User, start: float, end: float, device: UUID | None = None
) -> QuerySet[BlockResult]:
    return _between(user, *_block_starts(start, end), device)


def _block_starts(start: float, end: float) -> tuple[int, int]:
    """Return the times between which the blocks start that overlap a time."""
    return math.floor(start) - BLOCK_S, math.ceil(end)


def _between(user: Any, after: Any, before: Any, device: Any = None) -> QuerySet[BlockResult]:
    rows = BlockResult.objects.owned_by(user)
    rows = rows.filter(block__start__gt=after, block__start__lt=before)
    return rows.filter(block__device=device) if device else rows


@prepared(
    user=BigIntegerField(), after=BigIntegerField(), before=BigIntegerField(), only=UUIDField()
)
def _stored(user: Any, after: Any, before: Any, only: list[Any]) -> Query:
    rows = _between(user, after, before, *only)
    ordered = rows.order_by("block__start", "block__device__created_at", "block__device_id")
    return ordered.values_list("block__start", "data", "bundle", "given_up")


def slots(
    user: User,
    start: float,
    end: float,
    *,
    names: Collection[str] | None = None,
    device: UUID | None = None,
    complete: bool = False,
) -> Iterator[tuple[int, Timeline]]:
    """Yield each quarter of an hour that has results, whole, with its devices merged.

    Results that were given up are a gap, or with `complete` they raise `GivenUpError`.
    """
    after, before = _block_starts(start, end)
    rows = _stored(user=user.pk, after=after, before=before, only=[device] if device else [])
    if complete and any(given_up for *_, given_up in rows):
        raise GivenUpError
    read = cache(result_files.read)  # each file once, however many devices take turns
    for slot, group in groupby(rows, lambda row: row[0]):
        blobs = [bytes(data) or read(bundle)[slot] for _, data, bundle, _ in group]
        if len(blobs) == 1:
            yield slot, codec.decode(blobs[0], slot, names)
            continue
        merged = merge([codec.decode(blob, slot) for blob in blobs], slot, slot + BLOCK_S)
        kept = {
            name: each for name, each in merged.series.items() if names is None or name in names
        }
        yield slot, replace(merged, series=kept)


def load(
    user: User,
    start: float,
    end: float,
    *,
    names: Collection[str] | None = None,
    device: UUID | None = None,
) -> Timeline:
    """Return a person's timeline from `start` to `end`: every series, or only the named ones."""
    parts = [part for _, part in slots(user, start, end, names=names, device=device)]
    return join(parts).between(start, end)


def corrections_during(user: User, start: float, end: float) -> list[Span]:
    """That one device was off says nothing of the person, and its own blocks have taken it in."""
    stated = Correction.objects.owned_by(user).filter(start__lt=moment(end), end__gt=moment(start))
    stated = stated.exclude(label="not_worn", device__isnull=False)
    return [each.span() for each in stated.order_by("pk")]


def load_combined(
    user: User,
    start: float,
    end: float,
    *,
    names: Collection[str],
    device: UUID | None = None,
    routed: bool = True,
) -> Combined:
    """Return a time as its day has it: with what other devices reported, and along its route.

    It may reach beyond that time, since a journey or a total is judged as a whole.
    """

    def read(first: float, last: float, names: Collection[str]) -> Timeline:
        found = slots(user, first, last, names=names, device=device)
        parts = [part if routed else replace(part, fixes=NO_FIXES) for _, part in found]
        return join(parts).between(first, last)

    seen = read(start, end, names)
    if not has_more(seen):
        return Combined(seen, seen)
    rows = seen.reports.rows.values()
    first = min([start - JOURNEY_S, *(float(each[:, 0].min()) for each in rows)])
    last = max([end + JOURNEY_S, *(float(each[:, 1].max()) for each in rows)])
    judged_by = JUDGED_BY if len(seen.fixes) or "steps" in names else ()
    wider = read(first, last, {*names, *judged_by})
    return combine(wider, corrections_during(user, first, last))
