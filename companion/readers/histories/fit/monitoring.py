"""A watch's all-day monitoring, whose counts are running totals of a local day for each activity.

A day may be spread over several files, which arrive in any order. What a file counted before it
began is therefore given as one span from midnight, which adds only what other files do not explain.
No row is dated, so that the shorter always count first.
"""

import math
from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

import numpy as np

from analytics.arrays import FloatArray
from companion.readers.histories.fit.messages import FitFile
from companion.readers.histories.history import DAY_S, History
from companion.readers.histories.workouts import add_readings, zone_name

GENERIC, RUNNING, WALKING, SEDENTARY, ALL = 0, 1, 6, 8, 254  # activity types
WRAP_S = 2**16
LATE_S = 3600  # a message may be written this long after a later one
CLOCK_CHANGE_S = 2 * 3600  # once the clocks have changed, a file's midnight may be out by this
FLOOR_M = 3.0
CLIMB_S = 60  # ascent is written by the minute


def add_monitoring(history: History, file: FitFile, source: str) -> None:
    messages = file["monitoring"]
    began = _began(file)
    t = _times(file, began)
    if not np.isfinite(t).any():
        return
    offset_s = _offsets(history, file, t)
    midnight = (np.ceil((t + offset_s) / DAY_S) - 1) * DAY_S - offset_s  # 24:00 closes a day
    current = messages["current_activity_type_intensity"] % 32
    kind = messages["activity_type"]
    kind = np.where(np.isnan(kind), current, kind)
    totals = {
        "steps": np.where(np.isin(kind, (WALKING, RUNNING)), 2 * messages["cycles"], np.nan),
        "distance_m": messages["distance"],
        "active_calories": messages["active_calories"],
        "active_minutes": np.where(
            np.isin(kind, (GENERIC, SEDENTARY)), np.nan, messages["active_time"] / 60
        ),
    }
    usable = np.isfinite(t) & np.isfinite(kind) & (kind != ALL)
    for measure, values in totals.items():
        given = usable & (values >= 0)
        # A message that names the current activity closes the time since the last such message.
        marks = usable & np.isfinite(current) & (given & np.isfinite(current)).any()
        rows = np.column_stack([t, midnight, kind, np.where(given, values, np.nan)])[given | marks]
        if spans := _spans(rows[np.argsort(rows[:, 0], kind="stable")], began):
            history.add_rows(source, measure, *np.array(spans).T)
    for per_day in file["monitoring_info"]["resting_metabolic_rate"][:1].tolist():
        if per_day > 0 and (last := float(np.nanmax(t))) > began:
            history.add(source, "resting_calories", began, last, per_day * (last - began) / DAY_S)
    add_readings(history, source, "heart_rate", t, messages["heart_rate"])
    ascent_m = messages["ascent"]
    if (climbed := (ascent_m > 0) & np.isfinite(t)).any():
        end, minute = np.unique(t[climbed], return_inverse=True)
        start = np.maximum(end - CLIMB_S, np.append(-np.inf, end[:-1]))
        floors = np.bincount(minute, ascent_m[climbed]) / FLOOR_M
        history.add_rows(source, "floors", start, end, floors)


def _began(file: FitFile) -> float:
    times = np.append(file["monitoring_info"].t, file["file_id"].time("time_created"))
    return float(next(iter(times[np.isfinite(times)]), math.nan))


def _times(file: FitFile, began: float) -> FloatArray:
    """Most messages give only the low 16 bits of their time."""
    messages, last, times = file["monitoring"], began, []
    lows = (messages["timestamp_16"] + file.epoch).tolist()
    for whole, low in zip(messages.t.tolist(), lows, strict=True):
        if not math.isnan(whole):
            last = whole
        elif not math.isnan(low):
            last += (low - last + LATE_S) % WRAP_S - LATE_S
        times.append(last)
    return np.array(times)


def _offsets(history: History, file: FitFile, t: FloatArray) -> FloatArray:
    """Return local time less UTC at each time, and name the zone if the file gives it."""
    since, offsets = file.offsets()
    if not len(offsets):
        history.note("A monitoring file names no time zone. If its days are off, give --timezone.")
        offset = datetime.fromtimestamp(float(np.nanmedian(t)), history.zone).utcoffset()
        return np.full(len(t), offset.total_seconds() if offset else 0.0)
    found = offsets[np.maximum(np.searchsorted(since, t, "right") - 1, 0)]
    hours, firsts = np.unique(t[np.isfinite(t)] // 3600 * 3600, return_index=True)
    for hour, offset_s in zip(hours.tolist(), found[np.isfinite(t)][firsts].tolist(), strict=True):
        history.name_zone(hour, hour, zone_name(offset_s))
    return found


class _Count(NamedTuple):
    t: float
    midnight: float  # from which it counts
    total: float


def _carried(last: _Count | None, t: float, midnight: float, total: float) -> _Count:
    """Return the count that a total continues: the last one, or a new one from zero."""
    if last and total >= last.total / 2:
        same_day = abs(last.midnight - midnight) <= CLOCK_CHANGE_S
        day_runs_late = t - midnight <= CLOCK_CHANGE_S and last.t != midnight
        if same_day or (day_runs_late and last.total <= total <= 2 * last.total):
            return last
    return _Count(t, midnight, 0.0)


def _spans(rows: FloatArray, began: float) -> list[tuple[float, float, float]]:
    """Turn rows of (time, midnight, activity type, running total) into (start, end, amount)."""
    seen: dict[float, _Count] = {}  # for each type
    gains: dict[float, float] = defaultdict(float)  # by the time at which a span ends
    midnights: dict[float, float] = {}
    unexplained: set[float] = set()  # when a type first gave a total that may predate the file
    from_midnight: dict[float, tuple[float, float]] = {}  # the last such time, and the day's total
    for t, midnight, kind, total in rows.tolist():
        midnights.setdefault(t, midnight)
        if math.isnan(total):
            continue
        before = _carried(seen.get(kind), t, midnight, total)
        if kind not in seen and not began <= midnight:
            unexplained.add(t)
        seen[kind] = _Count(t, before.midnight, max(total, before.total))
        gains[t] += max(total - before.total, 0.0)
        if t in unexplained:
            so_far = sum(each.total for each in seen.values() if each.midnight == midnight)
            from_midnight[midnight] = t, so_far
    spans = [(midnight, t, total) for midnight, (t, total) in from_midnight.items() if total]
    last = began
    for t, midnight in midnights.items():
        start = max(midnight, last) if last < t else midnight
        if t not in unexplained and last != t:
            spans.append((start, t, gains[t]))
        last = t
    return spans
