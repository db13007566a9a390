"""Put all that was reported of a total in the order in which it counts."""

from collections.abc import Iterator, Sequence

import numpy as np

from analytics.arrays import FloatArray, runs
from analytics.energy.body import Body
from analytics.reports import BY_HAND, ReportedWorkout, preference
from analytics.result import FLOOR_M
from analytics.route.fixes import route_of
from analytics.sources.combining import Combined
from analytics.sources.layers import Layer, Shares
from analytics.sources.reported_workouts import Timed
from analytics.wearer import Wearer

WALKED = ("walk", "run", "stairs", "unknown")
SLACK_S = 10.0  # by which a file's records may overhang its workout
# The order within a source: a workout's total only fills in what was not given in more detail.
DETAIL, WHOLE, WORKOUT = range(3)

Ranked = tuple[str, int, FloatArray]


def reported_layers(measure: str, seen: Combined) -> list[Layer]:
    """Return those of steps, floors or active minutes."""
    ranked = _rows(seen, measure, DETAIL)
    ranked += [(each.source, WORKOUT, row) for each, row in _totals_of(seen, measure)]
    return _in_order(_less_driving(ranked, seen))


def ride_layers(seen: Combined) -> list[Layer]:
    """Return those of the distance not made on foot. No total on foot holds it, so it adds."""
    totals = _totals_of(seen, "distance_m")
    rides = [(each.source, WORKOUT, row) for each, row in totals if each.label not in WALKED]
    return _in_order(rides, typed_first=True)


def foot_layers(seen: Combined, ridden: Shares) -> list[Layer]:
    totals = list(_totals_of(seen, "distance_m"))
    ranked = [(each.source, WORKOUT, row) for each, row in totals if each.label in WALKED]
    for source, rank, rows in _rows(seen, "distance_m", DETAIL):  # a file details its rides too
        rides = [e for e, _ in totals if e.source == source and e.label not in WALKED]
        ranked.append((source, rank, _outside(rows, rides, SLACK_S)))
    for source, rank, rows in _rows(seen, "any_distance_m", WHOLE):
        on_foot = rows.copy()
        on_foot[:, 2] = np.maximum(rows[:, 2] - np.diff(ridden.until(rows[:, :2]))[:, 0], 0)
        ranked.append((source, rank, on_foot))
    return _in_order(_less_driving(ranked, seen), typed_first=True)


def energy_layers(measure: str, seen: Combined, wearer: Wearer) -> list[Layer]:
    """Return those of active or resting energy. What comes whole is split at the resting rate."""
    ranked, whole = _rows(seen, measure, DETAIL), _rows(seen, "calories", WHOLE)
    whole += [(each.source, WORKOUT, row) for each, row in _totals_of(seen, "calories")]
    per_s = Body.of(wearer).resting_kcal_per_min / 60
    for source, rank, rows in whole:
        part, resting = rows.copy(), np.minimum(rows[:, 2], per_s * (rows[:, 1] - rows[:, 0]))
        part[:, 2] = resting if measure == "resting_calories" else rows[:, 2] - resting
        ranked.append((source, rank, part))
    return _in_order(ranked)


def _in_order(ranked: list[Ranked], *, typed_first: bool = False) -> list[Layer]:
    """A distance is typed in to correct one. Anything else that is typed only fills in."""
    ranked.sort(key=lambda e: (e[0] == BY_HAND and not typed_first, preference(e[0]), e[1]))
    return [(source, rows) for source, _, rows in ranked]


def _rows(seen: Combined, measure: str, rank: int) -> list[Ranked]:
    return [(source, rank, rows) for source, rows in seen.own.reports.by_source(measure).items()]


def _totals_of(seen: Combined, name: str) -> Iterator[tuple[ReportedWorkout, FloatArray]]:
    for each in (account for group in seen.workouts for account in group):
        if name == "active_minutes" and len(rows := _on_the_way(each, seen.own.fixes)):
            yield each, rows
            continue
        amounts = {
            "active_minutes": each.figures.get("moving_s", each.end - each.start) / 60,
            "floors": each.figures.get("climb_m", 0) / FLOOR_M if each.label in WALKED else 0,
            **each.figures,
        }
        if amount := amounts.get(name):
            yield each, np.array([[each.start, each.end, amount, each.as_of]])


def _on_the_way(workout: ReportedWorkout, fixes: FloatArray) -> FloatArray:
    """Return the rows of a bare track's minutes, which leave out its stops."""
    fixes = fixes[(fixes[:, 0] >= workout.start) & (fixes[:, 0] <= workout.end)]
    if workout.figures or len(fixes) < 2:
        return np.empty((0, 4))
    way = route_of(fixes)
    start, end = (way.t[index] for index in runs(way.metres[1:] > 0))
    return np.column_stack([start, end, (end - start) / 60, np.full(len(start), workout.as_of)])


def _less_driving(ranked: list[Ranked], seen: Combined) -> list[Ranked]:
    driven = [each for each in seen.corrections if each.label == "vehicle"]
    return [(source, rank, _outside(rows, driven)) for source, rank, rows in ranked]


def _outside(rows: FloatArray, spans: Sequence[Timed], slack_s: float = 0.0) -> FloatArray:
    for span in spans:
        rows = rows[(rows[:, 0] < span.start - slack_s) | (rows[:, 1] > span.end + slack_s)]
    return rows
