"""Figures, ready to show."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from accounts.models import Profile
from analytics.series import TRUSTED, Figure
from trackers.dashboard.catalogue import CATALOGUE
from trackers.dashboard.units import unit_of
from trackers.metrics.models import Assessment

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
    def percent(self) -> int:
        return round(100 * self.figure.confidence)


def tile(key: str, figure: Figure, profile: Profile, reason: str = "", usual: str = "") -> Tile:
    entry = CATALOGUE[key]
    unit = unit_of(entry.unit, profile)
    if figure.value is None:
        return Tile(key, entry.title, figure, "", "", reason or entry.needs)
    why = "" if figure.confidence >= TRUSTED else entry.doubt
    return Tile(key, entry.title, figure, unit.number(figure.value), unit.symbol, why, usual)


def tiles(keys: Iterable[str], figure: Callable[[str], Figure], profile: Profile) -> list[Tile]:
    return [tile(key, figure(key), profile) for key in keys]


def standing(key: str, baseline: float | None, deviation: float | None, profile: Profile) -> str:
    if baseline is None or deviation is None:
        return ""
    side = "Near" if abs(deviation) < USUAL_SPREADS else "Above" if deviation > 0 else "Below"
    return f"{side} your usual {unit_of(CATALOGUE[key].unit, profile).number(baseline)}"


def assessed(row: Assessment, profile: Profile) -> Tile:
    usual = standing(row.kind, row.baseline, row.deviation, profile)
    return tile(row.kind, row.figure, profile, row.reason, usual)
