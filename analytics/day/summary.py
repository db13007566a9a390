"""A day's figures. They cover the time that was recorded: a gap adds nothing, not even zero."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from analytics.day.buckets import bucketed
from analytics.day.effort import effort
from analytics.day.sampling import trust_in_total, while_worn
from analytics.motion.step_total import step_total
from analytics.reports import OWN
from analytics.result import FLOOR_M
from analytics.route.following import CYCLES, ROUTE_M, metres_travelled
from analytics.series import TRUSTED, UNKNOWN, Figure, Series, reported, rounded_confidence
from analytics.sleep.confidence import chance_of_total
from analytics.timeline import TICK_S, Timeline, during
from analytics.wearer import Wearer

if TYPE_CHECKING:  # it loads SciPy, which code that only needs `FIGURES` should not wait for
    from analytics.sleep.nights import Sleep

LEAST_CONFIDENCE = 0.25  # an average of nothing but guesses is withheld
RESTING_PERCENTILE = 10  # low among the still minutes, yet not at the mercy of a single one
RESTING_MINUTES = 3, 20  # the fewest still minutes that give a value, and that give full trust
STEPS_OF_PRIOR = 200  # a few doubtful steps hardly move the trust in a quiet day's count

# Each figure, and the decimals worth showing.
FIGURES = {
    "steps": 0, "distance_m": 0, "floors": 1, "floors_down": 1, "climb_m": 1, "descent_m": 1,
    "stair_steps": 0, "calories": 1, "climb_calories": 1, "heart_rate": 1, "min_heart_rate": 0,
    "max_heart_rate": 0, "resting_heart_rate": 1, "hrv": 1, "breathing_rate": 1, "spo2": 1,
    "sleep_minutes": 0, "worn_minutes": 0, "recorded_minutes": 0, "active_minutes": 0,
    "activity_points": 0, "sdnn": 1,
}  # fmt: skip


def day_figures(
    day: Timeline, sleeps: Sequence["Sleep"] = (), wearer: Wearer | None = None
) -> dict[str, Figure]:
    """Return every figure of `FIGURES`, given a day, the sleeps that end in it and its wearer.

    The wearer must be the one that `analyze` was given.
    """
    resting = rounded(resting_heart_rate(day), FIGURES["resting_heart_rate"])
    spent = effort(day, wearer or Wearer(), resting)
    recorded_s = sum(span.end - span.start for span in day.sampled)
    figures = {
        **_travel(day),
        **_along_the_route(day),
        **_climb(day),
        **_pulse_range(day["heart_rate"]),
        "calories": _total(day["kcal_per_min"], TICK_S / 60),
        "climb_calories": _total(day["climb_kcal_per_min"], TICK_S / 60),
        "heart_rate": average(day["heart_rate"], enough=10),
        "resting_heart_rate": resting,
        "hrv": average(day["hrv"]),
        "sdnn": average(day["sdnn"]),
        "breathing_rate": average(day["breathing_rate"]),
        "spo2": average(day["spo2"]),
        "sleep_minutes": _asleep(sleeps),
        "worn_minutes": _total(day["worn"], TICK_S / 60),
        "recorded_minutes": Figure(recorded_s / 60, 1.0) if recorded_s else UNKNOWN,
        "active_minutes": spent.active_minutes.figure,
        "activity_points": spent.activity_points.figure,
    }
    return {name: rounded(figures.get(name, UNKNOWN), digits) for name, digits in FIGURES.items()}


def rounded(figure: Figure, digits: int) -> Figure:
    if figure.value is None:
        return UNKNOWN
    value = round(float(figure.value), digits) if digits else round(float(figure.value))
    return replace(figure, value=value, confidence=rounded_confidence(figure.confidence))


def _known(series: Series) -> Series:
    return series.where(~np.isnan(series.value))


def average(series: Series, enough: float = 1.0) -> Figure:
    """Return the confidence-weighted mean, trusted less if it rests on under `enough` points."""
    known = _known(series)
    weight = known.confidence**2  # squared, so that many guesses do not outvote a few good values
    if not weight.any():
        return UNKNOWN
    confidence = float(np.sum(weight) / np.sum(known.confidence))
    if confidence < LEAST_CONFIDENCE:
        return UNKNOWN
    support = min(1.0, len(known) / enough) ** 0.5
    return Figure(float(np.average(known.value, weights=weight)), confidence * support)


def _total(series: Series, factor: float) -> Figure:
    known = _known(series)
    if not len(known):
        return UNKNOWN
    return Figure(float(known.value.sum()) * factor, trust_in_total(known.value, known.confidence))


def _of_events(total: float, events: Series, sensed: Series) -> Figure:
    """Give a total over events, which is zero, not unknown, if the sensor was on and saw none."""
    prior = STEPS_OF_PRIOR * sensed.confidence.mean()
    return Figure(total, float((events.confidence.sum() + prior) / (len(events) + STEPS_OF_PRIOR)))


def _travel(day: Timeline) -> dict[str, Figure]:
    sensed, steps = _known(day["intensity"]), day["steps"]
    if not len(sensed):
        return {}
    count = step_total(len(steps), sensed)
    speed = _known(day["speed"])
    metres = sum(float(np.nansum(day[name].value)) for name in CYCLES)
    distance = Figure(metres, count.confidence)
    if speed.value.any():
        confidence = float(np.average(speed.confidence, weights=speed.value))
        if np.nansum(steps.value) > metres / 2:  # steps that were missed take their length along
            confidence = min(confidence, count.confidence)
        distance = Figure(metres, confidence)
    return {"steps": count, "distance_m": distance}


def _along_the_route(day: Timeline) -> dict[str, Figure]:
    if not day[ROUTE_M].value.any():
        return {}
    speed = _known(day["speed"])
    confidence = float(np.average(speed.confidence, weights=speed.value))
    return {"distance_m": Figure(float(metres_travelled(day).value.sum()), confidence)}


def _climb(day: Timeline) -> dict[str, Figure]:
    sensed, rise = _known(day["elevation"]), _known(day["rise"])
    by_steps = len(sensed) and len(_known(day["intensity"]))
    if not (by_steps or (len(rise) and len(day[ROUTE_M]))):
        return {}
    figures = {}
    for sign, metres, floors in ((1, "climb_m", "floors"), (-1, "descent_m", "floors_down")):
        part = rise.where(sign * rise.value > 0)
        height = float(np.abs(part.value).sum())
        confidence = part.confidence.mean() if len(part) else (sensed or rise).confidence.mean()
        figures[metres] = Figure(height, float(confidence))
        figures[floors] = Figure(height / FLOOR_M, float(confidence))
    if not by_steps:
        return figures
    stairs = (span for span in day.activities if span.label.startswith("stairs"))
    on_stairs = day["steps"].where(during(day["steps"].t, stairs))
    return figures | {"stair_steps": _of_events(len(on_stairs), on_stairs, sensed)}


def _pulse_range(heart_rate: Series) -> dict[str, Figure]:
    """Return the lowest and highest trusted rates that held for about ten seconds."""
    held = bucketed("heart_rate", heart_rate, 10.0)
    held = held.where(held.trusted)
    if not len(held):
        return {}
    ends = {"min_heart_rate": held.value.argmin(), "max_heart_rate": held.value.argmax()}
    return {name: Figure(held.value[i], held.confidence[i]) for name, i in ends.items()}


def resting_heart_rate(day: Timeline) -> Figure:
    """Return the low end of the trusted pulse over the minutes spent still."""
    pulse = while_worn(day, "heart_rate", TRUSTED)
    if day.activities:
        still = (span for span in day.activities if span.label == "still")
        pulse = pulse.where(during(pulse.t, still))
    minutes = bucketed("heart_rate", pulse, 60.0)
    fewest, plenty = RESTING_MINUTES
    if len(minutes) < fewest:
        return UNKNOWN
    confidence = float(minutes.confidence.mean()) * min(1.0, 0.6 + 0.4 * len(minutes) / plenty)
    if not day.activities:  # with no accelerometer, rest is only presumed
        confidence = min(confidence, TRUSTED - 0.1)
    return Figure(float(np.percentile(minutes.value, RESTING_PERCENTILE)), confidence)


def _asleep(sleeps: Sequence["Sleep"]) -> Figure:
    seconds = sum(sleep.asleep_s for sleep in sleeps)
    if not seconds:
        return UNKNOWN
    if any(each.source for each in sleeps):
        confidence = sum(each.asleep_s * each.confidence for each in sleeps) / seconds
        return reported(seconds / 60, (each.source or OWN for each in sleeps), confidence)
    return Figure(seconds / 60, chance_of_total((s.asleep_s, s.confidence) for s in sleeps))
