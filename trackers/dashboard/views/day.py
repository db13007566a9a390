"""The day page."""

from datetime import date, timedelta

from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from accounts.ownership import person
from trackers.api.fields import YEARS
from trackers.dashboard.tiles import day_tiles
from trackers.devices.models import Block, Device
from trackers.metrics import days
from trackers.metrics.models import Day


@login_required
@require_safe
def today(request: HttpRequest) -> HttpResponse:
    return day_page(request, person(request).profile.today())


@login_required
@require_safe
def day_page(request: HttpRequest, day: date) -> HttpResponse:
    user = person(request)
    pending = days.pending(user)  # first, so that a page that misses a result still polls for it
    found, now = days.find(user, day), user.profile.today()
    assert found.start is not None
    assert found.end is not None
    recorded = Day.objects.owned_by(user).filter(figures__recorded_minutes__confidence__gt=0)
    blocks = Block.objects.owned_by(user).filter(
        start__gte=found.start.timestamp(), start__lt=found.end.timestamp()
    )
    before, after = day - timedelta(days=1), day + timedelta(days=1)
    context = {
        "day": found,
        "is_today": day == now,
        "previous": before if before.year in YEARS else None,
        "next": after if day < now else None,
        "figures": found.all_figures(),
        "tiles": day_tiles(found, user.profile),
        "pending": pending,
        "failed": blocks.filter(set_aside=True).count(),
        "latest": recorded.values_list("date", flat=True).first(),
        "devices": Device.objects.owned_by(user).exclude(token_fingerprint=None),
        "server_url": settings.PUBLIC_URL or request.build_absolute_uri("/").rstrip("/"),
    }
    return render(request, "dashboard/day.html", context)
