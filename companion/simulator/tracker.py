"""What the simulated tracker senses, and where it sits."""

import math
from dataclasses import dataclass

from analytics.recording import ACCEL, GYRO

PLACEMENTS = ("wrist", "arm", "torso", "pocket", "foot", "bicycle", "swim")
OPTICAL = ("ppg_green", "ppg_red", "ppg_ir", "ppg_ambient")
CHANNELS = (*OPTICAL, *ACCEL, *GYRO, "pressure", "skin_temp")


@dataclass(frozen=True, kw_only=True)
class Tracker:
    """A `bicycle` tracker is on the crank; a `swim` tracker is on a swimmer's wrist.

    In a pocket or on a bicycle, the optical and temperature sensors touch no skin.
    """

    placement: str = "wrist"
    channels: tuple[str, ...] = (*OPTICAL, *ACCEL, "pressure")
    ppg_hz: float = 25.0
    motion_hz: float = 25.0
    pressure_hz: float = 1.0
    skin_temp_hz: float = 0.2
    looseness: float = 0.0  # 0 is a snug band; at 1 it slides, and lets daylight in

    def __post_init__(self) -> None:
        if self.placement not in PLACEMENTS:
            raise ValueError(
                f"{self.placement!r} cannot be simulated. Use one of: {', '.join(PLACEMENTS)}."
            )
        if unknown := [name for name in self.channels if name not in CHANNELS]:
            raise ValueError(
                f"{unknown[0]!r} cannot be simulated. Use any of: {', '.join(CHANNELS)}."
            )
        for name in ("ppg_hz", "motion_hz", "pressure_hz", "skin_temp_hz"):
            if not 0 < getattr(self, name) < math.inf:
                raise ValueError(f"{name} is {getattr(self, name)}; it must be above 0.")
        if not 0 <= self.looseness <= 1:
            raise ValueError(f"looseness is {self.looseness}; use 0 to 1.")

    @property
    def touches_skin(self) -> bool:
        return self.placement not in ("pocket", "bicycle")

    def has(self, names: tuple[str, ...]) -> bool:
        return any(name in self.channels for name in names)


FULL = Tracker()
MOTION_ONLY = Tracker(channels=(*ACCEL, "pressure"))
