"""The pages of workouts."""

from datetime import UTC, timedelta
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone

from accounts.models import User
from analytics.assessments.zones import ZONES, zone_floors_bpm
from analytics.reports import BY_HAND
from analytics.series import TRUSTED
from analytics.tolerance import LENGTH_ENDS
from trackers.api.errors import LostDataError
from trackers.dashboard import pages, route, tiles
from trackers.dashboard.forms.corrections import WORKOUTS, WorkoutEntryForm, WorkoutForm
from trackers.dashboard.pages import action, page
from trackers.dashboard.units import unit_of
from trackers.devices import blocks
from trackers.devices.models import Block, moment
from trackers.jobs.errors import OutageError
from trackers.metrics import calendar
from trackers.metrics.models import Workout
from trackers.metrics.tracks import track_of
from trackers.transfers import by_hand, gpx, tcx

WORKOUT_TILES = (
    "moving_s", "distance_m", "pace_s_per_km", "calories", "heart_rate", "max_heart_rate",
    "climb_m", "steps", "cadence", "strokes", "laps",
)  # fmt: skip
RECOVERY_TILES = ("recovery_60_bpm", "recovery_120_bpm")
AFTERWARDS = timedelta(minutes=3)  # shown too, for the pulse's recovery


@page
def workouts(request: HttpRequest, user: User) -> HttpResponse:
    live = pages.live(user)
    found = pages.paged(request, Workout.objects.owned_by(user).select_related("day"))
    rows = [
        (each, each.sport or WORKOUTS[each.label], calendar.zone(each.day.timezone))
        for each in found
    ]
    context = {"page": found, "rows": rows, **live}
    return render(request, "dashboard/workouts.html", context)


@page
def workout(request: HttpRequest, user: User, key: int) -> HttpResponse:
    found, profile = pages.own_episode(Workout, user, key), user.profile
    seconds = [found.figure(f"zone_{zone}_s").value or 0 for zone in ZONES]
    floors = zone_floors_bpm(profile.wearer_on(found.day.date))
    bars = [
        (f"Zone {zone}, from {floor} bpm", each, each / 60)
        for zone, floor, each in zip(ZONES, floors, seconds, strict=True)
    ]
    shown = tiles.tiles(WORKOUT_TILES, found.figure, profile, found.label)
    context = {
        "workout": found,
        "title": found.sport or WORKOUTS[found.label],
        "tiles": [tile for tile in shown if tile.trust != "unknown"],
        "lengths": [
            (each, moment(each["start"]), each["confidence"] >= TRUSTED) for each in found.lengths
        ],
        "is_typed": found.source == BY_HAND,
        "ends_within": LENGTH_ENDS.words,
        "recovery": tiles.tiles(RECOVERY_TILES, found.figure, profile),
        "bars": bars[::-1] if any(seconds) else [],
        "total": sum(seconds),
        "chart_end": found.end + AFTERWARDS,
        "expired": blocks.any_sealed(
            Block.objects.owned_by(user), found.start.timestamp(), found.end.timestamp()
        ),
    }
    context |= _along_the_way(found, request.GET.get("splits"), user)
    response = render(request, "dashboard/workout.html", context)
    response.shows_tiles = bool(context.get("route"))  # type: ignore[attr-defined]
    return response


def _along_the_way(found: Workout, asked: str | None, user: User) -> dict[str, Any]:
    profile, symbol = user.profile, route.split_unit(asked, user.profile)
    try:
        track = track_of(found)
    except (OutageError, LostDataError):
        return {}  # the figures stand, and the timeline says what is wrong
    splits = route.split_rows(track, found.label, symbol, profile)
    return {
        "route": route.drawing(track, found.label, symbol, profile),
        "tile_credit": settings.TILE_CREDIT,
        "splits": splits if len(splits) > 1 else [],
        "split_unit": symbol,
        "other_unit": next(each for each in route.SPLIT_UNITS if each != symbol),
        "pace_unit": route.pace_unit(found.label, symbol).symbol,
        "climb_unit": unit_of("climb", profile).symbol,
        "has_pulse": any(each.heart_rate for each in splits),
    }


@page
def edit_workout(request: HttpRequest, user: User, key: int) -> HttpResponse:
    def save(form: WorkoutForm) -> HttpResponse:
        by_hand.change_workout(workout=found, **form.changes())
        return pages.done(request, pages.RECOMPUTING, "workouts")

    found = pages.own_episode(Workout, user, key)
    return pages.form_page(
        request,
        WorkoutForm,
        save,
        initial={"start": found.start, "end": found.end},
        title="Correct this workout",
        back=reverse("workout", args=[key]),
    )


@action
def delete_workout(request: HttpRequest, user: User, key: int) -> HttpResponse:
    found = pages.own_episode(Workout, user, key)
    by_hand.remove_workout(workout=found)
    undo = "" if found.source == BY_HAND else " You can undo that on its day's page."
    return pages.done(request, f"Removed.{undo}", "workouts")


@page
def enter_workout(request: HttpRequest, user: User) -> HttpResponse:
    def save(form: WorkoutEntryForm) -> HttpResponse:
        entry = dict(form.cleaned_data)
        end = entry["start"].astimezone(UTC) + timedelta(minutes=entry.pop("minutes"))
        by_hand.enter_workout(user=user, end=end, **entry)
        return pages.done(request, "Added. It will be in the list in a moment.", "workouts")

    return pages.form_page(
        request,
        WorkoutEntryForm,
        save,
        initial={"start": timezone.now() - timedelta(hours=1)},
        title="Add a workout",
        intro="It counts towards your own days and goals, but not in rankings among friends.",
        button="Add",
        back=reverse("workouts"),
    )


@page
def workout_tcx(request: HttpRequest, user: User, key: int) -> HttpResponse:
    return tcx.download(pages.own_episode(Workout, user, key))


@page
def workout_gpx(request: HttpRequest, user: User, key: int) -> HttpResponse:
    return gpx.download(pages.own_episode(Workout, user, key))
