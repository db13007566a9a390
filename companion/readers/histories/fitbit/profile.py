"""What an export's Profile.csv says about its other files."""

from contextlib import suppress
from dataclasses import dataclass

from companion.errors import ReadError
from companion.readers.histories.fitbit.contents import Table
from companion.readers.histories.history import History
from trackers import wire

POUND_KG = 0.45359237
WEIGHT_UNITS = {"METRIC": ("kilograms", 1.0), "en_GB": ("stones", 14 * POUND_KG)}
TALLEST_M = 2.15  # a weight in pounds, taken for kilograms, makes a wearer of 1.45 m so tall


@dataclass(frozen=True)
class Profile:
    weight_unit: str = ""
    timezone: str = ""

    def weight_kg(self, history: History, weight: float, bmi: float | None) -> float:
        """A metric account's weights may be in pounds all the same, which their BMI shows."""
        unit, kg = WEIGHT_UNITS.get(self.weight_unit, ("pounds", POUND_KG))
        if bmi and weight * kg > bmi * TALLEST_M**2:
            unit, kg = "pounds", POUND_KG
        history.note(f"Fitbit's JSON files name no unit of weight. They were read as {unit}.")
        return weight * kg

    def note_zone(self, history: History) -> None:
        differs = wire.zone_named(self.timezone) and self.timezone != history.zone.key
        history.note(
            f"Fitbit's JSON files give sleep in local time, which was read as {history.zone.key}."
            + (f" The export's own profile names {self.timezone}." if differs else "")
        )


def read_profile(history: History) -> Profile:
    for member in history.files:
        if member.name.lower().rpartition("/")[2] == "profile.csv":
            with suppress(ReadError):  # another product's
                if len(table := Table(member, ["weight_unit"])):
                    history.claimed.add(member)
                    return Profile(table.texts("weight_unit")[0], table.texts("timezone")[0])
    return Profile()
