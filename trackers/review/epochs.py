"""Change whether and when stored epochs count, in a way that can be undone.

Their samples are never touched. Call these under the owner's lock.
"""

from collections.abc import Iterator
from typing import Any, TypedDict

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from trackers import wire
from trackers.devices import blocks, queries
from trackers.devices.models import CLOCK_TOLERANCE_S, MARGIN_S, Epoch, moment
from trackers.review.models import Case, Cause
from trackers.sync import clock, intake

OVERLAP_S = 1.0  # neighbouring epochs may overlap by this much through rounding alone


class Change(TypedDict):
    epoch: int
    before: dict[str, Any]
    after: dict[str, Any]


def of(case: Case) -> QuerySet[Epoch]:
    """Return the quarantined epochs that a case is about, in the order in which they came."""
    return Epoch.objects.filter(ground__case=case).order_by("pk")


def needs_time(case: Case) -> bool:
    """Say whether a case's epochs cannot count at the time that they have."""
    if case.cause != Cause.UNITS:
        return case.cause == Cause.CLOCK
    return not all(map(_is_placed, of(case).defer("data")))


def count_quarantined(case: Case, *, start: float | None, keep_first: bool) -> list[Change]:
    """Count a case's epochs: from the time `start` if theirs is impossible, else where they are."""
    shift = _shift(case, start) if needs_time(case) else 0.0
    edits = _Edits(case)
    for row in _each(of(case).filter(quarantine=case.cause)):
        content = _read(row)
        if case.cause == Cause.CONFLICT and not keep_first:
            for first in case.device.epochs.filter(key=row.key, quarantine="").defer("data"):
                edits.make(first, quarantine=Epoch.Quarantine.REPLACED)
        problems = intake.wrong_units(case.device, content) if case.cause == Cause.UNITS else []
        edits.make(
            row,
            quarantine="",
            left_out=sorted(name for problem in problems for name in problem.channels),
            start=row.start + shift,
            end=row.end + shift,
            clock_offset_s=row.clock_offset_s + shift,
        )
    return edits.finish()


def quarantine_damaged(case: Case) -> list[Change]:
    """Stop counting whatever cannot be read among the epochs that a case's blocks see."""
    edits = _Edits(case)
    for ground in case.grounds.all():
        # Not those in files: they were sound when they moved, and a lost file may yet come back.
        for row in queries.in_rows(case.device, ground.start - MARGIN_S, ground.end + MARGIN_S):
            try:
                row.unpack()
            except wire.WireError:
                edits.make(row, quarantine=Epoch.Quarantine.DAMAGED)
    return edits.finish()


def judge_units_again(case: Case) -> None:
    """Count the epochs whose units are right after all, as when a device has been relabelled."""
    edits = _Edits(case)
    for row in _each(of(case).filter(quarantine=Epoch.Quarantine.UNITS)):
        is_alone = not case.device.epochs.filter(key=row.key, quarantine="").exists()
        if is_alone and _is_placed(row) and not intake.wrong_units(case.device, _read(row)):
            edits.make(row, quarantine="", reason="")
    edits.finish()


def revert(case: Case) -> None:
    changes: list[Change] = case.changes
    edits = _Edits(case)
    for change in reversed(changes):
        row = case.device.epochs.defer("data").filter(pk=change["epoch"]).first()
        if row is None:
            raise ValidationError("Its raw data has expired, so the decision stands.")
        if any(getattr(row, name) != value for name, value in change["after"].items()):
            raise ValidationError("A later decision rests on this one. Undo that first.")
        edits.make(row, **change["before"])
    edits.finish()


def _each(rows: QuerySet[Epoch]) -> Iterator[Epoch]:
    """Fetch the rows one at a time: together their samples may not fit in memory."""
    return (Epoch.objects.get(pk=pk) for pk in list(rows.values_list("pk", flat=True)))


def _read(row: Epoch) -> wire.Epoch:
    try:
        return row.unpack()
    except wire.WireError:
        raise ValidationError(f"The epoch {row.key} is damaged, so it cannot count.") from None


def _is_placed(row: Epoch) -> bool:
    return clock.place(row.start, row.end, 0, row.received_at.timestamp()) is not None


def _shift(case: Case, start: float | None) -> float:
    if start is None:
        raise ValidationError("It needs the time at which it really began. Give that on its page.")
    if start < wire.limits.EARLIEST:
        raise ValidationError(f"Give a time from {moment(wire.limits.EARLIEST):%Y} on.")
    shift, reached = start - case.start, float("-inf")
    for row in of(case).filter(quarantine=case.cause).defer("data").order_by("start"):
        if row.end + shift > row.received_at.timestamp() + CLOCK_TOLERANCE_S:
            raise ValidationError(
                "At that time it would end after it arrived. Give an earlier one."
            )
        if row.start < reached - OVERLAP_S:
            raise ValidationError(
                "Its epochs overlap, as when a clock is reset twice, so no one time fits them all."
            )
        reached = row.end
    return shift


class _Edits:
    """Changes to one device's epochs, and the blocks that must be analysed again for them."""

    def __init__(self, case: Case) -> None:
        self.device = case.device
        self.changes: list[Change] = []
        self.counted: list[Epoch] = []  # each place where an epoch counted, or now does

    def make(self, row: Epoch, **after: Any) -> None:
        before = {name: getattr(row, name) for name in after}
        self.changes.append({"epoch": row.pk, "before": before, "after": after})
        self._note(row)
        for name, value in after.items():
            setattr(row, name, value)
        row.save(update_fields=after)
        self._note(row)

    def _note(self, row: Epoch) -> None:
        if not row.quarantine:
            self.counted.append(Epoch(start=row.start, end=row.end))

    def finish(self) -> list[Change]:
        if self.counted:
            start, end = min(e.start for e in self.counted), max(e.end for e in self.counted)
            blocks.require_raw_data(self.device.blocks.all(), start, end)
        blocks.mark_epochs(self.device, self.counted)
        return self.changes
