"""Decode a push of HC Webhook, the Android app that sends on what Health Connect holds."""

import math
from collections.abc import Iterator, Sequence
from datetime import tzinfo

from analytics import Span
from analytics.reports import ReportedSleep, ReportedWorkout
from analytics.timeline import cut
from trackers.wire import fields, limits
from trackers.wire.errors import WireError
from trackers.wire.health_apps import android_names, look_back
from trackers.wire.health_apps.push import UNUSED, Decoded, Push, Row
from trackers.wire.health_apps.values import Record, number, percent, records, unix

# For each array: its measure, and the keys that its value has had.
TOTALS = {
    "steps": ("steps", "count"),
    "distance": ("any_distance_m", "meters"),
    "floors_climbed": ("floors", "floors", "count"),
    "active_calories": ("active_calories", "calories"),
    "total_calories": ("calories", "calories"),
}
MOMENTS = {
    "heart_rate": ("heart_rate", "bpm"),
    "resting_heart_rate": ("resting_heart_rate", "bpm"),
    "heart_rate_variability": ("hrv", "rmssd_millis"),
    "oxygen_saturation": ("spo2", "percentage"),
    "respiratory_rate": ("breathing_rate", "rate"),
    "vo2_max": ("cardio_fitness", "ml_per_kg_per_min"),
    "weight": ("weight_kg", "kilograms"),
}
OF_A_WORKOUT = {"distance_m": "distance_meters", "steps": "steps", "cadence": "avg_cadence_spm"}
KNOWN = {*TOTALS, *MOMENTS, "sleep", "exercise"}
OTHER_SENDERS = {
    "data": "Health Auto Export posts to /api/v1/push/health-auto-export.",
    "payload": "Sensor Logger posts to /api/v1/push/sensor-logger.",
    "epochs": "A tracker posts to /api/v1/sync.",
}
TEST = "This is the app's test, whose figures are made up. It arrived, and nothing was stored."


def parse(document: object, zone: tzinfo, now: float) -> Decoded:
    body = _body(document)
    sent_at = unix(body.get("timestamp"), zone)
    push = Push(zone, now, sent_at if limits.EARLIEST < sent_at < now + limits.FUTURE_S else None)
    if body.get("test") is True:
        push.notes.append(TEST)
        return push.decoded()
    for name, items in body.items():
        if name not in KNOWN and isinstance(items, list):
            push.leave(name, UNUSED, len(items))
    for item in records(body.get("exercise")):
        push.add_workout(android_names.source_of(item), _workout(item, zone))
    for item in records(body.get("sleep")):
        push.add_sleep(android_names.source_of(item), _sleep(item, zone))
    for name, (measure, *keys) in TOTALS.items():
        _add_totals(push, measure, keys, records(body.get(name)))
    for name, (measure, key) in MOMENTS.items():
        for item in records(body.get(name)):
            t, value = unix(item.get("time"), zone), number(item, key, "avg")
            row = (t, t, percent(value) if measure == "spo2" else value)
            push.add_row(android_names.source_of(item), measure, row)
    return push.decoded()


def _body(document: object) -> Record:
    body = fields.mapping(document, "body")
    if not body or body.keys() & {*KNOWN, "app_version"}:
        return body
    cure = next((OTHER_SENDERS[key] for key in OTHER_SENDERS if key in body), "")
    if cure or not ("timestamp" in body or any(isinstance(v, list) for v in body.values())):
        cure = cure or "That has a timestamp, and lists such as steps and heart_rate."
        raise WireError("body", f"is not HC Webhook's JSON. {cure}")
    return body


def _times(item: Record, zone: tzinfo, end_key: str = "end_time") -> tuple[float, float]:
    """Any two of a start, an end and a duration will do."""
    start = unix(item.get("start_time") or item.get("session_start_time"), zone)
    end = unix(item.get(end_key) or item.get("end_time"), zone)
    lasts = number(item, "duration_seconds")
    return end - lasts if math.isnan(start) else start, start + lasts if math.isnan(end) else end


def _add_totals(push: Push, measure: str, keys: Sequence[str], items: Sequence[Record]) -> None:
    merged: list[Row] = []
    for item in items:
        row = (*_times(item, push.zone), number(item, *keys))
        source = android_names.source_of(item)
        if source == android_names.MERGED and push.as_of and not math.isnan(sum(row)):
            merged.append(row)
        else:
            push.add_row(source, measure, row)
    for row, as_of in look_back.mended(merged, push.as_of or push.now):
        push.add_row(android_names.MERGED, measure, row, as_of)


def _workout(item: Record, zone: tzinfo) -> ReportedWorkout:
    start, end = _times(item, zone)
    label, sport = android_names.exercise_of(item)
    figures = {name: number(item, key) for name, key in OF_A_WORKOUT.items()}
    return ReportedWorkout(start=start, end=end, label=label, sport=sport, figures=figures)


def _sleep(item: Record, zone: tzinfo) -> ReportedSleep:
    start, end = _times(item, zone, "session_end_time")
    stages = cut(sorted(set(_stages(item, start, zone)), key=lambda s: s.start), start, end)
    wake_s = sum(each.end - each.start for each in stages if each.label == "wake")
    staged_s = sum(each.end - each.start for each in stages if each.label != "wake")
    asleep_s = min(staged_s, end - start) or max(end - start - wake_s, 0)
    return ReportedSleep(start=start, end=end, stages=stages, figures={"asleep_s": asleep_s})


def _stages(sleep: Record, reached: float, zone: tzinfo) -> Iterator[Span]:
    for item in records(sleep.get("stages")):
        start, end = _times(item, zone)
        if math.isnan(start):
            start, end = reached, reached + number(item, "duration_seconds")
        if end > start:
            reached = end
            if label := android_names.stage_of(item):
                yield Span(start, end, label)
