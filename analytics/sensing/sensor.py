"""What a tracker says that its optical sensor can do."""

from collections.abc import Sequence
from dataclasses import dataclass

FACES = ("+x", "-x", "+y", "-y", "+z", "-z")
TARGET_SHARE = 0.5  # of full scale, which leaves the other half for daylight and movement


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """Anything may be left out. Levels are in the unit of the PPG channels' values."""

    paths: Sequence[str] = ()  # the lit channels; the first one does the probing
    wide_paths: Sequence[str] = ()  # further ones, with LED and photodiode far apart
    drives: Sequence[int] = ()  # the least and the most, in whole steps
    gains: Sequence[float] = ()  # ascending; probes use the lowest
    rates: Sequence[float] = ()  # Hz, ascending
    full_scale: float | None = None
    target: float | None = None
    face: str | None = None  # the accelerometer's axis that reads 1 g with the face up

    @property
    def target_level(self) -> float | None:
        return self.target or (self.full_scale and TARGET_SHARE * self.full_scale)

    @property
    def lowest_gain(self) -> float:
        return self.gains[0] if self.gains else 1.0

    def rate_for(self, hz: float) -> float:
        """Return the slowest rate on offer that is about this fast, or else the fastest."""
        return next((r for r in self.rates if r >= 0.9 * hz), max(self.rates, default=hz))
