"""Keep the open cases in step with their grounds. Call these under the owner's lock.

The open cases of a device and cause are always the chains of neighbouring grounds, whatever the
order in which those came and went.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from django.db.models import FloatField, QuerySet, UUIDField

from trackers.devices.models import BLOCK_S, Device
from trackers.prepared import Query, prepared
from trackers.review.models import Case, Cause, Entry, Ground, State

NEIGHBOUR_S = BLOCK_S  # grounds closer than this are one occasion
# A minute that counts for nothing is worse than one that counts with doubt, or in another version.
WEIGHTS: dict[str, int] = {
    Cause.QUALITY: 1, Cause.CONFLICT: 1, Cause.CLOCK: 2, Cause.UNITS: 2, Cause.FAILURE: 2,
}  # fmt: skip
CHUNK = 500  # ids in one query


def near(device: Device, cause: str, start: float, end: float) -> QuerySet[Case]:
    return device.cases.filter(cause=cause, start__lte=end, end__gte=start)


def any_near(device: Device, start: float, end: float) -> bool:
    """Say whether a time touches a case of any cause. If not, it has no grounds either."""
    return bool(_touching(device=device.pk, start=start, end=end))


@prepared(device=UUIDField(), start=FloatField(), end=FloatField())
def _touching(device: Any, start: Any, end: Any) -> Query:
    cases = Case.objects.filter(device=device, start__lte=end, end__gte=start)
    return cases.order_by().values_list("pk")[:1]


def open_grounds(device: Device, cause: str) -> QuerySet[Ground]:
    return Ground.objects.filter(case__device=device, case__cause=cause, case__state=State.OPEN)


def revise(
    device: Device, cause: str, *, add: Collection[Ground] = (), remove: Collection[Ground] = ()
) -> None:
    """Add and remove grounds, then open, merge, split and close cases to match."""
    if changed := [*add, *remove]:
        _delete([ground.pk for ground in remove])
        start, end = min(each.start for each in changed), max(each.end for each in changed)
        regroup(device, cause, start, end, add)


def regroup(
    device: Device, cause: str, start: float, end: float, new: Collection[Ground] = ()
) -> None:
    around = near(device, cause, start - NEIGHBOUR_S, end + NEIGHBOUR_S)
    spare = list(around.filter(state=State.OPEN).order_by("pk"))
    grounds = [*Ground.objects.filter(case__in=around.filter(state=State.OPEN)), *new]
    standing = []
    for chain in _chains(grounds):
        first, last = chain[0].start, max(each.end for each in chain)
        if case := _overlapping(spare, first, last):
            spare.remove(case)
        else:  # grounds that come back get their old case again
            closed = near(device, cause, first, last).filter(state=State.CLOSED).order_by("pk")
            case = closed.first() or Case(device=device, cause=cause)
        case.state, case.start, case.end = State.OPEN, first, last
        _summarise(case, chain)
        _gather(case, chain)
        standing.append(case)
    for case in spare:
        if heir := _overlapping(standing, case.start, case.end):
            Entry.objects.filter(case=case).update(case=heir)
            case.delete()
        else:
            case.state, case.severity = State.CLOSED, 0
            case.save(update_fields=["state", "severity"])


def _overlapping(cases: list[Case], start: float, end: float) -> Case | None:
    return next((each for each in cases if each.start <= end and each.end >= start), None)


def _chains(grounds: list[Ground]) -> list[list[Ground]]:
    chains: list[list[Ground]] = []
    reached = float("-inf")
    for ground in sorted(grounds, key=lambda each: (each.start, each.end, each.detail)):
        if ground.start - reached >= NEIGHBOUR_S:
            chains.append([])
        chains[-1].append(ground)
        reached = max(reached, ground.end)
    return chains


def _summarise(case: Case, grounds: list[Ground]) -> None:
    seconds: defaultdict[str, float] = defaultdict(float)
    for ground in grounds:
        seconds[ground.detail] += ground.seconds
    case.seconds, case.detail = sum(seconds.values()), max(seconds, key=seconds.__getitem__)
    case.severity = WEIGHTS[case.cause] * case.seconds
    case.save()


def _gather(case: Case, grounds: list[Ground]) -> None:
    moved = [each.pk for each in grounds if each.pk and each.case_id != case.pk]
    for first in range(0, len(moved), CHUNK):
        Ground.objects.filter(pk__in=moved[first : first + CHUNK]).update(case=case)
    new = [each for each in grounds if not each.pk]
    for ground in new:
        ground.case = case
    Ground.objects.bulk_create(new)


def _delete(ids: list[int]) -> None:
    for first in range(0, len(ids), CHUNK):
        Ground.objects.filter(pk__in=ids[first : first + CHUNK]).delete()
