"""The shape of an assessment's result."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from analytics.series import Figure, figure_from, rounded_confidence

# Each kind, and the decimals worth showing.
KINDS = {
    "heart_rate_recovery": 1, "resting_heart_rate": 1, "night_hrv": 1, "night_breathing_rate": 1,
    "night_spo2": 1, "night_skin_temp": 2, "zones": 0, "active_minutes": 0, "cardio_fitness": 1,
    "stress": 0, "readiness": 0, "activity_points": 0,
}  # fmt: skip
# Coverage, and what it leaves of the confidence. Half of a night still speaks well for the whole.
TRUST_BY_COVERAGE = ((0.0, 0.5, 1.0), (0.3, 0.88, 1.0))


@dataclass(frozen=True)
class Finding:
    """A value, or None and the reason why it is withheld."""

    value: float | None
    confidence: float = 0.0
    coverage: float = 0.0  # the share of the time in question that was worn and measured
    reason: str = ""
    details: dict[str, Any] = field(default_factory=dict)  # plain JSON
    baseline: float | None = None
    spread: float | None = None
    deviation: float | None = None  # (value - baseline) / spread

    @property
    def figure(self) -> Figure:
        return figure_from(self.value, self.confidence, self.details.get("source"))

    def rounded(self, digits: int) -> "Finding":
        return replace(
            self,
            value=None if self.value is None else round(float(self.value), digits),
            confidence=rounded_confidence(self.confidence),
            coverage=round(float(self.coverage), 2),
        )


def withheld(reason: str, coverage: float = 0.0) -> Finding:
    return Finding(None, coverage=coverage, reason=reason)


NO_DATA = withheld("Nothing was recorded on this day.")
NO_SIGNALS = withheld("It was not among the figures that your devices reported.")
NOT_WORN = withheld("The tracker was not worn on this day.")


def trust_in(coverage: float) -> float:
    return float(np.interp(coverage, *TRUST_BY_COVERAGE))
