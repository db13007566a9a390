"""A workout's or a sleep's figures by name, rounded as they are worth showing."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from analytics.day.summary import rounded
from analytics.series import UNKNOWN, Figure, figure_from
from analytics.workouts import Workout

if TYPE_CHECKING:  # it loads SciPy, which the web server does without
    from analytics.sleep.nights import Sleep

WORKOUT_FIGURES = {
    "moving_s": 0, "distance_m": 0, "pace_s_per_km": 0, "heart_rate": 1, "max_heart_rate": 0,
    "climb_m": 1, "calories": 1, "steps": 0, "cadence": 0, "strokes": 0, "laps": 0,
    "recovery_60_bpm": 1, "recovery_120_bpm": 1,
    "zone_1_s": 0, "zone_2_s": 0, "zone_3_s": 0, "zone_4_s": 0, "zone_5_s": 0,
}  # fmt: skip
SLEEP_FIGURES = {
    "asleep_s": 0, "latency_s": 0, "awakenings": 0, "efficiency": 2,
    "wake_s": 0, "light_s": 0, "deep_s": 0, "rem_s": 0,
}  # fmt: skip


def workout_figures(workout: Workout, assessed: Mapping[str, Figure]) -> dict[str, Figure]:
    """`assessed` holds the workout's recovery and zones."""
    moving = figure_from(workout.moving_s, workout.confidence, workout.timed_by)
    figures = {**vars(workout), **assessed, "moving_s": moving}
    return {name: rounded(figures[name], digits) for name, digits in WORKOUT_FIGURES.items()}


def sleep_figures(sleep: "Sleep") -> dict[str, Figure]:
    figures = {"asleep_s": Figure(sleep.asleep_s, sleep.confidence)}
    if (
        sleep.stages or sleep.stage_confidence
    ):  # a stated night that no sensor saw has only its length
        staged = {"latency_s": sleep.latency_s, "awakenings": sleep.awakenings}
        staged.update((f"{stage}_s", seconds) for stage, seconds in sleep.stage_s.items())
        figures |= {name: Figure(value, sleep.stage_confidence) for name, value in staged.items()}
        if not sleep.source or sleep.efficiency < 1:  # or else the source gave no time awake
            figures["efficiency"] = Figure(sleep.efficiency, sleep.confidence)
    figures = {k: figure_from(v.value, v.confidence, sleep.source) for k, v in figures.items()}
    return {name: rounded(figures.get(name, UNKNOWN), n) for name, n in SLEEP_FIGURES.items()}
