"""Active minutes and activity points, and the part of a day's activity that can be trusted."""

from dataclasses import dataclass, field

import numpy as np

from analytics.arrays import BoolArray, FloatArray
from analytics.day.finding import Finding, trust_in, withheld
from analytics.day.sampling import (
    at,
    off_body,
    taken_off,
    ticks,
    trust_in_total,
    worn_pulse,
)
from analytics.energy.body import Body
from analytics.result import FLOOR_M
from analytics.series import TRUSTED, UNKNOWN, Figure, Series
from analytics.timeline import TICK_S, Timeline
from analytics.wearer import Wearer

SEDENTARY_MET, MODERATE_MET, VIGOROUS_MET = 1.5, 3.0, 6.0  # the usual bands of intensity
MODERATE_CADENCE = 100.0  # steps a minute; about 3 MET in adults, whatever their stride
TYPICAL_RESTING_BPM = 65.0
BY_RHYTHM, BY_PULSE = 0.9, 0.85  # how well each alone tells an active minute from a gentle one

# Half an hour's run earns about 250 points by its METs and 50 by its pulse.
POINTS_PER_MET_MINUTE = 1.0
POINTS_PER_METRE = 1 / FLOOR_M
POINTS_PER_BEAT = 0.02

UNMEASURED = withheld("Neither movement nor pulse was measured while the tracker was worn.")


@dataclass(frozen=True)
class Effort:
    active_minutes: Finding = UNMEASURED
    activity_points: Finding = UNMEASURED
    trusted_active_minutes: Figure = UNKNOWN
    trusted_activity_points: Figure = UNKNOWN
    active: Series = field(default_factory=Series.empty)  # the active minutes in each tick
    sure: BoolArray | None = None  # the ticks that count towards the trusted minutes


def resting_bpm(resting: Figure) -> float:
    """Return the day's resting pulse if it is trusted, or else a typical one."""
    if resting.value is None or resting.confidence < TRUSTED:
        return TYPICAL_RESTING_BPM
    return resting.value


def effort(day: Timeline, wearer: Wearer, resting: Figure) -> Effort:
    recorded = ticks(day.sampled)
    energy = at(day["kcal_per_min"], recorded)
    energy = energy.where(np.isfinite(energy.value) & ~taken_off(day, recorded))
    if not len(energy):
        return Effort()
    t = energy.t
    coverage = float(np.sum(~off_body(day, t))) / len(recorded)
    # A MET is a multiple of resting energy, so a guess at the body's size cancels out of it.
    body = Body.of(wearer)
    met = energy.value / body.resting_kcal_per_min
    met_trust = np.minimum(energy.confidence / body.confidence, 1.0)
    cadence = at(day["cadence"], t)
    pulse, measured = worn_pulse(day, t)
    # That the wearer is active is surer than how much it costs, and two sensors surer than one.
    rhythm, beat = cadence.confidence * (cadence.value > 0), pulse.confidence * measured
    seen = np.maximum(met_trust, 1 - (1 - BY_RHYTHM * rhythm) * (1 - BY_PULSE * beat))
    best = np.max([met_trust, rhythm, beat], axis=0)
    sure = _surely_worn(day, t) & (best >= TRUSTED)

    minute = (t // 60 - t[0] // 60).astype(np.intp)
    count = np.bincount(minute)[minute]
    minute_met = np.bincount(minute, met)[minute] / count
    minute_cadence = np.bincount(minute, np.nan_to_num(cadence.value))[minute] / count
    tick_min = TICK_S / 60
    active = tick_min * ((minute_met >= MODERATE_MET) | (minute_cadence >= MODERATE_CADENCE))
    vigorous = tick_min * float(np.sum(minute_met >= VIGOROUS_MET))
    minutes = Finding(
        float(active.sum()),
        trust_in_total(active, seen) * trust_in(coverage),
        coverage,
        details={"moderate": round(active.sum() - vigorous), "vigorous": round(vigorous)},
    )

    met_minutes = tick_min * np.maximum(met - SEDENTARY_MET, 0)
    above_bpm = np.maximum(np.nan_to_num(pulse.value) - resting_bpm(resting), 0)
    beats = tick_min * above_bpm * (minute_met > SEDENTARY_MET)
    by_met, by_pulse = POINTS_PER_MET_MINUTE * met_minutes, POINTS_PER_BEAT * beats
    rises = climbs(day)
    by_height = POINTS_PER_METRE * rises.value
    amounts = np.concatenate([by_met, by_pulse, by_height])
    trust = np.concatenate([np.sqrt(met_trust * seen), pulse.confidence, rises.confidence])
    confidence = np.average(trust, weights=amounts) if amounts.any() else seen.mean()
    points = Finding(
        float(amounts.sum()),
        float(confidence) * trust_in(coverage),
        coverage,
        details={
            "met_points": round(float(by_met.sum()), 1),
            "pulse_points": round(float(by_pulse.sum()), 1),
            "elevation_points": round(float(by_height.sum()), 1),
        },
    )

    counted = np.concatenate([sure, sure & (beat >= TRUSTED), sure_of(day, rises)])
    backing = np.concatenate([best, beat, rises.confidence])
    return Effort(
        minutes,
        points,
        _trusted_part(active, best, sure),
        _trusted_part(amounts, backing, counted),
        Series(t, active, seen),
        sure,
    )


def _surely_worn(day: Timeline, t: FloatArray) -> BoolArray:
    worn = at(day["worn"], t)
    return np.asarray(worn.trusted & (worn.value == 1))


def trusted_steps(day: Timeline) -> Figure:
    steps = day["steps"]
    if not np.isfinite(day["intensity"].value).any():
        return UNKNOWN
    return _trusted_part(np.ones(len(steps)), steps.confidence, sure_of(day, steps))


def trusted_floors(day: Timeline) -> Figure:
    if not all(np.isfinite(day[name].value).any() for name in ("elevation", "intensity")):
        return UNKNOWN
    rises = climbs(day)
    return _trusted_part(rises.value / FLOOR_M, rises.confidence, sure_of(day, rises))


def climbs(day: Timeline) -> Series:
    rising = day["rise"].where(day["rise"].value > 0)
    return rising.where(~taken_off(day, rising.t))


def sure_of(day: Timeline, events: Series) -> BoolArray:
    return (events.confidence >= TRUSTED) & _surely_worn(day, events.t)


def _trusted_part(amounts: FloatArray, confidence: FloatArray, sure: BoolArray) -> Figure:
    """Add up what is sure. That none of it was is itself certain."""
    total = float(amounts[sure].sum())
    return Figure(total, float(amounts[sure] @ confidence[sure]) / total if total else 1.0)
