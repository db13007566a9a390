"""Steps, distance, floors, active minutes and energy, from our own series and others' totals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analytics.arrays import BoolArray, FloatArray
from analytics.day.effort import Effort, climbs, sure_of
from analytics.day.sampling import off_body
from analytics.energy.body import Body
from analytics.reports import BY_HAND, CONFIDENCE, OWN
from analytics.result import FLOOR_M
from analytics.route.following import metres_travelled
from analytics.series import TRUSTED, UNKNOWN, Figure, Series, Span, reported
from analytics.sources.layers import Layer, Shares, share_out
from analytics.timeline import TICK_S, Timeline, during
from analytics.wearer import Wearer

MINUTE_S = 60.0
# About the most that a person can do in a second.
MOST_PER_S = {
    "steps": 4.0, "walked_m": 6.0, "ridden_m": 20.0, "floors": 0.2,
    "active_minutes": 1 / 60, "active_calories": 0.5, "resting_calories": 0.05,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Own:
    """Our own account of a measure."""

    events: Series  # each with its amount
    sensed: Series  # the ticks in which it was measured
    figure: Figure  # the day's, from these alone
    sure: BoolArray | None = None  # the events that count among friends


@dataclass(frozen=True)
class Total:
    own: float  # what is left to our own series
    own_confidence: float
    sure: float  # the part of that which counts among friends
    by_source: Mapping[str, float] = field(default_factory=dict)


def own_accounts(
    day: Timeline, figures: Mapping[str, Figure], spent: Effort, wearer: Wearer
) -> dict[str, Own]:
    steps, rises, energy = day["steps"], climbs(day), day["kcal_per_min"]
    energy = energy.where(np.isfinite(energy.value))
    kcal = energy.value * TICK_S / 60
    resting = np.minimum(kcal, Body.of(wearer).resting_kcal_per_min * TICK_S / 60)
    floors = replace(rises, value=rises.value / FLOOR_M)
    barometer = day["elevation"] if len(day["intensity"]) else Series.empty()
    return {
        "steps": own_steps(day, figures["steps"], sure_of(day, steps)),
        "floors": Own(floors, barometer, figures["floors"], sure_of(day, rises)),
        "active_minutes": Own(spent.active, spent.active, figures["active_minutes"], spent.sure),
        "active_calories": Own(replace(energy, value=kcal - resting), energy, figures["calories"]),
        "resting_calories": Own(replace(energy, value=resting), energy, figures["calories"]),
    }


def own_distances(day: Timeline, figure: Figure, outranked: Sequence[Span]) -> dict[str, Own]:
    """That we saw no ride says nothing against one, as on an exercise bicycle."""
    metres, speed = (
        s.where(~during(s.t, outranked)) for s in (metres_travelled(day), day["speed"])
    )
    rides = [each for each in day.activities if each.label in ("cycle", "swim")]
    ridden, riding = during(metres.t, rides), during(speed.t, rides) & (speed.value > 0)
    return {
        "walked_m": Own(metres.where(~ridden), speed, figure),
        "ridden_m": Own(metres.where(ridden), speed.where(riding), figure),
    }


def own_steps(day: Timeline, figure: Figure, sure: BoolArray | None = None) -> Own:
    steps = day["steps"]
    return Own(replace(steps, value=np.ones(len(steps))), day["intensity"], figure, sure)


def shares_of(measure: str, own: Own, day: Timeline, layers: Sequence[Layer]) -> Shares:
    theirs = [(source, _not_zero(rows)) for source, rows in layers]
    return share_out([(OWN, _claimed_minutes(own, day)), *theirs], MOST_PER_S[measure])


def _not_zero(rows: FloatArray) -> FloatArray:
    """A zero revises what its source said before. It takes no time: a watch in a drawer says 0."""
    zeros, rest = rows[rows[:, 2] == 0], rows[rows[:, 2] > 0]
    if not len(zeros):
        return rest
    start, end, _, as_of = zeros[np.searchsorted(zeros[:, 0], rest[:, 0], side="right") - 1].T
    return np.asarray(rest[(start > rest[:, 0]) | (end < rest[:, 1]) | (as_of <= rest[:, 3])])


def _claimed_minutes(own: Own, day: Timeline) -> FloatArray:
    """Return the rows of the minutes that were mostly measured, worn and trusted."""
    sensed = own.sensed.where(np.isfinite(own.sensed.value))
    sensed = sensed.where(~off_body(day, sensed.t))
    minutes, index, ticks = np.unique(sensed.t // MINUTE_S, return_inverse=True, return_counts=True)
    trust = np.maximum(np.bincount(index, sensed.confidence) / ticks, own.figure.confidence)
    start = MINUTE_S * minutes[(trust >= TRUSTED) & (TICK_S * ticks >= MINUTE_S / 2)]
    so_far = np.append(0, np.cumsum(own.events.value))
    before, after = so_far[np.searchsorted(own.events.t, [start, start + MINUTE_S])]
    return np.column_stack([start, start + MINUTE_S, after - before, np.zeros(len(start))])


def total_of(own: Own, shares: Shares, spans: Sequence[Span]) -> Total:
    kept = shares.owner_at(own.events.t) <= 0  # free, or ours
    amounts = own.events.value * kept
    theirs = {name: amount for name, amount in shares.by_source(spans).items() if name != OWN}
    trust = float(amounts @ own.events.confidence / amounts.sum()) if amounts.any() else 0.0
    sure = 0.0 if own.sure is None else float(amounts[own.sure].sum())
    return Total(float(amounts.sum()), max(trust, own.figure.confidence), sure, theirs)


def figure_of(parts: Sequence[Total]) -> Figure:
    """Add up totals. The result is unknown if nothing reported is in it."""
    amounts: dict[str, float] = {}
    for part in parts:
        for source, amount in (*part.by_source.items(), (OWN, part.own)):
            amounts[source] = amounts.get(source, 0) + amount
    whole, own = sum(amounts.values()), amounts[OWN]
    if len(amounts) == 1:
        return UNKNOWN
    backing = sum(part.own * part.own_confidence for part in parts) + CONFIDENCE * (whole - own)
    named = (name for name in amounts if name != OWN or own > whole / 100)
    largest = sorted(named, key=lambda name: -amounts[name])
    return reported(whole, largest, backing / whole)


def among_friends(total: Total) -> Figure:
    """What was typed in is not ranked against what was measured."""
    theirs = {name: amount for name, amount in total.by_source.items() if name != BY_HAND}
    if not theirs:
        return UNKNOWN
    return reported(total.sure + sum(theirs.values()), theirs, CONFIDENCE)
