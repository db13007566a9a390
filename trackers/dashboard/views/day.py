"""The day page, and corrections to a day."""

from dataclasses import replace
from datetime import date, datetime, timedelta

from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from accounts.models import User
from analytics.series import source_of
from trackers.alerts import raising
from trackers.dashboard import pages, tiles
from trackers.dashboard.forms.corrections import STATEMENTS, WORKOUTS, CorrectionForm
from trackers.dashboard.pages import action, page
from trackers.devices.models import Block, Device, moment
from trackers.metrics import achievements, calendar, corrections, days
from trackers.metrics.models import Correction, Day

GOALS = ("steps", "floors", "active_minutes")
OTHERS = ("distance_m", "calories", "sleep_minutes", "heart_rate", "resting_heart_rate", "spo2")


def _open(user: User, when: date) -> tuple[Day, datetime, datetime]:
    """Find a day, and show its times in the zone where it was lived."""
    day = days.find(user, when)
    assert day.start is not None
    assert day.end is not None
    timezone.activate(calendar.zone(day.timezone))
    return day, day.start, day.end


@page
def day_page(request: HttpRequest, user: User, when: date | None = None) -> HttpResponse:
    profile, live = user.profile, pages.live(user)
    day, start, end = _open(user, when or profile.today())
    recorded = day.figure("recorded_minutes").value
    is_reported = bool(source_of(day.figure("recorded_minutes")))
    with_data = Day.objects.owned_by(user).filter(figures__recorded_minutes__confidence__gt=0)
    blocks = Block.objects.owned_by(user).filter(
        start__gte=start.timestamp(), start__lt=end.timestamp()
    )
    marked = blocks.aggregate(
        failed=Count("pk", filter=Q(failed=True)), expired=Count("pk", filter=Q(sealed=True))
    )
    stated = Correction.objects.owned_by(user).filter(start__lt=end, end__gt=start)
    workouts = day.workouts.order_by("start") if day.pk else ()
    goals, others = (tiles.tiles(names, day.figure, profile) for names in (GOALS, OTHERS))
    if is_reported:  # what another device left out says nothing of our sensors
        goals, others = (
            [replace(each, why="Not reported") if each.trust == "unknown" else each for each in row]
            for row in (goals, others)
        )
    context = pages.neighbours(day.date, profile.today()) | {
        "day": day,
        "is_today": day.date == profile.today(),
        "recorded": recorded,
        "is_reported": is_reported,
        "goals": [(tile, profile.goals()[tile.key]) for tile in goals],
        "tiles": others,
        "climb": achievements.climb(day.figure("climb_m").value or 0),
        "workouts": [(each, each.sport or WORKOUTS[each.label]) for each in workouts],
        "sleeps": day.sleeps.order_by("start") if day.pk else (),
        "alerts": raising.inbox(user).filter(date=day.date).exclude(kind="goal_reached")[:5],
        "corrections": [(each, STATEMENTS[each.label]) for each in stated],
        **live,
        "failed": marked["failed"] + day.failed,
        "expired": marked["expired"],
        "latest": None
        if recorded is not None
        else with_data.values_list("date", flat=True).first(),
        "devices": Device.objects.owned_by(user).exclude(token_fingerprint=None),
    }
    return render(request, "dashboard/day.html", context)


@page
def correct(request: HttpRequest, user: User, when: date) -> HttpResponse:
    def save(form: CorrectionForm) -> HttpResponse:
        corrections.correct(user=user, **form.cleaned_data)
        return pages.done(request, pages.RECOMPUTING, "day", when)

    day, start, _ = _open(user, when)
    initial = {"label": request.GET.get("label"), "start": start + timedelta(hours=12)}
    initial["end"] = start + timedelta(hours=13)
    if initial["label"] == "asleep":
        initial |= {"start": start - timedelta(hours=1), "end": start + timedelta(hours=7)}
    for field, key in (("start", "from"), ("end", "to")):
        if (text := request.GET.get(key, "")).isdecimal() and len(text) <= 10:
            initial[field] = moment(int(text))
    return pages.form_page(
        request,
        CorrectionForm,
        save,
        initial=initial,
        title="Correct this day",
        intro=f"The figures follow, and the raw data stays. Times are in {day.timezone}.",
        back=reverse("day", args=[when]),
    )


@action
def undo(request: HttpRequest, user: User, when: date, pk: int) -> HttpResponse:
    with pages.refusal_shown(request):
        corrections.withdraw(correction=pages.own(Correction, user, pk=pk))
        return pages.done(request, "Undone. The figures are being updated.", "day", when)
    return redirect("day", when)
