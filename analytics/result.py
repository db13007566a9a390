"""Everything that `analyze` finds in a recording."""

from dataclasses import dataclass, field, fields
from math import nan

from analytics.series import Series, Span

# Stored with every result. Raise it when a change gives other figures for the same input.
ALGORITHM_VERSION = 1

ACTIVITIES = (
    "still", "other", "walk", "run", "stairs_up", "stairs_down", "lift", "cycle", "swim", "vehicle",
)  # fmt: skip

# The values of `Result.quality_cause` index this. They are stored, so only ever append.
QUALITY_CAUSES = (
    "none", "motion", "loose_fit", "ambient_light", "clipping", "weak_pulse", "gap", "not_worn",
)  # fmt: skip


def _series() -> Series:
    return field(default_factory=Series.empty)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """docs/python.md describes each field."""

    duration_s: float
    placement: str = "unknown"

    heart_rate: Series = _series()  # bpm, 8 s windows every 2 s
    signal_quality: Series = _series()  # pulse's share of the spectrum, same windows
    quality_cause: Series = _series()  # index into QUALITY_CAUSES, same windows
    light_path: Series = _series()  # 4 x (path number - 1) + index into COLOURS, same windows
    beats: Series = _series()  # each beat; ms since the last
    hrv: Series = _series()  # RMSSD, ms
    sdnn: Series = _series()  # ms
    pnn50: Series = _series()  # percent
    breathing_rate: Series = _series()  # a minute
    spo2: Series = _series()  # percent
    spo2_ratio: Series = _series()  # R, on the windows of spo2
    worn: Series = _series()  # 1 or 0, every 2 s at t = 1, 3, ...

    steps: Series = _series()  # each step; its length in metres
    rise: Series = _series()  # each step; metres gained (or lost) on foot. Empty with no barometer
    cadence: Series = _series()  # steps, rotations or strokes a minute, at t = 1, 3, ...
    speed: Series = _series()  # m/s under the wearer's own power, at t = 1, 3, ...
    grade: Series = _series()  # rise over run on foot, at t = 1, 3, ...
    intensity: Series = _series()  # mean acceleration less gravity, g, at t = 1, 3, ...
    elevation: Series = _series()  # barometric height, m, at t = 1, 3, ...
    rotations: Series = _series()  # each turn of a crank or wheel; metres covered
    strokes: Series = _series()  # each swimming stroke; metres covered
    laps: Series = _series()  # the end of each length of a pool; its time in seconds
    movement: Series = _series()  # activity count for each 30 s, at t = 15, 45, ...
    climb_m: float = nan  # NaN with no barometer
    descent_m: float = nan
    activities: list[Span] = field(default_factory=list)

    kcal_per_min: Series = _series()  # resting energy included, at t = 1, 3, ...
    climb_kcal_per_min: Series = _series()  # the part of it that slopes added over level ground

    def series(self) -> dict[str, Series]:
        """Return every series by its field's name."""
        return {name: getattr(self, name) for name in SERIES_NAMES}


SERIES_NAMES = tuple(each.name for each in fields(Result) if each.type is Series)
