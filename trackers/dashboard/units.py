"""Stored values in a person's own units."""

from dataclasses import dataclass

from accounts.models import Profile


@dataclass(frozen=True)
class Unit:
    symbol: str
    size: float = 1.0  # in the stored unit
    decimals: int = 0
    zero: float = 0.0  # what a stored 0 reads as

    def shown(self, stored: float) -> float:
        return stored / self.size + self.zero

    def number(self, stored: float) -> str:
        return f"{self.shown(stored):,.{self.decimals}f}"


@dataclass(frozen=True)
class Duration(Unit):
    """Shown in hours on an axis, and in hours and minutes in text."""

    def number(self, stored: float) -> str:
        return duration(60 * self.shown(stored))


@dataclass(frozen=True)
class Pace(Unit):
    def number(self, stored: float) -> str:
        minutes, seconds = divmod(round(60 * self.shown(stored)), 60)
        return f"{minutes}:{seconds:02}"


@dataclass(frozen=True)
class SpeedOfPace(Unit):
    """A pace in seconds a kilometre, shown as a speed."""

    def shown(self, stored: float) -> float:
        return 1000 / max(stored, 1) / self.size


def duration(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    return f"{hours}h {rest:02}m" if hours else f"{rest} min"


MILE_M, YARD_M = 1609.344, 0.9144

# Each quantity as (metric, imperial).
UNITS = {
    "distance": (Unit("km", 1000, 2), Unit("mi", MILE_M, 2)),
    "climb": (Unit("m"), Unit("ft", 0.3048)),
    "height": (Unit("cm", 1, 1), Unit("in", 2.54, 1)),
    "weight": (Unit("kg", 1, 1), Unit("lb", 0.45359237, 1)),
    "speed": (Unit("km/h", 1000 / 3600, 1), Unit("mph", MILE_M / 3600, 1)),
    "pace": (Pace("/km", 60), Pace("/mi", 60 * 1000 / MILE_M)),
    "pace_as_speed": (SpeedOfPace("km/h", 1000 / 3600, 1), SpeedOfPace("mph", MILE_M / 3600, 1)),
    "swim_distance": (Unit("m"), Unit("yd", YARD_M)),
    "swim_pace": (
        Pace("/100\N{NO-BREAK SPACE}m", 600),
        Pace("/100\N{NO-BREAK SPACE}yd", 600 / YARD_M),
    ),
    "temperature": (Unit("°C", 1, 1), Unit("°F", 5 / 9, 1, 32)),
}


def unit_of(quantity: str | Unit, profile: Profile) -> Unit:
    if isinstance(quantity, Unit):
        return quantity
    return UNITS[quantity][profile.units == Profile.Units.IMPERIAL]
