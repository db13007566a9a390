"""What a page fetches once it is open: a timeline at its zoom, and whether anything is new."""

from dataclasses import replace
from itertools import chain

from django import forms
from django.http import HttpRequest, HttpResponse, JsonResponse

from accounts.models import User
from analytics import Span
from analytics.day.wear import settle_wear_in
from analytics.sources.progress import with_reported_speed
from analytics.timeline import cut, joined
from analytics.wear.hours import MAX_MOTIONLESS_AWAKE_S
from trackers.dashboard import charts
from trackers.dashboard.pages import live, page
from trackers.devices.models import moment
from trackers.metrics import freshness, timelines
from trackers.metrics.models import Sleep

LONGEST_S = 3 * 86400


class Query(forms.Form):
    view = forms.ChoiceField(choices=[(name, name) for name in charts.VIEWS])
    start = forms.FloatField(min_value=0, max_value=1e10)
    end = forms.FloatField(min_value=0, max_value=1e10)


@page
def timeline(request: HttpRequest, user: User) -> HttpResponse:
    query = Query(request.GET)
    if not query.is_valid():
        return JsonResponse(query.errors.get_json_data(), status=400)
    start = query.cleaned_data["start"]
    end = min(max(query.cleaned_data["end"], start + 1), start + LONGEST_S)
    # Whether a still tracker is worn depends on how long it stays still, in view or not.
    reach_s = MAX_MOTIONLESS_AWAKE_S * ("wear" in charts.VIEWS[query.cleaned_data["view"]])
    first, last = start - reach_s, end + reach_s
    freshness.catch_up(user, with_days=False)
    sleeps = Sleep.objects.owned_by(user).filter(start__lt=moment(last), end__gt=moment(first))
    stages = [Span(*stage) for sleep in sleeps.order_by("start") for stage in sleep.stages]
    around = timelines.load_combined(user, first, last, names=charts.SERIES)
    is_workout = query.cleaned_data["view"] == "workout"
    whole = with_reported_speed(around) if is_workout else around.whole
    worn = settle_wear_in(around.own, joined(stages, 1))["worn"]
    seen = replace(whole, series={**whole.series, "worn": worn}).between(start, end)
    theirs = [*stages, *seen.activities, *chain(*seen.sources.values())] if seen.reports else []
    if shown := joined([*seen.sampled, *cut(theirs, start, end)], 0):
        start, end = shown[0].start, shown[-1].end  # the detail follows the part that has data
    rows = charts.rows(query.cleaned_data["view"], seen, stages, (start, end), user.profile)
    return JsonResponse({"start": start, "end": end, "rows": rows, "doubts": charts.doubts(seen)})


@page
def revision(request: HttpRequest, user: User) -> HttpResponse:
    return JsonResponse(live(user))
