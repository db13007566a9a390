"""Blend the estimates from pace, movement and pulse, each weighed by how far it can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from analytics.arrays import BoolArray, FloatArray
from analytics.energy import models
from analytics.energy.body import Body
from analytics.result import ACTIVITIES, Result
from analytics.series import Series
from analytics.wearer import Wearer

STEP_S = 2.0
PULSE_REACH_S = 4.0  # half a heart-rate window
RISE_STEPS = 3  # rise is averaged over 6 s, so that it doesn't matter which slot a step fell in
STAIR_M = 0.17  # stands in when there is no barometer
STAIR_TREAD_M = 0.28
OFF_THE_ARM = ("torso", "pocket", "ear", "foot")

# How far each model is trusted when its inputs are perfect. These are judgements, not fits.
ON_FOOT, STAIRS, PEDALS_OR_STROKES = 0.92, 0.8, 0.6  # the last can't see gears, wind or technique
AT_REST, BY_MOVEMENT, BY_PULSE = 0.9, 0.55, 0.65
NOT_WORN = 0.5  # resting energy is only a floor for time that nothing saw
BY_LABEL = 0.35  # an activity is known, but not how hard it was
TYPICAL_MET = {
    "walk": 3.2, "run": 9.0, "stairs_up": 8.0, "stairs_down": 3.5, "cycle": 6.5, "swim": 6.5,
}  # fmt: skip
IDLE_MET, IDLE = 1.2, 0.2  # the guess for a wearer of whom nothing else is known
# Scatter among the estimates, and what it leaves of the confidence. Some is to be expected.
DISAGREEMENT = ((0.15, 0.6), (1.0, 0.5))

LOW_TO_HIGH_RESERVE = (0.2, 0.35)  # about 92 to 108 bpm at 40: below, a pulse says little
DOUBTFUL_TO_TRUSTED = (0.4, 0.8)  # a pulse less sure than this may be the cadence, or noise


@dataclass(frozen=True, eq=False)
class _Estimate:
    met: FloatArray
    confidence: FloatArray

    @property
    def weight(self) -> FloatArray:
        """The odds of being right, so that one good estimate outvotes two poor ones."""
        return np.where(np.isnan(self.met), 0.0, self.confidence / (1 - self.confidence))


def add_energy(result: Result, wearer: Wearer) -> Result:
    """Fill in `kcal_per_min`, and `climb_kcal_per_min` if there is a barometer."""
    t = np.arange(STEP_S / 2, result.duration_s, STEP_S)
    sources = (result.heart_rate, result.intensity, result.speed, result.cadence, result.worn)
    if not len(t) or not any(len(source) for source in sources):
        return result
    body = Body.of(wearer)
    doing = _doing(result, t)
    worn = _at(result.worn, t)
    pace, slope_met, climb = _from_pace(result, t, doing, body)
    propelled = ~np.isnan(pace.met)
    movement = _from_movement(result, t, doing, propelled, slope_met)
    pulse, effort = _from_pulse(result, t, body)

    # With no steps, a low pulse leaves it to movement and a high one decides alone.
    has_movement = movement.weight > 0
    movement_weight = movement.weight * np.where(propelled, 1.0, 1 - effort)
    pulse_weight = pulse.weight * np.where(has_movement & ~propelled, effort, 1.0)
    met, confidence = _blend((pace, movement, pulse), (pace.weight, movement_weight, pulse_weight))

    carried = doing["vehicle"] | doing["lift"]
    off = (worn.value == 0) & ~propelled
    met = np.where(carried | off, 1.0, np.maximum(met, 1.0))
    confidence = np.where(off, NOT_WORN, np.where(carried, AT_REST, confidence))
    sensed = [pulse.met, worn.value, *(_at(s, t).value for s in (result.intensity, result.speed))]
    unsampled = np.isnan(sensed).all(axis=0) & ~propelled

    resting = body.resting_kcal_per_min
    energy = Series(t, met * resting, confidence * body.confidence).withheld(unsampled)
    result = replace(result, kcal_per_min=energy)
    if not (len(result.grade) or len(result.rise) or len(result.elevation)):
        return result
    added = np.minimum(climb.met, met - 1) * resting
    climbing = Series(t, added, np.minimum(climb.confidence, energy.confidence))
    return replace(result, climb_kcal_per_min=climbing.withheld(unsampled | np.isnan(added)))


def _blend(
    estimates: Sequence[_Estimate], weights: Sequence[FloatArray]
) -> tuple[FloatArray, FloatArray]:
    """Return the weighted mean, as sure as its leading estimate unless the others disagree."""
    total = np.sum(weights, axis=0)
    shares = np.array(weights) / np.where(total > 0, total, 1.0)
    mets = np.nan_to_num([each.met for each in estimates])
    met = np.where(total > 0, (shares * mets).sum(axis=0), IDLE_MET)
    scatter = (shares * np.abs(mets - met)).sum(axis=0) / np.maximum(met, 1.0)
    leading = np.choose(shares.argmax(axis=0), [each.confidence for each in estimates])
    return met, np.where(total > 0, leading * np.interp(scatter, *DISAGREEMENT), IDLE)


def _from_pace(
    result: Result, t: FloatArray, doing: dict[str, BoolArray], body: Body
) -> tuple[_Estimate, FloatArray, _Estimate]:
    """Return the cost of getting along (NaN if not), the slope's part, and the uphill part."""
    speed, cadence, grade = (_at(s, t) for s in (result.speed, result.cadence, result.grade))
    stairs = doing["stairs_up"] | doing["stairs_down"]
    otherwise = doing["cycle"] | doing["swim"] | doing["vehicle"] | doing["lift"]
    on_foot = (speed.value > 0) & ~otherwise & ~stairs
    stairs &= cadence.value > 0

    slope = models.slope_met(speed.value, np.clip(grade.value, -1, 1), doing["run"], body)
    level = models.level_met(speed.value, doing["run"])
    # No descent makes walking free.
    slope = np.where(on_foot, np.maximum(np.nan_to_num(slope), (1 - level) / 2), 0.0)
    steps_per_s = cadence.value / 60
    rise_m_s = _rise_m_s(result, t)
    assumed_m_s = steps_per_s * np.where(doing["stairs_up"], STAIR_M, -STAIR_M)
    rise_m_s = np.where(rise_m_s == 0, assumed_m_s, rise_m_s)
    slope = np.where(stairs, models.stairs_met(rise_m_s, body), slope)

    cases = [on_foot, stairs, doing["cycle"], doing["swim"]]
    costs = [
        level + slope,
        models.level_met(steps_per_s * STAIR_TREAD_M, np.zeros_like(stairs)) + slope,
        models.cycling_met(cadence.value, speed.value),
        models.swimming_met(cadence.value),
    ]
    rhythm = np.where(np.isnan(cadence.value), speed.confidence, cadence.confidence)
    # Speed that is off by a tenth moves the cost by about as much, so its doubt counts for less.
    trust = [
        ON_FOOT * np.sqrt(speed.confidence),
        STAIRS * rhythm,
        *[PEDALS_OR_STROKES * rhythm] * 2,
    ]
    met, confidence = np.select(cases, costs, np.nan), np.select(cases, trust, 0.0)
    # A sensor on the bicycle that sees no turns is coasting. Elsewhere, the pace is just unseen.
    paceless = ~(cadence.value > 0) & ~(speed.value > 0)
    labelled = doing["stated"] | doing["swim"] | (doing["cycle"] & (result.placement != "bicycle"))
    for label, typical in TYPICAL_MET.items():
        guessed = doing[label] & labelled & paceless
        met[guessed], confidence[guessed] = typical, BY_LABEL

    uphill = np.where(stairs, rise_m_s > 0, grade.value > 0)
    climb = np.where(on_foot & np.isnan(grade.value), np.nan, np.where(uphill, slope, 0.0))
    return (
        _Estimate(met, confidence),
        slope,
        _Estimate(climb, np.where(on_foot, grade.confidence, 1.0)),
    )


