"""A day's figures, ready to show."""

from dataclasses import dataclass

from accounts.models import Profile
from analytics.series import TRUSTED, Figure
from trackers.dashboard.units import Unit, unit_of
from trackers.metrics.models import Day


@dataclass(frozen=True)
class Tile:
    key: str
    title: str
    figure: Figure
    text: str
    unit: str
    needs: str  # what to say when it is unknown

    @property
    def trust(self) -> str:
        if self.figure.value is None:
            return "unknown"
        return "trusted" if self.figure.confidence >= TRUSTED else "doubtful"

    @property
    def percent(self) -> int:
        return round(100 * self.figure.confidence)


def duration(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    return f"{hours} h {rest:02} min" if hours else f"{rest} min"


def day_tiles(day: Day, profile: Profile) -> list[Tile]:
    motion, pulse = "Needs an accelerometer", "No clear pulse was seen"
    rows = (
        ("steps", "Steps", Unit(""), motion),
        ("distance_m", "Distance", unit_of("distance", profile), motion),
        ("floors", "Floors", Unit(""), "Needs a barometer"),
        ("calories", "Calories", Unit("kcal"), "Needs motion or a pulse"),
        ("heart_rate", "Mean heart rate", Unit("bpm"), pulse),
        ("resting_heart_rate", "Resting heart rate", Unit("bpm"), "Needs a pulse while still"),
        ("spo2", "Blood oxygen", Unit("%"), "Needs red and infrared, at rest"),
        ("sleep_minutes", "Sleep", None, "No sleep ended on this day"),
    )
    tiles = []
    for key, title, unit, needs in rows:
        figure = day.figure(key)
        write = unit.number if unit else duration
        text = "" if figure.value is None else write(figure.value)
        tiles.append(Tile(key, title, figure, text, unit.symbol if unit else "", needs))
    return tiles
