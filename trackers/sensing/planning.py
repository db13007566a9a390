"""A planner for `metrics.pacing`: how long data can wait without a directive coming late."""

import math
import time
from typing import Any

from django.db.models import BigIntegerField

from analytics.day.conditions import is_sampled
from analytics.sensing.directives import RULES
from trackers.devices.models import Device
from trackers.metrics import pacing
from trackers.prepared import Query, columns, instances, prepared
from trackers.sensing import alarms, fit_tests


def next_analysis(results: pacing.Results, known_until: float) -> float:
    block, timeline = results[-1]
    pulse_t = timeline["heart_rate"].t
    # To save a low battery, a tracker pauses for longer than an alert allows. So it must be told to
    # watch an odd pulse after the very burst that shows it.
    low = block.device.battery is not None and block.device.battery < RULES["low_battery"]
    if low and not is_sampled(timeline, pulse_t).all():
        return known_until
    busy = instances(Device, _busy(user=block.user_id))
    return min((_needed_by(device, known_until) for device in busy), default=math.inf)


@prepared(user=BigIntegerField())
def _busy(user: Any) -> Query:
    devices = Device.objects.owned_by(user).order_by()
    busy = devices.filter(alarms__enabled=True) | devices.filter(fit_tests__outcome="")
    return busy.values_list(*columns(Device)).distinct()


def _needed_by(device: Device, known_until: float) -> float:
    if fit_tests.under_way(device):
        return known_until
    rings = alarms.upcoming(device, time.time())
    return min((r.opens for r in rings if r.opens < r.at == r.closes), default=math.inf)
