"""What is known of the wearer and the device besides the signals."""

from dataclasses import dataclass

from analytics.recording import RecordingError

# Wide enough for any person; a value outside is a mistake of units.
LIMITS = {"age": (0.0, 130.0), "height_cm": (40.0, 280.0), "weight_kg": (2.0, 650.0)}


@dataclass(frozen=True)
class Wearer:
    """Leave out what is unknown: typical adult values stand in, at a lower confidence.

    `sex` is "female" or "male"; anything else takes the middle of the two.
    """

    age: float | None = None
    sex: str | None = None
    height_cm: float | None = None
    weight_kg: float | None = None

    def __post_init__(self) -> None:
        for name, (low, high) in LIMITS.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise RecordingError(f"{name} is {value}; it must be from {low:g} to {high:g}.")


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """What has been fitted or entered for one device. None means the stock value."""

    spo2_curve: tuple[float, ...] | None = None  # polynomial in the ratio R, constant term first
    step_length: tuple[float, ...] | None = None  # coefficients of the step-length model
    wear_bias: float = 0.0  # log-odds added to the evidence that the device is worn
    pool_length_m: float | None = None
    metres_per_rotation: float | None = None  # of the crank or wheel that carries the sensor
