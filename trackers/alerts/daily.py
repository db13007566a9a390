"""Alerts about a whole day: goals, and vitals that are off their baseline."""

import time
from collections.abc import Mapping
from datetime import date, datetime, timedelta

from django.db.models import Max

from analytics.assessments.baselines import BASELINE_DAYS
from analytics.series import TRUSTED, source_of
from analytics.sources.day import reported_time
from analytics.timeline import cut, joined
from trackers.alerts import raising, wording
from trackers.alerts.models import Alert, Rule
from trackers.devices.models import Block, moment
from trackers.jobs.models import State, in_state
from trackers.metrics.day_task import Outcome
from trackers.metrics.models import Assessment, Day, Sleep

VITALS = {
    "resting_heart_rate": "resting_heart_rate_change",
    "night_hrv": "hrv_change",
    "night_skin_temp": "skin_temp_change",
}


def check_goals(day: Day, outcome: Outcome, rule: Rule) -> None:
    if not rule.enabled:
        return
    seen = outcome.around.between(outcome.start, outcome.end)
    theirs = cut(reported_time(seen.reports), outcome.start, min(outcome.end, time.time()))
    own = joined([*seen.sampled, *theirs], 0)
    stored = Alert.objects.owned_by(day.user).filter(
        kind=rule.name, key__in=[f"{day.date} {name}" for name in wording.GOALS]
    )
    known = {alert.key: alert for alert in stored}
    for name, goal in day.user.profile.goals().items():
        figure, alert = day.figure(name), known.get(f"{day.date} {name}")
        goal = round(alert.value or goal) if alert else goal  # the goal as it was then
        reached = bool(
            own and goal and figure.confidence >= TRUSTED and (figure.value or 0) >= goal
        )
        if alert and alert.withdrawn == reached:
            alert.withdrawn = not reached
            alert.save(update_fields=["withdrawn"])
        elif reached and not alert:
            found = Alert(
                user=day.user,
                kind=rule.name,
                key=f"{day.date} {name}",
                date=day.date,
                start=moment(own[0].start),
                end=moment(own[-1].end),
                value=goal,
                confidence=figure.confidence,
                text=f"You reached your goal of {goal:,} {wording.GOALS[name]}.",
            )
            raising.raise_alert(found, rule, reported=bool(source_of(figure)))


def check_vitals(day: Day, rules: Mapping[str, Rule]) -> None:
    """Check this day, and the later ones whose baselines it is part of."""
    if _is_unsettled(day):
        return
    user, dates = day.user, (day.date - timedelta(days=1), day.date + timedelta(BASELINE_DAYS + 1))
    nights = _finished_nights(day, dates)
    rows = Assessment.objects.owned_by(user).filter(
        day__date__range=dates, kind__in=VITALS, confidence__gte=TRUSTED, deviation__isnull=False
    )
    unusual = {
        (VITALS[row.kind], row.day.date): row
        for row in rows.select_related("day")
        if row.day.date in nights and abs(row.deviation or 0) >= rules[VITALS[row.kind]].limit
    }
    stored = Alert.objects.owned_by(user).filter(
        kind__in=VITALS.values(), date__range=(day.date, dates[1])
    )
    known = {(alert.kind, alert.date): alert for alert in stored}
    for (kind, when), row in unusual.items():
        # A run of unusual days is one episode, which its first day announces.
        if when < day.date or (kind, when - timedelta(days=1)) in unusual:
            continue
        found = Alert(
            user=user,
            kind=kind,
            key=str(when),
            date=when,
            start=nights[when][0],
            end=nights[when][1],
            value=row.value,
            confidence=row.confidence,
            text=wording.off_baseline(kind, row.value or 0, row.baseline or 0),
        )
        if (kind, when) in known:
            raising.revise(known.pop((kind, when)), found, rules[kind])
        elif rules[kind].enabled:
            raising.raise_alert(found, rules[kind], reported="source" in row.details)
    for (kind, _), alert in known.items():
        raising.withdraw([alert], rules[kind])


def _is_unsettled(day: Day) -> bool:
    """Say whether more of the day is on its way, and will bring it back here."""
    start, end = (each.timestamp() if each else 0 for each in (day.start, day.end))
    coming = Block.objects.owned_by(day.user).filter(~in_state(State.DEBOUNCED), dirty=True)
    blocks = coming.filter(start__gte=start, start__lt=end)
    return blocks.exists() or Day.objects.filter(pk=day.pk, dirty=True).exists()


def _finished_nights(day: Day, dates: tuple[date, date]) -> dict[date, tuple[datetime, datetime]]:
    """Without a whole night, a day's vitals cannot be compared with those of other days."""
    newest = Block.objects.owned_by(day.user).aggregate(start=Max("start"))["start"] or 0
    nights = Sleep.objects.owned_by(day.user).filter(
        day__date__range=dates, is_nap=False, end__lt=moment(newest)
    )
    return {
        when: (start, end) for when, start, end in nights.values_list("day__date", "start", "end")
    }
