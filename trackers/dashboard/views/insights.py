"""A day's assessments."""

from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from accounts.models import Profile, User
from analytics.series import figure_from
from trackers.dashboard import pages, tiles
from trackers.dashboard.pages import page
from trackers.metrics import assessments, days
from trackers.metrics.models import Assessment

SCORES = ("readiness", "stress")
GROUPS = {
    "Against your baseline": (
        "resting_heart_rate", "night_hrv", "night_breathing_rate", "night_spo2", "night_skin_temp",
    ),
    "Fitness and effort": (
        "cardio_fitness", "heart_rate_recovery", "active_minutes", "activity_points", "zones",
    ),
}  # fmt: skip


def _ingredients(score: Assessment, profile: Profile) -> list[tiles.Tile]:
    listed: dict[str, Any] = score.details.get("ingredients", {})
    return [
        tiles.tile(
            "sdnn" if each.get("basis") == "sdnn" else name,
            figure_from(each["value"], each["confidence"], each.get("source")),
            profile,
            usual=tiles.standing(name, each.get("baseline"), each.get("deviation"), profile),
        )
        for name, each in listed.items()
    ]


@page
def insights(request: HttpRequest, user: User, when: date | None = None) -> HttpResponse:
    profile, live = user.profile, pages.live(user)
    day = days.find(user, when or profile.today())
    found = assessments.of_day(day)
    context = pages.neighbours(day.date, profile.today()) | {
        "day": day,
        **live,
        "scores": [
            (tiles.assessed(found[kind], profile), _ingredients(found[kind], profile))
            for kind in SCORES
        ],
        "groups": {
            title: [tiles.assessed(found[kind], profile) for kind in kinds]
            for title, kinds in GROUPS.items()
        },
    }
    return render(request, "dashboard/insights.html", context)
