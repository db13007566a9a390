"""Set a day's findings against the same person's earlier days.

Only what each day measured by itself is read, and never an earlier comparison. So comparing again
changes nothing, and the order in which days are compared does not matter.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import Any

from analytics.day.finding import KINDS, Finding
from analytics.series import TRUSTED

BASELINE_DAYS = 28
FEWEST_DAYS = 5  # the median of five withstands two odd days
SETTLED_DAYS = 14
YOUNG_BASELINE = 0.85  # what the fewest days leave of a score's confidence
SIGMAS_PER_MAD = 1.4826  # for a normal distribution

# The least spread, in the value's unit and as a share of the baseline: about a healthy person's
# change from day to day. A run of like days must not make the next small change look large.
LEAST_SPREAD = {
    "resting_heart_rate": (2.0, 0.0),
    "night_hrv": (3.0, 0.1),
    "night_breathing_rate": (0.5, 0.0),
    "night_spo2": (0.7, 0.0),
    "night_skin_temp": (0.25, 0.0),
    "waking_heart_rate": (3.0, 0.0),
    "waking_hrv": (3.0, 0.12),
    "sleep_minutes": (30.0, 0.0),
}
# Each ingredient's weight, negative where more of it is worse. These are judgements, not fits.
RECIPES = {
    "readiness": {"night_hrv": 0.4, "resting_heart_rate": -0.3, "sleep_minutes": 0.3},
    "stress": {"waking_hrv": 0.4, "waking_heart_rate": -0.4, "sleep_minutes": 0.2},
}
SCALES = {"readiness": (70.0, 15.0), "stress": (30.0, -15.0)}  # a usual day; each spread better
WORST, BEST = -4.0, 2.0  # spreads: one very good sign must not hide a bad one
OTHERS_BASES = ("sdnn", "reported")  # each kind has at most one of them
COMPARED = (*(kind for kind in KINDS if kind in LEAST_SPREAD), *RECIPES)

_Reading = Mapping[str, Any]  # value, confidence and, where it matters, basis


def uncompared(kind: str, measured: Mapping[str, Finding]) -> Finding:
    """Return a score with its ingredients, which `compared` turns into a value."""
    ingredients = {name: _reading(measured[name].rounded(1)) for name in RECIPES[kind]}
    return compared(kind, Finding(None, details={"ingredients": ingredients}), [])


def compared(kind: str, today: Finding, earlier: Sequence[Finding]) -> Finding:
    """Fill in what rests on the baseline, given this kind's findings of the 28 days before."""
    if kind in RECIPES:
        return _scored(kind, today, earlier)
    standing = _standing(kind, _reading(today), [_reading(each) for each in earlier])
    details = today.details | {"baseline_days": standing.pop("baseline_days")}
    return replace(today, details=details, **standing)


def _reading(finding: Finding) -> dict[str, Any]:
    kept = {name: finding.details[name] for name in ("basis", "source") if name in finding.details}
    return {"value": finding.value, "confidence": finding.confidence} | kept


def _standing(name: str, today: _Reading, earlier: Sequence[_Reading]) -> dict[str, Any]:
    """Compare like with like: a pulse taken awake is not held against pulses taken asleep."""
    usable = [
        each for each in earlier if each["value"] is not None and each["confidence"] >= TRUSTED
    ]
    if today["value"] is None:  # either of our own bases will do, but no other may be mixed in
        alike = [each for each in usable if each.get("basis") not in OTHERS_BASES] or usable
    else:
        alike = [each for each in usable if each.get("basis") == today.get("basis")]
    values = [each["value"] for each in alike]
    baseline = spread = deviation = None
    if len(values) >= FEWEST_DAYS:
        middle = median(values)
        least, least_share = LEAST_SPREAD[name]
        scatter = SIGMAS_PER_MAD * median(abs(value - middle) for value in values)
        baseline, spread = round(middle, 2), round(max(scatter, least, least_share * middle), 2)
        if today["value"] is not None:
            deviation = round((today["value"] - baseline) / spread, 2)
    return {
        "baseline": baseline,
        "spread": spread,
        "deviation": deviation,
        "baseline_days": len(values),
    }


def _scored(kind: str, today: Finding, earlier: Sequence[Finding]) -> Finding:
    recipe, ingredients = RECIPES[kind], {}
    for name, weight in recipe.items():
        reading = today.details["ingredients"][name]
        history = [each.details["ingredients"][name] for each in earlier]
        ingredients[name] = reading | _standing(name, reading, history) | {"weight": weight}
    details = {"ingredients": ingredients}
    used = {
        name: each
        for name, each in ingredients.items()
        if each["deviation"] is not None and each["confidence"] > 0
    }
    coverage = sum(abs(recipe[name]) for name in used)
    of_the_heart = [name for name in recipe if name != "sleep_minutes"]
    if not any(name in used for name in of_the_heart):
        measured = [ingredients[n] for n in of_the_heart if ingredients[n]["value"] is not None]
        return Finding(None, 0.0, round(coverage, 2), _why_not(kind, measured), details)

    weights = {name: abs(recipe[name]) * each["confidence"] for name, each in used.items()}
    total = sum(weights.values())
    better = days = 0.0
    for name, each in used.items():
        spreads = each["deviation"] if recipe[name] > 0 else -each["deviation"]
        better += weights[name] / total * min(max(spreads, WORST), BEST)
        days += weights[name] / total * min(each["baseline_days"], SETTLED_DAYS)
    settled = 1 - (1 - YOUNG_BASELINE) * (SETTLED_DAYS - days) / (SETTLED_DAYS - FEWEST_DAYS)
    usual, per_spread = SCALES[kind]
    confidence = total / coverage * coverage**0.5 * settled
    return Finding(usual + per_spread * better, confidence, coverage, "", details).rounded(0)


def _why_not(kind: str, measured: Sequence[Mapping[str, Any]]) -> str:
    if measured:
        days = max(each["baseline_days"] for each in measured)
        return f"Your baseline needs {FEWEST_DAYS} well-measured days, and has {days} so far."
    if kind == "stress":
        return "This needs 20 minutes of pulse while you are awake and still, away from workouts."
    return "This needs your resting pulse, or your heart-rate variability in the night."
