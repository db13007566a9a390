"""A `Workout` element. Its totals are attributes until iOS 15, and children from iOS 16."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from math import nan

from analytics.reports import ReportedLength, ReportedWorkout
from companion.readers.histories.apple_health import values
from companion.readers.histories.apple_health.values import Attributes, Units
from companion.readers.histories.history import History
from trackers import wire
from trackers.wire.sports import label_and_sport

# Of each kind of statistics: the attribute that is read, the figure that it gives, and its units.
STATISTICS = {
    "ActiveEnergyBurned": [("sum", "calories", values.KCAL)],
    "BasalEnergyBurned": [("sum", "resting_calories", values.KCAL)],
    "StepCount": [("sum", "steps", values.COUNT)],
    "SwimmingStrokeCount": [("sum", "strokes", values.COUNT)],
    "HeartRate": [
        ("average", "heart_rate", values.PER_MINUTE),
        ("maximum", "max_heart_rate", values.PER_MINUTE),
    ],
}
DISTANCE = [("sum", "distance_m", values.METRES)]
TOTALS = (
    ("duration", "moving_s", values.SECONDS),
    ("totalDistance", "distance_m", values.METRES),
    ("totalEnergyBurned", "calories", values.KCAL),
)
MULTISPORT = "SwimBikeRun"
# A leg does not name its sport, but its kind of distance tells. A transition has none.
LEGS = {"DistanceSwimming": "swim", "DistanceCycling": "cycle", "DistanceWalkingRunning": "run"}
STYLES = {"2": "freestyle", "3": "backstroke", "4": "breaststroke", "5": "butterfly"}
OPEN_WATER = "2"
MOST_ACTIVITIES = 1000


@dataclass
class _Part:
    """The whole workout, or one `WorkoutActivity` in it: a leg, an interval, or the whole again."""

    start: float
    end: float
    figures: dict[str, float] = field(default_factory=dict)
    leg: str = ""


class Workout:
    """Gathers an element's children as they stream by."""

    def __init__(self, history: History, element: Attributes) -> None:
        self._history = history
        self._sport = element.get("workoutActivityType", "").removeprefix("HKWorkoutActivityType")
        self._whole = self._part = self._part_of(element)
        self._activities: list[_Part] = []
        self._laps: list[ReportedLength] = []
        self._in_lap = self._indoors = self._open_water = False

    def start(self, name: str, element: Attributes) -> None:
        if name == "WorkoutActivity":
            self._part = self._part_of(element)
            if len(self._activities) < MOST_ACTIVITIES:
                self._activities.append(self._part)
        elif name == "WorkoutStatistics":
            self._statistics(element)
        elif name == "MetadataEntry":
            self._metadata(element.get("key", ""), element.get("value", ""))
        elif name == "WorkoutEvent" and element.get("type") == "HKWorkoutEventTypeLap":
            self._in_lap = len(self._laps) < wire.limits.REPORTED
            if self._in_lap:
                time_s = self._amount(element, "duration", "durationUnit", values.SECONDS)
                self._laps.append(ReportedLength(values.instant(element.get("date", "")), time_s))

    def end(self, name: str) -> None:
        if name == "WorkoutActivity":
            self._part = self._whole
        elif name == "WorkoutEvent":
            self._in_lap = False

    def reported(self) -> Iterator[ReportedWorkout]:
        """Yield the workout, or each leg of a multisport one."""
        legs = [each for each in self._activities if each.leg and each.end > each.start]
        if self._sport == MULTISPORT and legs:
            yield from (self._reported(each, each.leg, "") for each in legs)
        elif self._sport == MULTISPORT:
            yield self._reported(self._whole, "other", "Multisport")
        else:
            label, sport = label_and_sport(self._sport[:100])
            if self._indoors and label in ("walk", "run", "cycle") and not sport:
                sport = f"Indoor {self._sport.lower()}"
            if len(self._activities) == 1:
                self._whole.figures = self._activities[0].figures | self._whole.figures
            yield self._reported(self._whole, label, sport)

    def _reported(self, part: _Part, label: str, sport: str) -> ReportedWorkout:
        figures = dict(part.figures)
        resting = figures.pop("resting_calories", 0)
        if "calories" in figures:
            figures["calories"] += resting
        lengths = []
        if label == "swim" and not self._open_water:
            # An activity repeats the events of its workout.
            laps = {each.start: each for each in self._laps if part.start <= each.start <= part.end}
            figures["laps"] = len(laps)
            lengths = [laps[start] for start in sorted(laps) if laps[start].time_s > 0]
        return ReportedWorkout(
            start=part.start, end=part.end, figures=figures, label=label, sport=sport,
            lengths=lengths,
        )  # fmt: skip

    def _part_of(self, element: Attributes) -> _Part:
        part = _Part(*values.span_of(element))
        for key, figure, units in TOTALS:
            if (amount := self._amount(element, key, f"{key}Unit", units)) > 0:
                part.figures[figure] = amount
        return part

    def _statistics(self, element: Attributes) -> None:
        kind = element.get("type", "").removeprefix(values.QUANTITY)
        wanted = DISTANCE if kind.startswith("Distance") else STATISTICS.get(kind, [])
        for key, figure, units in wanted:
            if (amount := self._amount(element, key, "unit", units)) > 0:
                self._part.figures[figure] = amount
                self._part.leg = LEGS.get(kind, self._part.leg)

    def _metadata(self, key: str, text: str) -> None:
        if key == "HKTimeZone":
            self._history.name_zone(self._whole.start, self._whole.end, text)
        elif key == "HKElevationAscended":
            given = dict(zip(("value", "unit"), text.split(), strict=False))
            if (climb := self._amount(given, "value", "unit", values.METRES)) >= 0:
                self._part.figures["climb_m"] = climb
        elif key == "HKIndoorWorkout":
            self._indoors = text == "1"
        elif key == "HKSwimmingLocationType":
            self._open_water = text == OPEN_WATER
        elif key == "HKSwimmingStrokeStyle" and self._in_lap:
            self._laps[-1] = replace(self._laps[-1], style=STYLES.get(text))

    def _amount(self, element: Attributes, key: str, unit_key: str, units: Units) -> float:
        if key not in element:
            return nan
        if (unit := element.get(unit_key, "")) not in units:
            self._history.leave(f"figures of workouts in the unknown unit {unit!r}")
        return values.number(element[key]) * units.get(unit, nan)
