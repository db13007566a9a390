"""A day's figures, with what other devices reported."""

from collections.abc import Mapping, Sequence

import numpy as np

from analytics.day.effort import effort
from analytics.day.summary import FIGURES, rounded
from analytics.reports import CONFIDENCE, OWN, ReportedWorkout, Reports
from analytics.series import UNKNOWN, Figure, Span, reported
from analytics.sleep.nights import Sleep
from analytics.sources import levels, totals
from analytics.sources.combining import Combined
from analytics.sources.layers import Layer
from analytics.sources.ranking import reported_layers
from analytics.timeline import TICK_S, cut, joined
from analytics.wearer import Wearer

# Each total, and the measures that it adds up.
PARTS = {
    **{name: (name,) for name in ("steps", "distance_m", "floors", "active_minutes")},
    "calories": ("active_calories", "resting_calories"),
}
RANKED = ("steps", "floors", "active_minutes")  # among friends


def reported_figures(
    day: Combined,
    spans: Sequence[Span],
    own: Mapping[str, Figure],
    sleeps: Sequence[Sleep],
    wearer: Wearer,
) -> dict[str, Figure]:
    """Return the figures that reports change, and the `trusted_` parts of those that are ranked.

    `spans` are the day's time, and `own` its figures from our own series.
    """
    reports = day.own.reports
    if not reports:
        return {}
    found = levels.day_levels(day.whole, own, spans, asleep_in(sleeps))
    spent = effort(day.own, wearer, own["resting_heart_rate"])
    accounts = totals.own_accounts(day.own, own, spent, wearer)
    workouts = [each for group in day.workouts for each in group]
    accounts["distance_m"] = accounts["distance_m"].without(_measured_routes(day, workouts))
    for name, measures in PARTS.items():
        parts, given = [], []
        for measure in measures:
            layers = reported_layers(measure, reports, day.workouts, day.corrections, wearer)
            shares = totals.shares_of(measure, accounts[measure], day.own, layers)
            parts.append(totals.total_of(accounts[measure], shares, spans))
            given += layers
        found[name] = totals.figure_of(parts)
        if found[name] is UNKNOWN and own[name].value is None:
            found[name] = _zero(given, spans)
        if name in RANKED:
            found[f"trusted_{name}"] = totals.among_friends(parts[0])
    found["recorded_minutes"] = _recorded(day, spans)
    return {
        name: rounded(figure, FIGURES[name.removeprefix("trusted_")])
        for name, figure in found.items()
        if figure.value is not None
    }


def asleep_in(sleeps: Sequence[Sleep]) -> list[Span]:
    return [Span(each.start, each.end, "asleep") for each in sleeps if not each.is_nap]


def _measured_routes(day: Combined, workouts: Sequence[ReportedWorkout]) -> list[Span]:
    """Return the workouts whose device gave the length of their route, which beats our sum."""
    t = day.own.fixes[:, 0]
    return [
        Span(each.start - TICK_S, each.end + TICK_S, each.label)
        for each in workouts
        if "distance_m" in each.figures and np.ptp(np.searchsorted(t, (each.start, each.end)))
    ]


def _zero(layers: Sequence[Layer], spans: Sequence[Span]) -> Figure:
    """A source that covers the day and counted nothing has still said something."""
    said = (
        source
        for source, rows in layers
        if any(((rows[:, 0] < s.end) & (rows[:, 1] > s.start)).any() for s in spans)
    )
    return reported(0, [source], CONFIDENCE) if (source := next(said, None)) else UNKNOWN


def reported_time(reports: Reports) -> list[Span]:
    """Return the times of which each source has said anything but a weight, in whole minutes."""
    spans = [
        Span(each.start, each.end, each.source) for each in (*reports.sleeps, *reports.workouts)
    ]
    for (measure, source), rows in reports.rows.items():
        if measure != "weight_kg":
            start = rows[:, 0] // 60 * 60
            end = np.maximum.accumulate(np.maximum(rows[:, 1], start + 60))
            firsts = np.flatnonzero(np.append(True, start[1:] > end[:-1]))
            pairs = zip(
                start[firsts].tolist(), end[np.append(firsts[1:], 0) - 1].tolist(), strict=True
            )
            spans += [Span(first, last, source) for first, last in pairs]
    return spans


def _recorded(day: Combined, spans: Sequence[Span]) -> Figure:
    theirs = reported_time(day.own.reports)
    theirs = [each for span in spans for each in cut(theirs, span.start, span.end)]
    own_s, whole_s = (
        sum(each.end - each.start for each in joined(covered, 0))
        for covered in (day.own.sampled, [*day.own.sampled, *theirs])
    )
    if whole_s <= own_s:
        return UNKNOWN
    sources = [*sorted({each.label for each in theirs}), *[OWN] * bool(own_s)]
    return reported(whole_s / 60, sources, 1.0)
