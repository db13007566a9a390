"""Open and close review cases: after each new block result, and in a periodic scan."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.db.models import BigIntegerField, F, QuerySet, UUIDField

from accounts import ownership
from analytics.timeline import Timeline
from trackers.devices.models import BLOCK_S, Block, Device, Epoch
from trackers.prepared import Query, prepared
from trackers.review import cases, quality
from trackers.review.models import UNDECIDED, BlockQuality, Case, Cause, Ground, State

MOST_AT_ONCE = 2000  # grounds of one device in one scan, which holds its owner's lock


def after_blocks(results: Sequence[tuple[Block, Timeline]]) -> None:
    """Note the quality of blocks. This runs in the transaction that stores their results."""
    blocks = [block for block, _ in results]
    device = blocks[0].device
    BlockQuality.objects.bulk_create(
        [quality.measure(block, timeline) for block, timeline in results],
        update_conflicts=True,
        unique_fields=["block"],
        update_fields=["minutes", "recorded_s", "trusted_s", "motion_s", "poor_s"],
    )
    revise_quality(device, blocks[0].start, blocks[-1].end)
    if not cases.any_near(device, blocks[0].start, blocks[-1].end):
        return
    fixed = cases.open_grounds(device, Cause.FAILURE).filter(start__in=[b.start for b in blocks])
    cases.revise(device, Cause.FAILURE, remove=list(fixed))
    Ground.objects.filter(block__in=blocks).update(block=None)


def revise_quality(device: Device, start: int, end: int) -> None:
    """Find the low quality that the blocks from `start` to `end` have a bearing on."""
    start, end = start - quality.REACH_S, end + quality.REACH_S
    first, last = start - quality.REACH_S, end + quality.REACH_S
    verdicts = quality.by_minute(dict(_minutes(device=device.pk, first=first, last=last)))
    if not (list(quality.sustained(verdicts)) or cases.any_near(device, first, last)):
        return
    for case in cases.near(device, Cause.QUALITY, first, last).exclude(state__in=UNDECIDED):
        verdicts |= {t: quality.FINE for t in verdicts if case.start <= t < case.end}

    found = [each for each in quality.sustained(verdicts) if start <= each.start < end]
    known = cases.open_grounds(device, Cause.QUALITY).filter(start__gte=start, start__lt=end)
    now, before = (
        {(each.start, each.end, each.seconds, each.detail): each for each in grounds}
        for grounds in (found, known)
    )
    cases.revise(
        device,
        Cause.QUALITY,
        add=[each for key, each in now.items() if key not in before],
        remove=[each for key, each in before.items() if key not in now],
    )


@prepared(device=UUIDField(), first=BigIntegerField(), last=BigIntegerField())
def _minutes(device: Any, first: Any, last: Any) -> Query:
    during = {"block__start__gte": first, "block__start__lt": last}
    stored = BlockQuality.objects.filter(block__device=device, **during)
    return stored.values_list("block__start", "minutes")


def scan() -> None:
    """Open cases for quarantined epochs and failed blocks, and close those since fixed."""
    devices = {
        *_unseen_epochs().values_list("device", flat=True).distinct(),
        *_unseen_blocks().values_list("device", flat=True).distinct(),
        *_fixed().values_list("case__device", flat=True).distinct(),
    }
    for device in Device.objects.filter(pk__in=devices):
        with transaction.atomic():
            ownership.lock(device.user_id)
            scan_device(device)
    expired = Case.objects.filter(state=State.OPEN, cause__in=Epoch.REFUSED, grounds=None)
    expired.update(state=State.CLOSED, severity=0)


def scan_device(device: Device) -> None:
    for cause in Epoch.REFUSED:
        quarantined = (
            _unseen_epochs().filter(device=device, quarantine=cause).defer("data").order_by("start")
        )
        new = [
            Ground(epoch=e, start=e.start, end=e.end, seconds=e.end - e.start, detail=e.reason)
            for e in quarantined[:MOST_AT_ONCE]
        ]
        fixed = _fixed().filter(case__device=device, case__cause=cause)
        cases.revise(device, cause, add=new, remove=list(fixed))

    new = [
        Ground(block=each, start=each.start, end=each.end, seconds=BLOCK_S, detail=each.error)
        for each in _unseen_blocks().filter(device=device)[:MOST_AT_ONCE]
    ]
    # An undone exclusion leaves grounds for these same blocks, which no longer point at them.
    starts = {each.start for each in new}
    stale = [each for each in cases.open_grounds(device, Cause.FAILURE) if each.start in starts]
    cases.revise(device, Cause.FAILURE, add=new, remove=stale)


def _unseen_epochs() -> QuerySet[Epoch]:
    # The first condition is that of the index.
    return Epoch.objects.exclude(quarantine="").filter(quarantine__in=Epoch.REFUSED, ground=None)


def _unseen_blocks() -> QuerySet[Block]:
    return Block.objects.filter(failed=True, ground=None)


def _fixed() -> QuerySet[Ground]:
    waiting = Ground.objects.filter(case__state=State.OPEN, epoch__isnull=False)
    return waiting.exclude(epoch__quarantine=F("case__cause"))
