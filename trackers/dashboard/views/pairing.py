"""Pair a device: what it is, the steps for that, and the wait for its first data."""

import base64
import json
from contextlib import suppress
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit
from uuid import UUID

import qrcode
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from qrcode.image.svg import SvgPathFillImage

from accounts.models import User
from trackers import wire
from trackers.dashboard import pages
from trackers.dashboard.device_kinds import KINDS, OWN_FIRMWARE, Kind, kind_of
from trackers.dashboard.forms.devices import HealthAppForm, KnownDeviceForm, PairForm
from trackers.dashboard.pages import action, page
from trackers.devices import pairing
from trackers.devices.models import Device
from trackers.metrics import calendar
from trackers.sync import posts
from trackers.wire.streams import readings, sensor_logger

SENSOR_WORDS = {
    "ppg": "light", "accel": "motion", "gyro": "rotation", "pressure": "air pressure",
    "heart": "heart rate", "beats": "beats", "spo2": "blood oxygen", "latitude": "position",
    "skin": "skin temperature",
}  # fmt: skip
REPORTED_WORDS = {
    "steps": "steps", "distance_m": "distance", "floors": "floors", "calories": "energy",
    "active_calories": "energy", "resting_calories": "energy", "active_minutes": "active time",
    "heart_rate": "pulse", "resting_heart_rate": "resting pulse", "hrv": "HRV", "sdnn": "HRV",
    "spo2": "blood oxygen", "breathing_rate": "breathing", "cardio_fitness": "cardio fitness",
    "weight_kg": "weight", "sleeps": "sleep", "workouts": "workouts",
}  # fmt: skip
NEWEST_REPORTS = 100  # epochs; a source has about 30 a day, and each holds only some kinds


@page
def pair(request: HttpRequest, user: User) -> HttpResponse:
    kind = KINDS.get(request.GET.get("kind", OWN_FIRMWARE if request.method == "POST" else ""))
    if kind is None:
        return render(request, "dashboard/pairing/choose.html", {"kinds": KINDS})

    def save(form: PairForm) -> HttpResponse:
        details = {"placement": kind.placement, "model": kind.model} | form.cleaned_data
        return _steps_page(request, kind, *pairing.pair(user=user, **details))

    return pages.form_page(
        request,
        HealthAppForm if kind.reports else KnownDeviceForm if kind.model else PairForm,
        save,
        initial={"name": kind.name, "placement": kind.placement},
        title=f"Pair a{kind.title[1:]}",
        button="Pair",
        back=reverse("pair"),
    )


@action
def renew_token(request: HttpRequest, user: User, pk: UUID) -> HttpResponse:
    device = pages.own(Device, user, pk=pk)
    return _steps_page(request, kind_of(device), device, pairing.renew_token(device=device))


def _steps_page(request: HttpRequest, kind: Kind, device: Device, token: str) -> HttpResponse:
    url = pages.server_url(request)
    push_url = kind.push and f"{url}{reverse(f'api:{kind.push}')}?token={token}"
    context: dict[str, Any] = {
        "device": device,
        "steps": f"dashboard/pairing/{kind.steps}.html",
        "url": url,
        "token": token,
        "push_url": push_url,
        "qr": _qr(push_url or json.dumps({"url": url, "token": token})),
        "unreachable": kind.push and _is_this_machine(url),
        "since": device.last_sync_at.timestamp() if device.last_sync_at else 0,
    }
    return pages.secret_page(request, "dashboard/pairing/steps.html", **context)


def _qr(text: str) -> str:
    return base64.b64encode(qrcode.make(text, image_factory=SvgPathFillImage).to_string()).decode()


def _is_this_machine(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@page
def arrivals(request: HttpRequest, user: User, pk: UUID) -> HttpResponse:
    """The part of the steps' page that it asks for again and again."""
    device, names, at = pages.own(Device, user, pk=pk), set[str](), None
    is_new = device.last_sync_at and str(device.last_sync_at.timestamp()) != request.GET.get(
        "since"
    )
    live = posts.latest(device, 10) if is_new else {}
    epoch = device.epochs.order_by("-start").first() if is_new else None
    advice = epoch.reason if epoch and not live else ""
    if live:
        at = readings.extent(live)[1]
        whole = live.keys() - ({"gravity"} if "linear" not in live else set())
        names = {each for name in whole for each in readings.SENSORS[name].channels or [name]}
        if "linear" in live and not sensor_logger.WITH_GRAVITY & live.keys():
            advice = sensor_logger.NO_GRAVITY
    elif epoch:
        with suppress(wire.WireError):
            content = epoch.unpack()
            at, names = epoch.start, {*content.channels, *["beats"] * bool(content.beats)}
    families = {name.split("_")[0] for name in names}
    words = [word for family, word in SENSOR_WORDS.items() if family in families]
    reports = kind_of(device).reports
    if at and not live and (reports or not names):
        words = _reported_words(device) + words
    context = {
        "device": device,
        "in_touch": is_new,
        "date": at and calendar.local_date(at, user.profile.timezone),
        "sensors": words,
        "advice": advice,
        "reports": reports,
    }
    return render(request, "dashboard/pairing/arrivals.html", context)


def _reported_words(device: Device) -> list[str]:
    names = set[str]()
    for epoch in device.epochs.order_by("-start")[:NEWEST_REPORTS]:
        with suppress(wire.WireError):
            if report := epoch.unpack().reported:
                names.update(report.figures)
                names.update(name for name in ("sleeps", "workouts") if getattr(report, name))
    return list(dict.fromkeys(word for name, word in REPORTED_WORDS.items() if name in names))
