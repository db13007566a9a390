"""Bring a timeline's route and reports into it."""

from collections.abc import Sequence
from dataclasses import dataclass

from analytics.route.following import follow_route
from analytics.series import Span
from analytics.sources.readings import with_readings
from analytics.sources.reported_workouts import Accounts, named_activities, reported_workouts
from analytics.timeline import Timeline, join


@dataclass(frozen=True)
class Combined:
    own: Timeline  # along its route, with no reading of another device's: alerts rest on this
    whole: Timeline  # with those readings
    workouts: Sequence[Accounts] = ()  # that were reported
    corrections: Sequence[Span] = ()

    def within(self, spans: Sequence[Span]) -> "Combined":
        own, whole = (
            join([timeline.between(span.start, span.end) for span in spans])
            for timeline in (self.own, self.whole)
        )
        return Combined(own, whole, self.workouts, self.corrections)


def has_more(timeline: Timeline) -> bool:
    """Say whether there is anything to combine."""
    return bool(timeline.reports or len(timeline.fixes))


def combine(timeline: Timeline, corrections: Sequence[Span] = ()) -> Combined:
    if not has_more(timeline):
        return Combined(timeline, timeline)
    workouts = reported_workouts(timeline.reports, corrections)
    pulse = with_readings(timeline)["heart_rate"] if len(timeline.fixes) else timeline["heart_rate"]
    own = follow_route(timeline, pulse, named_activities(workouts))
    return Combined(own, with_readings(own), workouts, corrections)
