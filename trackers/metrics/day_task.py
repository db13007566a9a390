"""Summarise one day."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, replace

import numpy as np
from django.utils import timezone

from analytics import workouts
from analytics.assessments.day import Assessed, Others, assess
from analytics.day.episode_figures import sleep_figures, workout_figures
from analytics.day.episodes import sleeps_in, workouts_in
from analytics.day.summary import day_figures
from analytics.day.wear import settle_wear
from analytics.result import ALGORITHM_VERSION
from analytics.route.stretches import measured_stretches
from analytics.series import UNKNOWN, Figure, Span, rounded_confidence
from analytics.sleep import nights
from analytics.sources import levels
from analytics.sources.combining import Combined, combine, has_more
from analytics.sources.day import asleep_in, reported_figures
from analytics.sources.sleeps import merged_sleeps
from analytics.sources.workouts import merged_workouts
from analytics.timeline import Timeline, join, joined
from analytics.wearer import Wearer
from trackers.devices import blocks
from trackers.devices.models import BLOCK_S, Block, moment
from trackers.jobs import running
from trackers.metrics import assessments, calibration, timelines
from trackers.metrics.calendar import LocalDay
from trackers.metrics.days import AFTER_S, BEFORE_S
from trackers.metrics.models import Day, Sleep, Workout


@dataclass(frozen=True)
class Outcome:
    start: int
    end: int
    timezone: str
    figures: dict[str, Figure]
    sleeps: list[nights.Sleep]
    workouts: list[workouts.Workout]
    local: LocalDay
    around: Timeline  # the day, with the hours on either side, and no other device's readings
    assessed: Assessed  # before baselines; `day.assessments` has them with
    sleeps_around: list[nights.Sleep]  # those that we found, of other days too
    wearer: Wearer


# What the apps above this one do with a day, in the transaction that stores it.
PostProcessor = Callable[[Day, Outcome], None]


def process_day(day_id: int, post_processors: Iterable[PostProcessor] = ()) -> None:
    def store(day: Day, outcome: Outcome | None) -> None:
        if outcome is None:
            return
        _store(day, outcome)
        day.refresh_from_db(fields=["start", "end", "timezone", "figures"])
        for post_process in post_processors:
            post_process(day, outcome)

    running.run(Day, day_id, _compute, store)


def _compute(day: Day) -> Outcome | None:
    local = LocalDay.of(day.user, day.date)
    start, end, zone = local.bounds()
    try:
        slots = _slots(day, start, end)
    except timelines.GivenUpError:
        return None  # it keeps the figures that it had from all of its series
    around = join(list(slots.values()))
    corrections = timelines.corrections_during(day.user, start - BEFORE_S, end + AFTER_S)
    found_sleeps = sleeps_in(around, corrections)
    seen = combine(settle_wear(around, found_sleeps), corrections)
    around = seen.own
    nearby = merged_sleeps(found_sleeps, around.reports, corrections)
    sleeps = [each for each in nearby if local.holds(each.end - 1)]
    sessions = merged_workouts(workouts_in(around, corrections), seen.workouts, seen.whole)
    sessions = [each for each in sessions if local.holds(each.start)]

    spans = joined((Span(slot, slot + BLOCK_S, "day") for slot in local.slots()), 0)
    if has_more(around):
        today = seen.within(spans)
    else:
        whole = join([slots[slot] for slot in local.slots() if slot in slots])
        today = Combined(whole, whole)
    own = today.own
    if len(worn := around["worn"]):  # an idle sensor may have sent nothing for whole slots
        slot = worn.t // BLOCK_S * BLOCK_S
        empty = ~np.isin(slot, list(slots)) & (worn.t >= start) & (worn.t < end)
        in_day = np.isin(slot, local.slots()) | empty
        own = replace(own, series={**own.series, "worn": worn.where(in_day)})
    wearer = _wearer(day, start, end)
    figures = day_figures(own, sleeps, wearer)
    theirs = reported_figures(today, spans, figures, sleeps, wearer)
    resting = theirs.get("resting_heart_rate", UNKNOWN)
    others = None
    if around.reports:
        findings = levels.findings(seen.whole, resting, spans, asleep_in(sleeps))
        others = Others(today.whole, seen.whole, findings, theirs)
    assessed = assess(
        day=own,
        around=around,
        figures=figures,
        sleeps=sleeps,
        other_sleeps=[each for each in nearby if not local.holds(each.end - 1)],
        workouts=sessions,
        wearer=wearer,
        others=others,
    )
    figures |= theirs | assessed.trusted
    return Outcome(
        start, end, zone, figures, sleeps, sessions, local, around, assessed, found_sleeps, wearer
    )


def _slots(day: Day, start: int, end: int) -> dict[int, Timeline]:
    """Read the day with the hours on either side, and to the end of any workout reported in it."""
    slots = dict(timelines.slots(day.user, start - BEFORE_S, end + AFTER_S, complete=True))
    ends = [w.end for each in slots.values() for w in each.reports.workouts if w.start < end]
    if max(ends, default=0) > end + AFTER_S:
        slots |= timelines.slots(day.user, end + AFTER_S, max(ends), complete=True)
    return slots


def _wearer(day: Day, start: int, end: int) -> Wearer:
    """Blocks whose raw data has expired cannot follow a change of profile, so nor may their day."""
    if day.wearer and blocks.any_sealed(Block.objects.owned_by(day.user), start, end):
        return Wearer(**day.wearer)
    return day.user.profile.wearer_on(day.date)


def _plain(figures: Mapping[str, Figure]) -> dict[str, object]:
    return {name: asdict(figure) for name, figure in figures.items()}


def _store(day: Day, outcome: Outcome) -> None:
    Day.objects.filter(pk=day.pk).update(
        start=moment(outcome.start),
        end=moment(outcome.end),
        timezone=outcome.timezone,
        figures=_plain(outcome.figures),
        algorithm_version=ALGORITHM_VERSION,
        wearer=asdict(outcome.wearer),
        computed_at=timezone.now(),
        recorded_until=outcome.around.sampled[-1].end if outcome.around.sampled else 0,
    )
    assessments.store(day=day, findings=outcome.assessed.findings)
    if len(outcome.around.fixes):
        calibration.note_routes(day.user, outcome.local, measured_stretches(outcome.around))
    day.workouts.all().delete()
    Workout.objects.bulk_create(
        Workout(
            day=day,
            start=moment(int(each.start)),
            end=moment(round(each.end)),
            label=each.label,
            source=each.source,
            sport=each.sport,
            has_route=each.has_route,
            confidence=rounded_confidence(each.confidence),
            figures=_plain(workout_figures(each, assessed)),
            lap_times_s=each.lap_times_s,
            lengths=[asdict(length) for length in each.lengths],
        )
        for each, assessed in zip(outcome.workouts, outcome.assessed.workouts, strict=True)
    )
    day.sleeps.all().delete()
    Sleep.objects.bulk_create(
        Sleep(
            day=day,
            start=moment(int(each.start)),
            end=moment(round(each.end)),
            is_nap=each.is_nap,
            source=each.source,
            onset=None if each.onset is None else moment(each.onset),
            wake_up=None if each.wake_up is None else moment(each.wake_up),
            confidence=rounded_confidence(each.confidence),
            figures=_plain(sleep_figures(each)),
            stages=[
                [round(s.start), round(s.end), s.label, rounded_confidence(s.confidence)]
                for s in each.stages
            ],
        )
        for each in outcome.sleeps
    )
