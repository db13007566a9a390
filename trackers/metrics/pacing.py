"""Decide how long a live tracker's data may wait before it is analysed.

To analyse a block after each of its 15 syncs costs 15 times as much, and usually tells nobody
anything. So after each analysis the *planners* say how far the data can get before an alert or a
directive could be due. Until then a sync only stores its epochs. Reading ends the wait at once: see
`freshness`.

Call everything here but `cancel` under the owner's lock.
"""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from random import random
from typing import Any

from django.db import transaction
from django.db.models import BigIntegerField, FloatField, QuerySet, UUIDField

from accounts import ownership
from analytics.timeline import Timeline
from trackers.devices.models import BLOCK_S, Block, Device, Epoch
from trackers.jobs import scheduling
from trackers.prepared import Query, prepared, update

LONGEST_WAIT_S = BLOCK_S
NEXT_SYNC_S = 60  # then the data is analysed anyway, since its tracker has fallen silent
SEAM_S = 2.0  # an epoch may overlap the one before it by a sample or two
IN_STEP_S = 180  # a person's devices that are this near each other share one plan

Results = Sequence[tuple[Block, Timeline]]  # of one device, in order
# Takes new results, and the time up to which their wearer's data is analysed. Returns the time in
# the data by which it must be analysed again.
Planner = Callable[[Results, float], float]


def wait_for(device: Device, epochs: Sequence[Epoch]) -> timedelta:
    """Return how long new epochs may wait. Data from before what is analysed spoils the plan."""
    if not (epochs and device.calm_until):
        return timedelta()
    if min(epoch.start for epoch in epochs) < device.analysed_until - SEAM_S:
        _devices(device.user_id).update(calm_until=0)
        return timedelta()
    left_s = device.calm_until - max(epoch.end for epoch in epochs)
    return timedelta(seconds=min(left_s, LONGEST_WAIT_S) + NEXT_SYNC_S if left_s > 0 else 0)


def plan(results: Results, planners: Iterable[Planner]) -> None:
    """Note how far live results reach, and how long the wearer's next data may wait."""
    block, owner = results[-1][0], results[-1][0].user_id
    ends = [timeline.sampled[-1].end for _, timeline in results if timeline.sampled]
    if not (block.live and ends):
        return
    reached = dict(_reached(owner=owner))
    if reached[block.device_id] > time.time() + BLOCK_S:  # its clock was ahead
        reached[block.device_id] = 0
    newest = reached[block.device_id] = max(reached[block.device_id], ends[-1])
    together = [pk for pk, until in reached.items() if abs(until - newest) < IN_STEP_S]
    known_until = min(reached[pk] for pk in together)
    wait_s = min([LONGEST_WAIT_S, *(each(results, known_until) - known_until for each in planners)])
    if not block.device.calm_until:  # trackers that start together must not stay in step
        wait_s *= random()

    unfinished = Block.objects.filter(user=owner, dirty=True, live=True)
    if unfinished.exists():  # the last of these to finish will plan
        scheduling.flush(unfinished, owner)
        wait_s = 0
    calm_until = known_until + max(wait_s, 0)
    _note(device=block.device_id, analysed_until=newest, calm_until=calm_until)
    if others := [pk for pk in together if pk != block.device_id]:
        _devices(owner).filter(pk__in=others).update(calm_until=calm_until)


@prepared(owner=BigIntegerField())
def _reached(owner: Any) -> Query:
    return _devices(owner).values_list("pk", "analysed_until")


@prepared(device=UUIDField(), analysed_until=FloatField(), calm_until=FloatField())
def _note(device: Any, **times: Any) -> Query:
    return update(Device.objects.filter(pk=device), **times)


def shorten(device: Device, until: float = -math.inf) -> None:
    """Have a device's data analysed again by a time in that data, or else at its next sync."""
    until = max(until, 1.0)  # 0 stands for no plan
    Device.objects.filter(pk=device.pk, calm_until__gt=until).update(calm_until=until)


@transaction.atomic
def cancel(owner: int) -> None:
    """Drop a person's plan, because a setting that it rests on has changed."""
    ownership.lock(owner)
    _devices(owner).exclude(calm_until=0).update(calm_until=0)


def _devices(owner: int) -> QuerySet[Device]:
    return Device.objects.filter(user=owner).order_by()
