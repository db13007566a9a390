"""A day's figures, with what other devices reported."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from analytics.day.effort import effort
from analytics.day.summary import FIGURES, rounded
from analytics.reports import CONFIDENCE, OWN, Reports
from analytics.result import FLOOR_M
from analytics.series import UNKNOWN, Figure, Span, reported
from analytics.sleep.nights import Sleep
from analytics.sources import levels, ranking, totals
from analytics.sources.combining import Combined
from analytics.sources.layers import Layer
from analytics.sources.reported_workouts import current_workouts
from analytics.sources.sleeps import current_sleeps
from analytics.timeline import TICK_S, cut, joined
from analytics.wearer import Wearer

RANKED = ("steps", "floors", "active_minutes")  # among friends
# Each total, and the parts that are shared out separately.
PARTS = {
    **{name: (name,) for name in RANKED},
    "distance_m": ("walked_m", "ridden_m"),
    "calories": ("active_calories", "resting_calories"),
}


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
    accounts |= totals.own_distances(day.own, own["distance_m"], _measured_routes(day))
    layers = {name: ranking.reported_layers(name, day) for name in RANKED}
    layers |= {name: ranking.energy_layers(name, day, wearer) for name in PARTS["calories"]}
    layers["ridden_m"] = ranking.ride_layers(day)
    shares = {k: totals.shares_of(k, accounts[k], day.own, each) for k, each in layers.items()}
    layers["walked_m"] = on_foot = ranking.foot_layers(day, shares["ridden_m"])
    shares["walked_m"] = totals.shares_of("walked_m", accounts["walked_m"], day.own, on_foot)
    for name, measures in PARTS.items():
        parts = [totals.total_of(accounts[each], shares[each], spans) for each in measures]
        found[name] = totals.figure_of(parts)
        if found[name] is UNKNOWN and own[name].value is None:
            found[name] = _zero([layer for each in measures for layer in layers[each]], spans)
        if name in RANKED:
            found[f"trusted_{name}"] = totals.among_friends(parts[0])
    if (floors := found["floors"]).value is not None:
        found["climb_m"] = replace(floors, value=floors.value * FLOOR_M)
    found["recorded_minutes"] = _recorded(day, spans)
    return {
        name: rounded(figure, FIGURES[name.removeprefix("trusted_")])
        for name, figure in found.items()
        if figure.value is not None
    }


def asleep_in(sleeps: Sequence[Sleep]) -> list[Span]:
    return [Span(each.start, each.end, "asleep") for each in sleeps if not each.is_nap]


def _measured_routes(day: Combined) -> list[Span]:
    """Return the workouts whose device gave the length of their route, which beats our sum."""
    t = day.own.fixes[:, 0]
    return [
        Span(each.start - TICK_S, each.end + TICK_S, each.label)
        for group in day.workouts
        for each in group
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
        Span(each.start, each.end, each.source)
        for each in (*current_sleeps(reports), *current_workouts(reports))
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
