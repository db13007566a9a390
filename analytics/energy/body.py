"""The figures of a body that set its energy use."""

from dataclasses import dataclass

from analytics.wearer import Wearer

TYPICAL_AGE = 40.0
TYPICAL_BMI = 24.5

FEMALE_HEIGHT_CM, MALE_HEIGHT_CM = 163.0, 177.0
# What a guess costs in confidence. Weight moves energy use most, and age least.
GUESS_FACTORS = {"weight_kg": 0.8, "height_cm": 0.95, "age": 0.96, "sex": 0.95}
MIN_KCAL_PER_KG_DAY = 10.0  # the equation is for adults, and goes negative for odd profiles


@dataclass(frozen=True)
class Body:
    weight_kg: float
    resting_kcal_per_min: float
    max_heart_rate_bpm: float
    peak_met: float
    confidence: float  # 1 when nothing had to be guessed

    @classmethod
    def of(cls, wearer: Wearer) -> "Body":
        """Fill in what the wearer left out with typical adult values.

        Resting energy is the Mifflin-St Jeor equation and maximum heart rate is Tanaka's.
        """
        sex = {"female": 0.0, "male": 1.0}.get(wearer.sex or "")
        maleness = 0.5 if sex is None else sex
        age = TYPICAL_AGE if wearer.age is None else wearer.age
        height_cm = wearer.height_cm or (
            FEMALE_HEIGHT_CM + maleness * (MALE_HEIGHT_CM - FEMALE_HEIGHT_CM)
        )
        weight_kg = wearer.weight_kg or TYPICAL_BMI * (height_cm / 100) ** 2
        kcal_per_day = 10 * weight_kg + 6.25 * height_cm - 5 * age - 161 + 166 * maleness
        confidence = 1.0
        for name, factor in GUESS_FACTORS.items():
            if (sex if name == "sex" else getattr(wearer, name)) is None:
                confidence *= factor
        return cls(
            weight_kg=weight_kg,
            resting_kcal_per_min=max(kcal_per_day, MIN_KCAL_PER_KG_DAY * weight_kg) / 1440,
            max_heart_rate_bpm=208 - 0.7 * age,
            peak_met=_peak_met(age, maleness),
            confidence=confidence,
        )


def _peak_met(age: float, maleness: float) -> float:
    """An untrained adult of 25 peaks near 10.5 (women) or 12.5 (men), and loses 0.9 a decade."""
    return max(5.0, 10.5 + 2.0 * maleness - 0.09 * max(0.0, age - 25))
