"""Figures, ready to show."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from accounts.models import Profile
from analytics.reports import BY_HAND
from analytics.series import TRUSTED, Figure, source_of
from analytics.tolerance import TOLERANCES, chance_in_words
from trackers.dashboard.catalogue import BY_SPORT, CATALOGUE
from trackers.dashboard.units import unit_of
from trackers.metrics.models import Assessment

ENTERED = ("weight",)  # by the person, so neither measured nor estimated
USUAL_SPREADS = 1.5  # nearer its baseline than this, a value is called usual


@dataclass(frozen=True)
class Tile:
    key: str
    title: str
    figure: Figure
    text: str
    unit: str
    why: str  # it is unknown or doubtful
    usual: str = ""  # how it stands to the person's baseline

    @property
    def trust(self) -> str:
        if self.figure.value is None:
            return "unknown"
        return "trusted" if self.figure.confidence >= TRUSTED else "doubtful"

    @property
    def chance(self) -> str:
        """What the confidence means; empty for an estimate."""
        return chance_in_words(self.key, self.figure)

    @property
    def source(self) -> str:
        """Who reported it, in words; empty if it is our own."""
        return from_source(source_of(self.figure))

    @property
    def is_estimate(self) -> bool:
        return self.key not in TOLERANCES and self.key not in ENTERED

    @property
    def verdict(self) -> str:
        if self.source:
            return self.source if self.trust == "trusted" else f"Doubtful · {self.source}"
        if self.is_estimate:
            return "Estimate" if self.trust == "trusted" else "Doubtful estimate"
        return f"{self.trust.capitalize()} · {self.chance}" if self.chance else "As entered"


def from_source(source: str | None) -> str:
    return source if source == BY_HAND else f"From {source}" if source else ""


def tile(
    key: str, figure: Figure, profile: Profile, reason: str = "", usual: str = "", sport: str = ""
) -> Tile:
    entry = BY_SPORT.get((sport, key), CATALOGUE[key])
    unit = unit_of(entry.unit, profile)
    if figure.value is None:
        return Tile(key, entry.title, figure, "", "", reason or entry.needs)
    why = "" if figure.confidence >= TRUSTED else entry.doubt
    return Tile(key, entry.title, figure, unit.number(figure.value), unit.symbol, why, usual)


def tiles(
    keys: Iterable[str], figure: Callable[[str], Figure], profile: Profile, sport: str = ""
) -> list[Tile]:
    return [tile(key, figure(key), profile, sport=sport) for key in keys]


def standing(key: str, baseline: float | None, deviation: float | None, profile: Profile) -> str:
    if baseline is None or deviation is None:
        return ""
    side = "Near" if abs(deviation) < USUAL_SPREADS else "Above" if deviation > 0 else "Below"
    return f"{side} your usual {unit_of(CATALOGUE[key].unit, profile).number(baseline)}"


def assessed(row: Assessment, profile: Profile) -> Tile:
    usual = standing(row.kind, row.baseline, row.deviation, profile)
    shown = tile(row.kind, row.figure, profile, row.reason, usual)
    return (
        replace(shown, title=CATALOGUE["sdnn"].title)
        if row.details.get("basis") == "sdnn"
        else shown
    )
