"""One figure over many days, beside the person's baseline."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from statistics import fmean, median
from typing import Any

from accounts.models import Profile, User, Weight
from analytics.assessments.baselines import BASELINE_DAYS, FEWEST_DAYS, OTHERS_BASES
from analytics.day.finding import KINDS
from analytics.reports import OWN
from analytics.series import TRUSTED, UNKNOWN, Figure, figure_from, source_of
from trackers.dashboard.catalogue import CATALOGUE
from trackers.dashboard.tiles import tile
from trackers.dashboard.units import unit_of
from trackers.metrics import calendar
from trackers.metrics.models import Assessment, Day

TOTALS = (
    "steps", "distance_m", "floors", "calories", "active_minutes", "activity_points",
    "sleep_minutes",
)  # fmt: skip
LEVELS = (
    "resting_heart_rate", "night_hrv", "night_breathing_rate", "night_spo2", "night_skin_temp",
    "readiness", "stress", "cardio_fitness", "heart_rate_recovery", "weight",
)  # fmt: skip


@dataclass(frozen=True)
class Point:
    date: date
    value: Figure
    baseline: float | None = None
    spread: float | None = None
    measure: str = ""  # if it is not what we measure ourselves, such as "sdnn"

    def figure(self, key: str) -> Figure:
        return self.value


def _measure(details: dict[str, Any]) -> str:
    return str(details["basis"]) if details.get("basis") in OTHERS_BASES else ""


def points(user: User, key: str, first: date, last: date) -> list[Point]:
    """Return the days that have a value, in order."""
    if key == "weight":
        weights = Weight.objects.owned_by(user).filter(date__range=(first, last))
        return [Point(w.date, figure_from(w.kg, 1.0, w.source)) for w in weights.order_by("date")]
    dates = first - timedelta(days=BASELINE_DAYS), last
    if key in KINDS:
        rows = Assessment.objects.owned_by(user).filter(kind=key, day__date__range=dates)
        found = [
            Point(
                when,
                figure_from(value, sure, details.get("source")),
                usual,
                spread,
                _measure(details),
            )
            for when, value, sure, usual, spread, details in rows.values_list(
                "day__date", "value", "confidence", "baseline", "spread", "details"
            )
        ]
    else:
        days = Day.objects.owned_by(user).filter(date__range=dates)
        stored = days.values_list("date", f"figures__{key}")
        found = [
            Point(when, figure_from(**figure) if figure else UNKNOWN) for when, figure in stored
        ]
    known = sorted((each for each in found if each.value.value is not None), key=lambda p: p.date)
    return [_with_baseline(each, known) for each in known if each.date >= first]


def _trusted(among: Sequence[Point]) -> list[float]:
    return [each.value.value or 0 for each in among if each.value.confidence >= TRUSTED]


def _with_baseline(point: Point, known: Sequence[Point]) -> Point:
    """A figure with no baseline of its own gets the median of the trusted days before it."""
    if point.baseline is not None:
        return point
    alike = (each for each in known if each.measure == point.measure)
    earlier = _trusted(
        [each for each in alike if 0 < (point.date - each.date).days <= BASELINE_DAYS]
    )
    return replace(point, baseline=median(earlier) if len(earlier) >= FEWEST_DAYS else None)


def average(found: Sequence[Point]) -> Figure:
    """Return the mean of the trusted days, or of all of them if none is.

    Of unlike measures, only the latest counts.
    """
    found = [each for each in found if each.measure == found[-1].measure]
    used = [each.value for each in found if each.value.confidence >= TRUSTED]
    used = used or [each.value for each in found]
    if not used:
        return UNKNOWN
    sources = [source_of(each) or OWN for each in used]
    return figure_from(
        fmean(each.value or 0 for each in used),
        fmean(each.confidence for each in used),
        None
        if set(sources) == {OWN}
        else sources[0]
        if len(set(sources)) == 1
        else "several devices",
    )


def chart(key: str, found: Sequence[Point], first: date, last: date, profile: Profile) -> Any:
    unit = unit_of(CATALOGUE[key].unit, profile)

    def shown(value: float | None, shift: float | None = 0.0) -> float | None:
        return None if value is None or shift is None else round(unit.shown(value + shift), 2)

    return {
        "bars": key in TOTALS,
        "unit": unit.symbol or ("h" if key == "sleep_minutes" else ""),
        "range": [calendar.midnight(day, "UTC") for day in (first, last)],
        "t": [calendar.midnight(each.date, "UTC") for each in found],
        "value": [shown(each.value.value) for each in found],
        "text": [f"{unit.number(each.value.value or 0)} {unit.symbol}".strip() for each in found],
        "confidence": [each.value.confidence for each in found],
        "verdict": [
            tile(key, each.value, profile).verdict + " · SDNN" * (each.measure == "sdnn")
            for each in found
        ],
        "baseline": [shown(each.baseline) for each in found],
        "low": [shown(each.baseline, each.spread and -each.spread) for each in found],
        "high": [shown(each.baseline, each.spread) for each in found],
    }
