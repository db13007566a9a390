"""Tell from a route's speed how the wearer was getting along."""

from collections.abc import Sequence

import numpy as np

from analytics.arrays import BoolArray, FloatArray, runs
from analytics.route.fixes import smoothed
from analytics.series import Series, Span
from analytics.timeline import TICK_S, cut, during, joined

ON_FOOT = ("walk", "run", "stairs_up", "stairs_down")
HELD_S = 12.0  # the width over which a speed counts as kept up
MOVING_M_S, RUNNING_M_S = 0.5, 2.1
# Wheels are certain above the first speed if the legs are seen to take no steps. With no motion
# sensor it takes the second, which few can run for long.
NO_STEPS_M_S, BEYOND_RUNNING_M_S = 2.5, 5.5
LONGEST_STOP_S = 120.0  # at a light
SHORTEST_S = 60.0
TOP_PERCENTILE = 90
BEYOND_PEDALS_M_S = (12.5, 20.0)  # the median and the top speed: 45 and 72 km/h
# With no other evidence, a ride mostly stays under 38 km/h for minutes, and legs seldom put more
# than a few watts a kilogram into gaining speed. A bus that pulls away takes twice as many.
RIDING_M_S, RIDING_S, LEGS_W_KG, SURGE_PERCENTILE, SURGE_S = 10.5, 240.0, 4.0, 95, 3.0
PEDALLED_SHARE = 0.25  # the rest may be coasting
PASSENGER_BPM, RIDER_BPM = 90.0, 100.0
SURE, LIKELY, GUESSED = 0.95, 0.85, 0.6


def journeys(speed: Series, activities: Sequence[Span], pulse: Series) -> list[Span]:
    """Return the activities that a route shows, where the motion shows none or a wrong one.

    `speed` is at unbroken ticks, and NaN where the route is unknown.
    """
    t, m_s = speed.t, np.nan_to_num(speed.value)
    held = kept_up(m_s)
    sensed = during(t, activities)
    free = ~during(t, (s for s in activities if s.label in (*ON_FOOT, "swim") or s.confidence == 1))
    moving = free & (m_s > MOVING_M_S)
    fast = moving & (held > np.where(sensed, NO_STEPS_M_S, BEYOND_RUNNING_M_S))
    found = []
    for trip in joined(spans_of(t, moving & (held > RUNNING_M_S), ""), LONGEST_STOP_S):
        part = slice(*np.searchsorted(t, (trip.start, trip.end)))
        # A runner may sprint, or race downhill, for a small part of the way.
        if TICK_S * fast[part].sum() >= max(SHORTEST_S, 0.15 * TICK_S * moving[part].sum()):
            label, confidence = _on_wheels(trip, m_s[part], activities, pulse)
            found += spans_of(t[part], free[part], label, confidence)
    afoot = moving & ~sensed & ~during(t, found)
    for label, mask in (("walk", held <= RUNNING_M_S), ("run", held > RUNNING_M_S)):
        found += spans_of(t, afoot & mask, label, GUESSED)
    return sorted(found, key=lambda span: span.start)


def kept_up(m_s: FloatArray) -> FloatArray:
    """Smooth the speed at each tick. The first and last are part empty, and set no trend."""
    reach = round(3 * HELD_S / TICK_S)
    return smoothed(np.pad(m_s, reach, mode="reflect"), HELD_S / TICK_S)[reach:-reach]


def spans_of(t: FloatArray, mask: BoolArray, label: str, confidence: float = 1.0) -> list[Span]:
    """Return the runs of marked ticks, which are unbroken."""
    first, stop = runs(mask)
    pairs = zip(t[first] - TICK_S / 2, t[stop - 1] + TICK_S / 2, strict=True)
    return [Span(float(start), float(end), label, confidence) for start, end in pairs]


def _on_wheels(
    trip: Span, m_s: FloatArray, activities: Sequence[Span], pulse: Series
) -> tuple[str, float]:
    def share(label: str) -> float:
        spans = cut((each for each in activities if each.label == label), trip.start, trip.end)
        return sum(each.end - each.start for each in spans) / (trip.end - trip.start)

    usual, top = np.percentile(m_s[m_s > MOVING_M_S], (50, TOP_PERCENTILE))
    if usual > BEYOND_PEDALS_M_S[0] or top > BEYOND_PEDALS_M_S[1]:
        return "vehicle", SURE
    if share("cycle") >= PEDALLED_SHARE:
        return "cycle", SURE
    bpm = pulse.value[pulse.trusted & during(pulse.t, [trip])]
    if len(bpm) >= 3 and not PASSENGER_BPM < np.median(bpm) < RIDER_BPM:
        return "cycle" if np.median(bpm) >= RIDER_BPM else "vehicle", LIKELY
    even = smoothed(m_s, SURGE_S / TICK_S)
    surge = np.percentile((even * np.gradient(even, TICK_S))[m_s > MOVING_M_S], SURGE_PERCENTILE)
    by_legs = usual <= RIDING_M_S and surge <= LEGS_W_KG and trip.end - trip.start >= RIDING_S
    return "cycle" if by_legs and share("still") < 0.5 else "vehicle", GUESSED
