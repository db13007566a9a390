"""Make a day's wear agree with its sleeps and its workouts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from analytics.arrays import FloatArray, runs
from analytics.series import TRUSTED, Series, Span
from analytics.timeline import TICK_S, Timeline, chain, during, in_order, joined, without
from analytics.wear.hours import MAX_MOTIONLESS_AWAKE_S, lifeless, surely

if TYPE_CHECKING:  # it loads SciPy, which the web server does without
    from analytics.sleep.nights import Sleep


def settle_wear(timeline: Timeline, sleeps: Sequence["Sleep"]) -> Timeline:
    """Revise `worn`, given all the sleeps that were found in the same timeline."""
    return settle_wear_in(timeline, [Span(s.start, s.end, "in_bed") for s in sleeps if s.stages])


def settle_wear_in(timeline: Timeline, beds: Sequence[Span]) -> Timeline:
    """Within a sleep, stillness and gaps are worn; outside, long stillness is not."""
    worn = timeline["worn"]
    if not len(worn):
        return timeline
    in_bed = during(worn.t, beds)
    value = np.where(lifeless(worn, MAX_MOTIONLESS_AWAKE_S) & ~in_bed, 0.0, worn.value)
    value[in_bed & ~surely(worn, 0)] = 1.0
    confidence = np.where(np.isnan(value) | (value == worn.value), worn.confidence, TRUSTED)
    absent = _absent_ticks(worn.t, beds)
    filled = Series(absent, np.ones(len(absent)), np.full(len(absent), TRUSTED))
    settled = in_order(chain([Series(worn.t, value, confidence), filled]))
    return replace(timeline, series={**timeline.series, "worn": settled})


def _absent_ticks(t: FloatArray, beds: Sequence[Span]) -> FloatArray:
    """Return the ticks missing between each bed's first and last: an idle sensor sends nothing."""
    inside = [ticks // TICK_S for bed in beds if len(ticks := t[during(t, [bed])])]
    absent = [np.setdiff1d(np.arange(each[0], each[-1]), each) for each in inside]
    return np.asarray((np.concatenate([[], *absent]) + 0.5) * TICK_S, dtype=np.float64)


def worn_activities(timeline: Timeline) -> list[Span]:
    """Return the activities less the time not worn, as in a bag or on a washing machine."""
    worn = timeline["worn"]
    first, stop = runs(worn.value == 0)
    pairs = zip(worn.t[first] - TICK_S / 2, worn.t[stop - 1] + TICK_S / 2, strict=True)
    off = joined((Span(float(start), float(end), "not_worn") for start, end in pairs), 0.0)
    return without(timeline.activities, off)
