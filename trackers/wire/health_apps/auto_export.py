"""Decode a push of Health Auto Export, the iOS app that sends on what Apple Health holds."""

import math
from collections import defaultdict
from datetime import tzinfo

from trackers.wire import fields
from trackers.wire.errors import WireError
from trackers.wire.health_apps import apple_episodes, apple_names, buckets, values
from trackers.wire.health_apps.buckets import Point
from trackers.wire.health_apps.push import UNREADABLE, UNUSED, Decoded, Push
from trackers.wire.health_apps.values import Record, letters, number, records, size_of, text

Points = dict[str, list[Point]]  # by source

KNOWN = {"metrics", "workouts"}
TOO_COARSE = "It is grouped by the week or longer. Group by minutes, hours or days."


def parse(document: object, zone: tzinfo, now: float, aggregation: str = "") -> Decoded:
    """`aggregation` is the request's header `automation-aggregation`."""
    data, push = _data(document), Push(zone, now)
    named = buckets.named_length(aggregation)
    for name, items in data.items():
        if name not in KNOWN and isinstance(items, list):
            push.leave(name, UNUSED, len(items))
    found: defaultdict[str, Points] = defaultdict(lambda: defaultdict(list))
    for metric in records(data.get("metrics")):
        name, items = text(metric.get("name")), records(metric.get("data"))
        if letters(name) == "sleepanalysis":
            unit_s = size_of(metric.get("units") or "hr", values.SECONDS)
            apple_episodes.add_sleeps(push, items, unit_s)
        elif letters(name) in apple_names.METRICS:
            _gather(push, metric, found)
        else:
            push.leave(name, UNUSED, len(items))
    _add_rows(push, found, named)
    for item in records(data.get("workouts")):
        apple_episodes.add_workout(push, item)
    return push.decoded()


def _data(document: object) -> Record:
    body = fields.mapping(document, "body")
    if "data" in body:
        return {} if body["data"] is None else fields.mapping(body["data"], "data")
    if body and not body.keys() & KNOWN:
        cure = 'That is {"data": {"metrics": [...], "workouts": [...]}}.'
        if body.keys() & {"app_version", "timestamp", "steps", "heart_rate", "sleep"}:
            cure = "HC Webhook posts to /api/v1/push/health-connect."
        raise WireError("body", f"is not Health Auto Export's JSON. {cure}")
    return body


def _gather(push: Push, metric: Record, found: dict[str, Points]) -> None:
    measure, units = apple_names.METRICS[letters(metric["name"])]
    items = records(metric.get("data"))
    if math.isnan(size := size_of(metric.get("units"), units)):
        push.leave(measure, f"Its unit is none of {', '.join(units or ())}.", len(items))
        return
    for item in items:
        at = values.moment(item.get("date"), push.zone)
        value = number(item, "qty", "Avg", "avg") * size
        if at is None or math.isnan(value):
            push.leave(measure, UNREADABLE)
        else:
            point = (at, values.percent(value) if measure == "spo2" else value)
            found[measure][apple_names.source_of(item)].append(point)


def _add_rows(push: Push, found: dict[str, Points], named: int | None) -> None:
    whole = {
        measure: [p for some in each.values() for p in some] for measure, each in found.items()
    }
    shown = {
        measure: length
        for measure, points in whole.items()
        if measure in buckets.IN_A_MINUTE
        and (length := buckets.shown_by(measure, points, push.zone))
    }
    for measure, by_source in found.items():
        others = min((length for name, length in shown.items() if name != measure), default=None)
        length = buckets.length_of(measure, whole[measure], push.zone, named, others)
        if length > buckets.DAY_S:
            push.leave(measure, TOO_COARSE, len(whole[measure]))
            continue
        for source, points in by_source.items():
            for row in buckets.rows_of(measure, points, length, push.zone):
                push.add_row(source, measure, row)
