"""Bring a timeline's route and reports into it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from analytics.day.merge import SELF_PROPELLED
from analytics.reports import CONFIDENCE
from analytics.route.following import follow_route
from analytics.series import Span
from analytics.sources.readings import with_readings
from analytics.sources.reported_workouts import Accounts, naming_sport, reported_workouts, sport_of
from analytics.timeline import Timeline, join, without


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
    named, sources = _named_activities(workouts, timeline.activities)
    pulse = with_readings(timeline, ["heart_rate"] if len(timeline.fixes) else [])["heart_rate"]
    own = replace(follow_route(timeline, pulse, named), sources={"activities": sources})
    made = [group for group in workouts if sport_of(group, own.activities) != "vehicle"]
    return Combined(own, with_readings(own), made, corrections)


def _named_activities(
    workouts: Sequence[Accounts], own: Sequence[Span]
) -> tuple[list[Span], list[Span]]:
    """Return what the workouts say that the wearer was doing, and the same spans by their source.

    They yield to exercise that a motion sensor found, and to the wearer's word.
    """
    taken = [each for each in own if each.confidence == 1 or each.label in SELF_PROPELLED]
    named: list[Span] = []
    sources: list[Span] = []
    for group in workouts:
        if said := naming_sport(group):
            label = "stairs_up" if said.label == "stairs" else said.label
            free = without([Span(group[0].start, group[0].end, label, CONFIDENCE)], taken + named)
            named += free
            sources += [replace(span, label=said.source) for span in free]
    return named, sorted(sources, key=lambda span: span.start)
