"""Everything that `analyze` finds in a recording."""

from dataclasses import dataclass, field, fields
from math import nan

from analytics.recording import COLOURS
from analytics.series import Series, Span

# Stored with every result. Raise it when a change gives other figures for the same input.
ALGORITHM_VERSION = 3

FLOOR_M = 3.048  # ten feet of `climb_m` or `descent_m` count as one floor

ACTIVITIES = (
    "still", "other", "walk", "run", "stairs_up", "stairs_down", "lift", "cycle", "swim", "vehicle",
)  # fmt: skip

SWIM_STYLES = ("freestyle", "breaststroke", "backstroke", "butterfly")

# What a wearer may state of a span: to `analyze`, and to the search for sleeps and workouts.
CORRECTION_LABELS = (*ACTIVITIES, "worn", "not_worn")
EPISODE_LABELS = ("asleep", "awake", "workout", "no_workout")

# The values of `Result.quality_cause` index this. They are stored, so only ever append.
QUALITY_CAUSES = (
    "none", "motion", "loose_fit", "ambient_light", "clipping", "weak_pulse", "gap", "not_worn",
)  # fmt: skip


def light_path_name(code: int) -> str:
    """Return the channel that a value of `Result.light_path` stands for."""
    number, colour = divmod(code, len(COLOURS))
    return f"ppg_{COLOURS[colour]}" + (f"_{number + 1}" if number else "")


_NONE = Series.empty()


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """docs/python.md describes each field."""

    duration_s: float
    placement: str = "unknown"

    heart_rate: Series = _NONE  # bpm, 8 s windows every 2 s
    signal_quality: Series = _NONE  # pulse's share of the spectrum, same windows
    quality_cause: Series = _NONE  # index into QUALITY_CAUSES, same windows
    light_path: Series = _NONE  # 4 x (path number - 1) + index into COLOURS, same windows
    beats: Series = _NONE  # each beat; ms since the last
    hrv: Series = _NONE  # RMSSD, ms
    sdnn: Series = _NONE  # ms
    pnn50: Series = _NONE  # percent
    breathing_rate: Series = _NONE  # a minute
    spo2: Series = _NONE  # percent
    spo2_ratio: Series = _NONE  # R, on the windows of spo2
    worn: Series = _NONE  # 1 or 0, every 2 s at t = 1, 3, ...
    skin_temp: Series = _NONE  # °C, the mean of each 30 s, at t = 15, 45, ...

    steps: Series = _NONE  # each step; its length in metres
    rise: Series = _NONE  # each step; metres gained (or lost) on foot. Empty with no barometer
    cadence: Series = _NONE  # steps, rotations or strokes a minute, at t = 1, 3, ...
    speed: Series = _NONE  # m/s under the wearer's own power, at t = 1, 3, ...
    grade: Series = _NONE  # rise over run on foot, at t = 1, 3, ...
    intensity: Series = _NONE  # mean acceleration less gravity, g, at t = 1, 3, ...
    elevation: Series = _NONE  # barometric height, m, at t = 1, 3, ...
    rotations: Series = _NONE  # each turn of a crank or wheel; metres covered
    strokes: Series = _NONE  # each swimming stroke; metres covered
    laps: Series = _NONE  # the end of each length of a pool; its time in seconds
    movement: Series = _NONE  # activity count for each 30 s, at t = 15, 45, ...
    climb_m: float = nan  # NaN with no barometer
    descent_m: float = nan
    activities: list[Span] = field(default_factory=list)
    swim_styles: list[Span] = field(default_factory=list)  # labelled from SWIM_STYLES

    kcal_per_min: Series = _NONE  # resting energy included, at t = 1, 3, ...
    climb_kcal_per_min: Series = _NONE  # the part of it that slopes added over level ground

    def series(self) -> dict[str, Series]:
        """Return every series by its field's name."""
        return {name: getattr(self, name) for name in SERIES_NAMES}


SERIES_NAMES = tuple(each.name for each in fields(Result) if each.type is Series)