def _from_movement(
    result: Result,
    t: FloatArray,
    doing: dict[str, BoolArray],
    propelled: BoolArray,
    slope_met: FloatArray,
) -> _Estimate:
    """Movement is blind to slopes, so their cost is added, and it says nothing on a bicycle."""
    intensity = _at(result.intensity, t)
    met = models.movement_met(intensity.value, propelled | (result.placement in OFF_THE_ARM))
    trust = np.interp(np.nan_to_num(met), (1.3, 3.0), (AT_REST, BY_MOVEMENT))
    blind = doing["cycle"] | doing["swim"]
    if result.placement in ("bicycle", "sleep"):  # the sensor isn't on the body
        blind = np.ones_like(blind)
    return _Estimate(np.where(blind, np.nan, met + slope_met), trust * intensity.confidence)


def _from_pulse(result: Result, t: FloatArray, body: Body) -> tuple[_Estimate, FloatArray]:
    """Return the estimate, and how surely (0 to 1) the pulse shows effort."""
    pulse = _at(result.heart_rate, t, PULSE_REACH_S)
    reserve = models.heart_reserve(pulse.value, body)
    believed = np.interp(pulse.confidence, DOUBTFUL_TO_TRUSTED, (0.0, 1.0))
    effort = believed * np.interp(np.nan_to_num(reserve), LOW_TO_HIGH_RESERVE, (0.0, 1.0))
    confidence = BY_PULSE * believed * pulse.confidence
    return _Estimate(models.heart_met(reserve, body), confidence), effort


def _doing(result: Result, t: FloatArray) -> dict[str, BoolArray]:
    """Mark the times of each activity, and under "stated" those that the wearer labelled."""
    doing = {label: np.zeros(len(t), dtype=bool) for label in (*ACTIVITIES, "stated")}
    bounds = np.searchsorted(t, [(span.start, span.end) for span in result.activities])
    for span, (first, stop) in zip(result.activities, bounds.tolist(), strict=True):
        doing[span.label][first:stop] = True
        doing["stated"][first:stop] = span.confidence == 1
    return doing


def _rise_m_s(result: Result, t: FloatArray) -> FloatArray:
    slot = np.clip(result.rise.t // STEP_S, 0, len(t) - 1).astype(np.intp)
    rise_m = np.bincount(slot, np.nan_to_num(result.rise.value), len(t)).astype(np.float64)
    return np.round(uniform_filter1d(rise_m, RISE_STEPS), 6) / STEP_S


def _at(series: Series, t: FloatArray, reach_s: float = STEP_S / 2) -> Series:
    """Take the nearest known point within reach of each time."""
    known = series.where(np.isfinite(series.value))
    if not len(known):
        return Series(t, np.full(len(t), np.nan), np.zeros(len(t)))
    nearest = np.searchsorted((known.t[1:] + known.t[:-1]) / 2, t)
    found = Series(t, known.value[nearest], known.confidence[nearest])
    return found.withheld(np.abs(known.t[nearest] - t) > reach_s)
