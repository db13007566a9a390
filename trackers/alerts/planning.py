"""A planner for `metrics.pacing`: how long a person's data can wait with no alert coming late.

An alert about pulse or oxygen is raised after the sync that completes it, and any other within five
minutes of that sync. Days are computed seldom, so this also asks for one when it may hold an alert.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from functools import cached_property
from typing import Any

from django.db.models import BigIntegerField, DateField, DateTimeField

from accounts.models import User
from analytics.day import conditions, lookahead
from analytics.day.summary import day_figures
from analytics.series import TRUSTED, Span
from analytics.timeline import Timeline
from analytics.wearer import Wearer
from trackers.alerts import daily, episodes, rules, urgent
from trackers.alerts.kinds import EVENTS
from trackers.alerts.models import Alert, Rule, Webhook
from trackers.devices.models import DAY_S, Device, moment
from trackers.metrics import days, pacing, timelines
from trackers.metrics.models import Day
from trackers.prepared import Query, columns, instances, prepared

SLACK_S = 300 - pacing.NEXT_SYNC_S  # for the alerts that are not urgent
RECOUNTED_S = 30  # of what a day has seen, which may have lacked a few steps at its end
NEARLY_TRUSTED = TRUSTED - 0.1
NEAR_IN_THE_NIGHT, NEAR_BY_DAY = 0.25, 0.1  # shares of a limit; a night's figures still move
NIGHT_SETTLES_S = 3600


def next_analysis(results: pacing.Results, known_until: float) -> float:
    outlook = _Outlook(results[-1][0].user, known_until)
    if outlook.expects_news():
        days.refresh_soon(outlook.user)
        return min(known_until + SLACK_S, *outlook.deadlines())
    return min(outlook.deadlines(), default=math.inf)


@prepared(user=BigIntegerField(), since=DateTimeField())
def _alerts_since(user: Any, since: Any) -> Query:
    alerts = Alert.objects.owned_by(user).filter(start__gt=since, withdrawn=False)
    return alerts.values_list(*columns(Alert))


@prepared(user=BigIntegerField(), at=DateTimeField(), yesterday=DateField())
def _day_at(user: Any, at: Any, yesterday: Any) -> Query:
    near = Day.objects.owned_by(user).filter(date__gte=yesterday)
    return near.filter(start__lte=at, end__gte=at).values_list(*columns(Day))


class _Outlook:
    def __init__(self, user: User, known_until: float) -> None:
        self.user, self.now = user, known_until
        self.rules: Mapping[str, Rule] = rules.rules_of(user)
        since = moment(known_until - 2 * DAY_S)
        self.alerts = instances(Alert, _alerts_since(user=user.pk, since=since))
        at = moment(known_until)
        holding = _day_at(user=user.pk, at=at, yesterday=at.date() - timedelta(days=1))
        self.day = next(iter(instances(Day, holding)), None)

    @cached_property
    def goals(self) -> dict[str, int]:
        """Those that today has not reached."""
        told = {alert.key for alert in self.alerts if alert.kind == "goal_reached"}
        own = self.user.profile.goals() if self.day and self.rules["goal_reached"].enabled else {}
        date = self.day and self.day.date
        return {name: goal for name, goal in own.items() if goal and f"{date} {name}" not in told}

    @cached_property
    def start(self) -> float:
        return self.now - urgent.longest_s(self.rules) - conditions.LONGEST_PAUSE_S

    @cached_property
    def seen(self) -> Timeline:
        start = min(self.start, self.uncounted_from) if self.goals else self.start
        return timelines.load(self.user, start, self.now + pacing.LONGEST_WAIT_S)

    @cached_property
    def uncounted_from(self) -> float:
        if not (self.day and self.day.start):
            return self.now
        return max(self.day.start.timestamp(), self.day.recorded_until - RECOUNTED_S)

    @cached_property
    def in_bed(self) -> Sequence[Span]:
        return urgent.in_bed(self.user, self.start - NIGHT_SETTLES_S)

    def deadlines(self) -> Iterator[float]:
        seen, now = self.seen, self.now
        if (rule := self.rules["target_zone"]).enabled:
            yield now
        if (rule := self.rules["high_heart_rate"]).enabled:
            yield self._anew(rule, lookahead.high_heart_rate(seen, rule.limit, rule.seconds, now))
        if (rule := self.rules["low_heart_rate"]).enabled:
            soonest = lookahead.low_heart_rate(seen, rule.limit, rule.seconds, now, self.in_bed)
            yield self._anew(rule, soonest)
        if (rule := self.rules["low_spo2"]).enabled and self._measures_oxygen():
            yield self._anew(rule, lookahead.low_spo2(seen, rule.limit, rule.seconds, now))
        if (rule := self.rules["sitting"]).enabled:
            soonest = lookahead.sitting(seen, rule.seconds, now, self.in_bed)
            yield max(now, self._anew(rule, soonest)) + SLACK_S
        if (rule := self.rules["poor_fit"]).enabled:
            yield max(now, self._anew(rule, lookahead.poor_fit(seen, rule.seconds, now))) + SLACK_S
        if self.day is None:  # it is about to be computed for the first time
            yield now + SLACK_S
        elif self.goals:
            yield from self._goal_deadlines(self.day)

    def _anew(self, rule: Rule, soonest: float) -> float:
        """An episode that has its alert cannot raise another until it has been over for a while."""
        ends = [alert.end.timestamp() for alert in self.alerts if alert.kind == rule.name]
        apart_s = episodes.APART_S.get(rule.name, episodes.USUALLY_APART_S)
        return max([soonest, *(end + apart_s for end in ends if end <= self.now + apart_s)])

    def _measures_oxygen(self) -> bool:
        """Without a calibration, SpO2 is never trusted, unless it is an oximeter's own."""
        if len(self.seen["spo2"]) > len(self.seen["spo2_ratio"]):
            return True
        fits = Device.objects.owned_by(self.user).order_by().values_list("fitted", flat=True)
        return any("spo2_curve" in fitted for fitted in fits)

    def _goal_deadlines(self, day: Day) -> Iterator[float]:
        uncounted = self.seen.between(self.uncounted_from, math.inf)
        since = day_figures(uncounted, (), Wearer(**day.wearer))
        for name, goal in self.goals.items():
            counted, more = day.figure(name), since[name].value
            if counted.value is None and more is None:  # the tracker has no sensor for it
                continue
            missing = goal - (counted.value or 0) - (more or 0)
            doubted = (counted.value or 0) >= goal and counted.confidence < NEARLY_TRUSTED
            if missing <= 0 and more and not (doubted and more < (counted.value or 0) / 10):
                days.flush_live(self.user)
            if not doubted:
                yield lookahead.goal(name, missing, self.now) + SLACK_S

    def expects_news(self) -> bool:
        """Say whether an alert may be near that only a whole day can show."""
        hooks = Webhook.objects.owned_by(self.user).filter(disabled_reason=None)
        if any(not each or EVENTS.keys() & each for each in hooks.values_list("kinds", flat=True)):
            return True
        if self.day is None:
            return False
        told = {alert.kind for alert in self.alerts if alert.date == self.day.date}
        rows = self.day.assessments.filter(kind__in=daily.VITALS, deviation__isnull=False)
        for kind, deviation in rows.values_list("kind", "deviation"):
            if (rule := self.rules[daily.VITALS[kind]]).enabled and rule.name not in told:
                share = abs(deviation or 0) / rule.limit
                if abs(share - 1) < NEAR_BY_DAY or (share > 1 - NEAR_IN_THE_NIGHT and self._slept):
                    return True
        return False

    @cached_property
    def _slept(self) -> bool:
        seen_until = self.day.recorded_until if self.day else self.now
        return bool(urgent.in_bed(self.user, seen_until - NIGHT_SETTLES_S))
