"""Streaks, badges and landmarks, worked out afresh from a person's days.

Only trusted figures count, and nothing is stored, so a correction is reflected at once.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from accounts.models import User
from analytics.series import TRUSTED
from trackers.metrics.models import Day

# Heights in metres: buildings from the street, and mountains from the sea.
LANDMARKS = {
    "a giraffe": 5,
    "the Arc de Triomphe": 50,
    "the Statue of Liberty": 93,
    "the Great Pyramid": 139,
    "the Eiffel Tower": 330,
    "the Burj Khalifa": 828,
    "Ben Nevis": 1345,
    "Mount Fuji": 3776,
    "Kilimanjaro": 5895,
    "Everest": 8849,
}
# Each badge's figure, whether it adds up over days, and its levels.
BADGES = {
    "Steps in a day": ("steps", False, (5000, 10_000, 15_000, 20_000, 30_000, 50_000)),
    "Floors in a day": ("floors", False, (10, 25, 50, 100, 200)),
    "Active minutes in a day": ("active_minutes", False, (30, 60, 120, 240)),
    "Steps in all": ("steps", True, (100_000, 250_000, 10**6, 5 * 10**6, 10**7)),
}
_FIGURES = ("steps", "floors", "active_minutes", "climb_m")

History = Mapping[str, Mapping[date, float]]


@dataclass(frozen=True)
class Streak:
    current: int
    best: int


@dataclass(frozen=True)
class Badge:
    title: str
    level: int
    earned_on: date | None


@dataclass(frozen=True)
class Climb:
    """A height, between the tallest landmark that it passes and the next."""

    metres: float
    passed: str | None
    next: str | None
    next_m: float | None


def history(user: User) -> History:
    """Return each figure's trusted values, by date in order."""
    days = Day.objects.owned_by(user).order_by("date")
    values: dict[str, dict[date, float]] = {name: {} for name in _FIGURES}
    for when, *figures in days.values_list("date", *(f"figures__{name}" for name in _FIGURES)):
        for name, figure in zip(_FIGURES, figures, strict=True):
            if figure and figure["confidence"] >= TRUSTED:
                values[name][when] = figure["value"]
    return values


def streak(values: Mapping[date, float], goal: float, today: date) -> Streak:
    """Count days in a row at the goal. Today is not over, so it cannot break a streak."""
    lengths: dict[date, int] = {}
    for when, value in values.items():
        if value >= goal:
            lengths[when] = lengths.get(when - timedelta(days=1), 0) + 1
    current = lengths.get(today) or lengths.get(today - timedelta(days=1), 0)
    return Streak(current, max(lengths.values(), default=0))


def badges(values: History) -> dict[str, list[Badge]]:
    found = {}
    for title, (name, adds_up, levels) in BADGES.items():
        earned: dict[int, date] = {}
        amount = 0.0
        for when, value in values[name].items():
            amount = amount + value if adds_up else value
            earned |= {level: when for level in levels if amount >= level and level not in earned}
        found[title] = [Badge(title, level, earned.get(level)) for level in levels]
    return found


def climb(metres: float) -> Climb:
    passed = [name for name, height in LANDMARKS.items() if height <= metres]
    ahead = next((name for name, height in LANDMARKS.items() if height > metres), None)
    return Climb(metres, passed[-1] if passed else None, ahead, LANDMARKS[ahead] if ahead else None)
