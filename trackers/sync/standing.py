"""What a sync needs to know of its device, read in one query."""

from dataclasses import dataclass
from typing import Any

from django.db import models
from django.db.models import Exists
from django.utils import timezone

from trackers.devices import messages
from trackers.devices.models import Device, Message
from trackers.prepared import Query, prepared
from trackers.sensing.models import FIT_LASTS, Alarm, FitTest, Policy
from trackers.sync import quota

CHANGING = (
    "clock_offset_s",
    "last_sync_at",
    "battery",
    "analysed_until",
    "calm_until",
    "longest_epoch_s",
)
OF_POLICY = ("reported", "timezone", "learnt")


@dataclass(frozen=True)
class Standing:
    used_bytes: int  # by all of its owner's devices
    has_messages: bool
    has_alarms: bool
    has_fit_test: bool  # that may be under way
    policy: Policy  # not a row to save


def read_standing(device: Device) -> Standing:
    """Hold the owner's lock. This also refreshes the device, which was read without it."""
    now = timezone.now()
    (row,) = _standing(device=device.pk, owner=device.user_id, now=now, lately=now - FIT_LASTS)
    for name, value in zip(CHANGING, row, strict=False):
        setattr(device, name, value)
    *learnt, used_bytes, has_messages, has_alarms, has_fit_test = row[len(CHANGING) :]
    policy = Policy(**{k: v for k, v in zip(OF_POLICY, learnt, strict=True) if v is not None})
    return Standing(int(used_bytes), has_messages, has_alarms, has_fit_test, policy)


@prepared(
    device=models.UUIDField(),
    owner=models.BigIntegerField(),
    now=models.DateTimeField(),
    lately=models.DateTimeField(),
)
def _standing(device: Any, owner: Any, now: Any, lately: Any) -> Query:
    return (
        Device.objects.filter(pk=device)
        .order_by()
        .values_list(
            *CHANGING,
            *(f"policy__{name}" for name in OF_POLICY),
            quota.used_in_query(owner),
            Exists(Message.objects.filter(messages.due(now), device=device)),
            Exists(Alarm.objects.filter(device=device, enabled=True)),
            Exists(FitTest.objects.filter(device=device, outcome="", requested_at__gt=lately)),
        )
    )
