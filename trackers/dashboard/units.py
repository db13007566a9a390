"""Metric values in a person's own units."""

from dataclasses import dataclass

from accounts.models import Profile


@dataclass(frozen=True)
class Unit:
    symbol: str
    size: float = 1.0  # in the stored unit
    decimals: int = 0

    def number(self, stored: float) -> str:
        return f"{stored / self.size:,.{self.decimals}f}"


# Each quantity as (metric, imperial).
UNITS = {
    "distance": (Unit("km", 1000, 2), Unit("mi", 1609.344, 2)),
    "climb": (Unit("m"), Unit("ft", 0.3048)),
    "height": (Unit("cm", 1, 1), Unit("in", 2.54, 1)),
    "weight": (Unit("kg", 1, 1), Unit("lb", 0.45359237, 1)),
}


def unit_of(quantity: str, profile: Profile) -> Unit:
    return UNITS[quantity][profile.units == Profile.Units.IMPERIAL]
