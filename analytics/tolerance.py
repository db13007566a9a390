"""How near the truth a figure must be to count as right.

A figure's confidence is the chance that the truth lies within its tolerance. A figure that is not
listed here has been checked against no real reference: it is an estimate, and has no tolerance.
Nor has any figure that another device reported.
"""

from dataclasses import asdict, dataclass
from typing import Any

from analytics.series import Figure, source_of


@dataclass(frozen=True)
class Tolerance:
    """An amount in the figure's own unit, or a share of its value: the larger holds."""

    amount: float = 0
    words: str = ""  # the amount, for a reader
    share: float = 0.0

    def at(self, value: float) -> float:
        return max(self.amount, round(self.share * abs(value), 2))

    def in_words(self, value: float | None = None) -> str:
        """Name the limit that holds at a value, or with no value, both."""
        percent = f"{self.share:.0%}" if self.share else ""
        if value is None:
            return " or ".join(filter(None, (self.words, percent)))
        return self.words if self.words and self.at(value) == self.amount else percent


PULSE = Tolerance(5, "5 bpm")
HRV = Tolerance(10, "10 ms", 0.2)
BREATHING = Tolerance(2, "2 a minute")
SPO2 = Tolerance(3, "3 points")
FLOORS = Tolerance(1, "1 floor", 0.15)
LENGTH_ENDS = Tolerance(8, "8 s")  # at each end of a pool's length

# By the name of a day's, a workout's or a sleep's figure, an assessment or an ingredient of one.
TOLERANCES = {
    "heart_rate": PULSE,
    "min_heart_rate": PULSE,
    "max_heart_rate": PULSE,
    "resting_heart_rate": PULSE,
    "waking_heart_rate": PULSE,
    "hrv": HRV,
    "night_hrv": HRV,
    "waking_hrv": HRV,
    "breathing_rate": BREATHING,
    "night_breathing_rate": BREATHING,
    "spo2": SPO2,
    "night_spo2": SPO2,
    "steps": Tolerance(10, "10 steps", 0.1),
    "distance_m": Tolerance(share=0.15),
    "floors": FLOORS,
    "floors_down": FLOORS,
    "sleep_minutes": Tolerance(45, "45 min"),
    "asleep_s": Tolerance(45 * 60, "45 min"),
}
# Of each point of a series. The points of `steps` are lengths of steps, which nothing has checked.
SERIES_TOLERANCES = {
    "heart_rate": PULSE,
    "hrv": HRV,
    "breathing_rate": BREATHING,
    "spo2": SPO2,
    "laps": LENGTH_ENDS,
}


def tolerance(name: str, value: float | None, source: str | None = None) -> float | None:
    """Return a figure's tolerance in its own unit; None if it is unknown or has none."""
    if name not in TOLERANCES or value is None or source:
        return None
    return TOLERANCES[name].at(value)


def with_tolerance(name: str, figure: Figure) -> dict[str, Any]:
    """Return a figure as it is written in JSON."""
    return asdict(figure) | {"tolerance": tolerance(name, figure.value, source_of(figure))}


def chance_in_words(name: str, figure: Figure) -> str:
    """Say what a confidence means, as in "95% within 5 bpm"; nothing if there is no tolerance."""
    if name not in TOLERANCES or figure.value is None or source_of(figure):
        return ""
    return (
        f"{int(100 * figure.confidence + 1e-6)}% within {TOLERANCES[name].in_words(figure.value)}"
    )
