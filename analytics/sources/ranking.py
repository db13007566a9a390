"""Put all that was reported of a total in the order in which it counts."""

from collections.abc import Iterator, Sequence

import numpy as np

from analytics.arrays import FloatArray
from analytics.energy.body import Body
from analytics.reports import BY_HAND, ReportedWorkout, Reports, preference
from analytics.series import Span
from analytics.sources.layers import Layer
from analytics.sources.reported_workouts import Accounts
from analytics.wearer import Wearer

ON_FOOT = ("walk", "run", "stairs", "unknown")
# Within a source. A workout's total only fills in what was not given in more detail, but a ride's
# distance comes first, because that detail is of the way made on foot.
RIDE, DETAIL, WHOLE, WORKOUT = range(4)

Ranked = tuple[str, int, FloatArray]


def reported_layers(
    measure: str,
    reports: Reports,
    workouts: Sequence[Accounts],
    corrections: Sequence[Span] = (),
    wearer: Wearer | None = None,
) -> list[Layer]:
    if measure.endswith("calories"):
        ranked = list(_energy(measure, reports, workouts, wearer or Wearer()))
    else:
        found = (
            _distance(reports, workouts)
            if measure == "distance_m"
            else _plain(measure, reports, workouts)
        )
        driven = [each for each in corrections if each.label == "vehicle"]
        ranked = [(source, rank, _outside(rows, driven)) for source, rank, rows in found]
    # A distance is typed in to correct one. Anything else that is typed only fills in.
    ranked.sort(key=lambda e: (e[0] == BY_HAND and measure != "distance_m", preference(e[0]), e[1]))
    return [(source, rows) for source, _, rows in ranked]


def _totals_of(
    workouts: Sequence[Accounts], name: str
) -> Iterator[tuple[ReportedWorkout, FloatArray]]:
    for each in (account for group in workouts for account in group):
        minutes = each.figures.get("moving_s", each.end - each.start) / 60
        if amount := minutes if name == "active_minutes" else each.figures.get(name):
            yield each, np.array([[each.start, each.end, amount, each.as_of]])


def _plain(measure: str, reports: Reports, workouts: Sequence[Accounts]) -> Iterator[Ranked]:
    yield from ((source, DETAIL, rows) for source, rows in reports.by_source(measure).items())
    yield from ((each.source, WORKOUT, row) for each, row in _totals_of(workouts, measure))


def _distance(reports: Reports, workouts: Sequence[Accounts]) -> Iterator[Ranked]:
    """A long total on foot is made to include the rides within it, which are then taken from it."""
    rides = []
    for group in workouts:
        accounts = list(_totals_of([group], "distance_m"))
        yield from ((e.source, WORKOUT if e.label in ON_FOOT else RIDE, row) for e, row in accounts)
        rides += [row[0] for each, row in accounts[:1] if each.label in ("cycle", "swim")]
    for source, on_foot in reports.by_source("distance_m").items():
        rows = on_foot.copy()
        for start, end, metres, _ in rides:
            rows[(rows[:, 0] < start) & (rows[:, 1] > end), 2] += metres
        yield source, DETAIL, rows
    yield from ((name, WHOLE, rows) for name, rows in reports.by_source("any_distance_m").items())


def _energy(
    measure: str, reports: Reports, workouts: Sequence[Accounts], wearer: Wearer
) -> Iterator[Ranked]:
    """Energy that comes whole is split at the wearer's resting rate."""
    yield from ((source, DETAIL, rows) for source, rows in reports.by_source(measure).items())
    whole = [(source, WHOLE, rows) for source, rows in reports.by_source("calories").items()]
    whole += [(each.source, WORKOUT, row) for each, row in _totals_of(workouts, "calories")]
    per_s = Body.of(wearer).resting_kcal_per_min / 60
    for source, rank, rows in whole:
        part, resting = rows.copy(), np.minimum(rows[:, 2], per_s * (rows[:, 1] - rows[:, 0]))
        part[:, 2] = resting if measure == "resting_calories" else rows[:, 2] - resting
        yield source, rank, part


def _outside(rows: FloatArray, spans: Sequence[Span]) -> FloatArray:
    for span in spans:
        rows = rows[(rows[:, 0] < span.start) | (rows[:, 1] > span.end)]
    return rows
