"""Every assessment of one day, as far as that day alone can give it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from analytics.assessments import baselines, vitals
from analytics.assessments.fitness import cardio_fitness
from analytics.assessments.recovery import best_recovery, recovery
from analytics.assessments.zones import workout_zones, zones
from analytics.day.effort import effort, trusted_floors, trusted_steps
from analytics.day.finding import KINDS, NO_DATA, NO_SIGNALS, NOT_WORN, Finding
from analytics.day.summary import rounded
from analytics.series import TRUSTED, Figure, Span, figure_from, named, source_of
from analytics.sleep.nights import Sleep
from analytics.sources.readings import sources_of
from analytics.timeline import Timeline
from analytics.wearer import Wearer
from analytics.workouts import Workout


@dataclass(frozen=True)
class Assessed:
    findings: dict[str, Finding]  # one of each kind, with no baseline yet
    trusted: dict[str, Figure]  # the parts of the day's totals that come from worn, trusted data
    workouts: list[dict[str, Figure]]  # recovery and zones, for each workout in turn


@dataclass(frozen=True)
class Others:
    """What other devices add to a day."""

    day: Timeline  # with their readings, as `around` is
    around: Timeline
    findings: Mapping[str, Finding]  # each stands in for one of ours that is not trusted
    figures: Mapping[str, Figure]


def assess(
    *,
    day: Timeline,
    around: Timeline,
    figures: Mapping[str, Figure],
    sleeps: Sequence[Sleep],
    workouts: Sequence[Workout],
    wearer: Wearer,
    other_sleeps: Sequence[Sleep] = (),
    others: Others | None = None,
) -> Assessed:
    """Assess a day, given its summary, the sleeps that end in it and the workouts that start in it.

    `around` reaches over all of those. `other_sleeps` end on other days, but may overlap this one.
    """
    others = others or Others(day, around, {}, {})
    resting, slept = figures["resting_heart_rate"], figures["sleep_minutes"]
    every_sleep = [*sleeps, *other_sleeps]
    sessions = [Span(each.start, each.end, each.label) for each in workouts]
    recoveries = [recovery(others.around, session, wearer) for session in sessions]
    spent = effort(day, wearer, resting)
    of_the_day = {
        "resting_heart_rate": vitals.resting_pulse(day, resting, sleeps),
        "zones": zones(day, wearer),
        "active_minutes": spent.active_minutes,
        "activity_points": spent.activity_points,
        "cardio_fitness": cardio_fitness(day, wearer, resting),
    }
    if (day["worn"].value == 0).any() and not (day["worn"].value == 1).any():
        of_the_day = {k: NOT_WORN if f.value is None else f for k, f in of_the_day.items()}
    elif not day.sampled:
        of_the_day = dict.fromkeys(of_the_day, NO_SIGNALS if day.reports else NO_DATA)
    found = of_the_day | vitals.nightly(around, sleeps)
    found["heart_rate_recovery"] = best_recovery(recoveries)
    found["sleep_minutes"] = _as_finding(slept)
    if pulse_by := named(sources_of(others.day, "heart_rate")):
        found["zones"] = zones(others.day, wearer)
        for kind in ("zones", "heart_rate_recovery"):
            if found[kind].value is not None:
                found[kind] = replace(
                    found[kind], details=found[kind].details | {"source": pulse_by}
                )
    found |= {
        kind: each for kind, each in others.findings.items() if found[kind].confidence < TRUSTED
    }
    if "active_minutes" in others.figures:
        found["active_minutes"] = replace(_as_finding(others.figures["active_minutes"]), coverage=1)
    in_bed = [Span(sleep.start, sleep.end, "in_bed") for sleep in every_sleep]
    found["waking_hrv"], found["waking_heart_rate"] = vitals.waking(day, in_bed, sessions)
    found |= {kind: baselines.uncompared(kind, found) for kind in baselines.RECIPES}

    trusted = {
        "trusted_steps": rounded(trusted_steps(day), 0),
        "trusted_floors": rounded(trusted_floors(day), 1),
        "trusted_active_minutes": rounded(spent.trusted_active_minutes, 0),
        "trusted_activity_points": rounded(spent.trusted_activity_points, 0),
    }
    trusted |= {name: others.figures[name] for name in trusted.keys() & others.figures.keys()}
    of_workouts = [
        {f"recovery_{delay}_bpm": fall.figure for delay, fall in each.falls.items()}
        | workout_zones(others.around, session.start, session.end, wearer)
        for session, each in zip(sessions, recoveries, strict=True)
    ]
    for index, session in enumerate(sessions if others.around.sources else ()):
        source = named(sources_of(others.around.between(session.start, session.end), "heart_rate"))
        of_workouts[index] = {
            name: figure_from(each.value, each.confidence, source)
            for name, each in of_workouts[index].items()
        }
    findings = {kind: found[kind].rounded(digits) for kind, digits in KINDS.items()}
    return Assessed(findings, trusted, of_workouts)


def _as_finding(figure: Figure) -> Finding:
    details = {"source": source} if (source := source_of(figure)) else {}
    return Finding(figure.value, figure.confidence, details=details)
