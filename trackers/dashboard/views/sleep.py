"""The pages of sleep."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from accounts.models import User
from trackers.dashboard import pages, tiles
from trackers.dashboard.charts import STAGE_LANES
from trackers.dashboard.forms.corrections import TimesForm
from trackers.dashboard.pages import action, page
from trackers.metrics import assessments, calendar, corrections
from trackers.metrics.models import Sleep

SLEEP_TILES = ("asleep_s", "efficiency", "latency_s", "awakenings")
NIGHT_VITALS = ("night_hrv", "night_breathing_rate", "night_spo2", "night_skin_temp")


@page
def sleeps(request: HttpRequest, user: User) -> HttpResponse:
    live = pages.live(user)
    found = pages.paged(request, Sleep.objects.owned_by(user).select_related("day"))
    context = {
        "page": found,
        "rows": [(each, calendar.zone(each.day.timezone)) for each in found],
        "today": user.profile.today(),
        **live,
    }
    return render(request, "dashboard/sleeps.html", context)


@page
def sleep(request: HttpRequest, user: User, key: int) -> HttpResponse:
    found, profile = pages.own_episode(Sleep, user, key), user.profile
    staged = {stage: title for stage, title in STAGE_LANES.items() if stage != "asleep"}
    stages = {title: found.figure(f"{stage}_s").value for stage, title in staged.items()}
    seconds = {title: each for title, each in stages.items() if each is not None}
    shown = tiles.tiles(SLEEP_TILES, found.figure, profile)
    if not found.is_nap:
        vitals = assessments.of_day(found.day)
        shown += [tiles.assessed(vitals[kind], profile) for kind in NIGHT_VITALS]
    context = {
        "sleep": found,
        "tiles": [each for each in shown if each.trust != "unknown" or not found.source],
        "bars": [(title, each, each / 60) for title, each in seconds.items()],
        "total": sum(seconds.values()) if len(seconds) > 1 else 0,
    }
    return render(request, "dashboard/sleep.html", context)


@page
def edit_sleep(request: HttpRequest, user: User, key: int) -> HttpResponse:
    def save(form: TimesForm) -> HttpResponse:
        corrections.change_sleep(sleep=found, **form.changes())
        return pages.done(request, pages.RECOMPUTING, "sleeps")

    found = pages.own_episode(Sleep, user, key)
    return pages.form_page(
        request,
        TimesForm,
        save,
        initial=TimesForm.values_of(found),
        title="When were you in bed?",
        back=reverse("sleep", args=[key]),
    )


@action
def delete_sleep(request: HttpRequest, user: User, key: int) -> HttpResponse:
    corrections.delete_sleep(sleep=pages.own_episode(Sleep, user, key))
    return pages.done(request, "Removed. You can undo that on its day's page.", "sleeps")
