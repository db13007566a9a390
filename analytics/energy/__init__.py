"""Energy spent, from whichever of speed, slope, movement and pulse were measured."""

from analytics.energy.blend import add_energy
from analytics.energy.body import Body

__all__ = ["Body", "add_energy"]
