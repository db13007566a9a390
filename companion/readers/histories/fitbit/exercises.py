"""Workouts. Both layouts give their times in UTC."""

from collections.abc import Mapping

import msgspec
import numpy as np

from analytics.reports import ReportedWorkout
from companion.readers.archives import Member
from companion.readers.histories.fitbit import clock
from companion.readers.histories.fitbit.contents import Table, entries
from companion.readers.histories.fitbit.kinds import Kind
from companion.readers.histories.fitbit.log_columns import name_zones, revised_at
from companion.readers.histories.fitbit.repeats import Log
from companion.readers.histories.history import History
from trackers.wire.sports import label_and_sport

METRES = {"Kilometer": 1000, "Mile": 1609.344, "Meter": 1, "Yard": 0.9144}
# A climb names no unit. It is in feet where the account's distances are in miles.
CLIMB_METRES = {"Kilometer": 1.0, "Mile": 0.3048}
# Each figure's column, after "tracker_" or "manually_logged_", and its scale.
COLUMNS = {
    "calories": ("total_calories", 1), "steps": ("total_steps", 1), "laps": ("swim_lengths", 1),
    "distance_m": ("total_distance_mm", 0.001), "climb_m": ("total_altitude_mm", 0.001),
    "heart_rate": ("avg_heart_rate", 1), "max_heart_rate": ("peak_heart_rate", 1),
}  # fmt: skip
NOT_DELETED = ("", "UNSPECIFIED")


class _Exercise(msgspec.Struct, rename="camel", gc=False):
    start_time: str
    duration: float  # ms
    log_id: int | str = ""
    activity_name: str | None = None
    last_modified: str | None = None
    active_duration: float | None = None
    distance: float | None = None
    distance_unit: str | None = None
    elevation_gain: float | None = None
    average_heart_rate: float | None = None
    calories: float | None = None
    steps: float | None = None
    swim_lengths: float | None = None


def read(history: History, kind: Kind, member: Member) -> list[Log]:
    return _from_json(history, member) if kind.is_json else _from_table(history, kind, member)


def _from_json(history: History, member: Member) -> list[Log]:
    listed = entries(member, list[_Exercise])
    starts = clock.readings(member, [each.start_time for each in listed]).tolist()
    revised = clock.readings(member, [e.last_modified or e.start_time for e in listed]).tolist()
    scales = {CLIMB_METRES[e.distance_unit] for e in listed if e.distance_unit in CLIMB_METRES}
    climb_scale = min(scales) if len(scales) == 1 else np.nan
    logs = []
    for each, start, as_of in zip(listed, starts, revised, strict=True):
        if each.distance and each.distance_unit not in METRES:
            history.leave(f"distances of workouts in the unknown unit {each.distance_unit!r}")
        figures = {
            "moving_s": (each.active_duration or 0) / 1000,
            "distance_m": (each.distance or 0) * METRES.get(each.distance_unit or "", 0),
            "climb_m": (each.elevation_gain or 0) * climb_scale,
            "heart_rate": each.average_heart_rate,
            "calories": each.calories,
            "steps": each.steps,
            "laps": each.swim_lengths,
        }
        workout = _workout(each.activity_name or "", start, start + each.duration / 1000, figures)
        logs.append(Log(str(each.log_id), workout, as_of, is_preferred=True))
    return logs


def _from_table(history: History, kind: Kind, member: Member) -> list[Log]:
    table = Table(member, kind.columns)
    start, end = table.instants("exercise_start"), table.instants("exercise_end")
    columns = {}
    for figure, (name, scale) in COLUMNS.items():
        typed, tracked = (table.numbers(f"{by}_{name}") for by in ("manually_logged", "tracker"))
        columns[figure] = np.where(typed > 0, typed, tracked) * scale
    ids, names = table.ids("exercise_id"), table.texts("activity_name")
    revised, logs = revised_at(table, "exercise_last_updated").tolist(), []
    for row, reason in enumerate(table.texts("deletion_reason")):
        if reason not in NOT_DELETED:
            history.leave("workouts that were deleted")
            continue
        figures = {figure: float(column[row]) for figure, column in columns.items()}
        workout = _workout(names[row], float(start[row]), float(end[row]), figures)
        logs.append(Log(ids[row], workout, revised[row]))
    name_zones(history, table, "utc_offset", start, end)
    return logs


def _workout(
    name: str, start: float, end: float, figures: Mapping[str, float | None]
) -> ReportedWorkout:
    label, sport = label_and_sport(name[:100])
    given = {figure: value for figure, value in figures.items() if value and value > 0}
    return ReportedWorkout(start=start, end=end, figures=given, label=label, sport=sport)
