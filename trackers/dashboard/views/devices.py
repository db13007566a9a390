"""The list of devices, and each device's page."""

from collections import defaultdict
from datetime import date, timedelta
from typing import Any
from uuid import UUID

import numpy as np
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from accounts.models import User
from analytics.arrays import FloatArray
from analytics.reports import BY_HAND
from trackers.dashboard import pages
from trackers.dashboard.device_kinds import kind_of
from trackers.dashboard.forms.devices import WEEKDAYS, DeviceForm
from trackers.dashboard.pages import action, page
from trackers.devices import pairing
from trackers.devices.models import UPLOADS, Device, Epoch
from trackers.metrics import calendar
from trackers.review.models import BlockQuality

QUALITY_DAYS = 14


@page
def devices(request: HttpRequest, user: User) -> HttpResponse:
    return render(request, "dashboard/devices.html", {"devices": Device.objects.owned_by(user)})


def _quality(user: User, device: Device) -> list[dict[str, Any]]:
    """For each recent day, the shares of the time worn: trusted, spoilt by motion, and poor."""
    zone = user.profile.timezone
    since = calendar.midnight(user.profile.today() - timedelta(days=QUALITY_DAYS - 1), zone)
    blocks = BlockQuality.objects.filter(block__device=device, block__start__gte=since)
    days: defaultdict[date, FloatArray] = defaultdict(lambda: np.zeros(3))
    for start, *seconds in blocks.values_list("block__start", "trusted_s", "motion_s", "poor_s"):
        days[calendar.local_date(start, zone)] += seconds
    return [
        {"date": day, "shares": (100 * seconds / seconds.sum()).tolist()}
        for day, seconds in sorted(days.items(), reverse=True)
        if seconds.any()
    ]


@page
def device_page(request: HttpRequest, user: User, pk: UUID) -> HttpResponse:
    device = pages.own(Device, user, pk=pk)
    kind, is_ours = kind_of(device), device.name.startswith((UPLOADS, BY_HAND))
    holds_history = is_ours and device.epochs.filter(as_of__isnull=False).exists()
    context = {
        "device": device,
        "records": kind.records,
        "syncs": not (holds_history and device.revoked),
        "only_reports": kind.reports or holds_history,
        "quality": _quality(user, device),
        "quarantined": device.epochs.filter(quarantine__in=Epoch.REFUSED)
        .order_by("-pk")
        .defer("data")[:3],
        "alarms": [
            (alarm, ", ".join(WEEKDAYS[day - 1] for day in alarm.weekdays))
            for alarm in device.alarms.all()
        ],
        "fit_test": device.fit_tests.first(),
    }
    return render(request, "dashboard/device.html", context)


@page
def edit(request: HttpRequest, user: User, pk: UUID) -> HttpResponse:
    def save(form: DeviceForm) -> HttpResponse:
        pairing.change(device=device, **form.cleaned_data)
        return pages.done(request, "Saved.", "device", pk)

    device = pages.own(Device, user, pk=pk)
    return pages.form_page(
        request,
        DeviceForm,
        save,
        initial=DeviceForm.values_of(device),
        title=f"Edit {device.name}",
        intro="A change of placement recomputes all of its data that named none of its own.",
        back=reverse("device", args=[pk]),
    )


@action
def revoke(request: HttpRequest, user: User, pk: UUID) -> HttpResponse:
    pairing.revoke(device=pages.own(Device, user, pk=pk))
    return pages.done(request, "It can no longer sync. Its data stays.", "device", pk)
