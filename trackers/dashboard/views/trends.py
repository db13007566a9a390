"""The trends page."""

from datetime import date, timedelta

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from accounts.models import User
from analytics.series import source_of
from trackers.dashboard import pages, tiles, trends
from trackers.dashboard.catalogue import CATALOGUE
from trackers.dashboard.converters import DateConverter
from trackers.dashboard.pages import page

PERIODS = {"week": 7, "month": 30, "year": 365}
FIGURES = (*trends.TOTALS, *trends.LEVELS)


def _last_day(text: str, today: date) -> date:
    try:
        return min(DateConverter().to_python(text), today)
    except ValueError:
        return today


@page
def trends_page(request: HttpRequest, user: User) -> HttpResponse:
    profile, today, live = user.profile, user.profile.today(), pages.live(user)
    key = next((each for each in FIGURES if each == request.GET.get("figure")), "steps")
    period = next((each for each in PERIODS if each == request.GET.get("period")), "week")
    last, length = _last_day(request.GET.get("end", ""), today), timedelta(days=PERIODS[period])
    first = last - length + timedelta(days=1)
    found = trends.points(user, key, first, last)
    # A total that is still growing would drag the average down.
    whole = [each for each in found if each.date < today or key not in trends.TOTALS]
    context = {
        "key": key,
        "period": period,
        "periods": PERIODS,
        "figures": {each: CATALOGUE[each].title for each in FIGURES},
        "first": first,
        "last": last,
        "earlier": last - length,
        "later": last + length if last < today else None,
        "average": tiles.tile(key, trends.average(whole or found), profile),
        "points": found[::-1],
        "sources": source_of(trends.average([each for each in found if source_of(each.value)])),
        "chart": trends.chart(key, found, first, last, profile),
        **live,
    }
    return render(request, "dashboard/trends.html", context)
