"""An epoch's `reported`: between a `Report` and its plain document. Times count from the epoch."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from analytics import Span, reports
from analytics.arrays import FloatArray
from analytics.reports import Limits, Report, ReportedLength, ReportedSleep, ReportedWorkout
from analytics.result import SWIM_STYLES
from trackers.wire import fields, limits
from trackers.wire.errors import WireError

_Item = TypeVar("_Item")


def parse_report(document: object, field: str) -> Report:
    given = fields.mapping(document, field)
    named = fields.mapping(given.get("figures") or {}, f"{field}.figures")
    _check_names(named, reports.MEASURES, f"{field}.figures")
    figures = {name: _rows(named[name], name, f"{field}.figures.{name}") for name in sorted(named)}
    as_of = given.get("as_of")
    report = Report(
        source=fields.text(given.get("source"), f"{field}.source", limits.SOURCE_LENGTH),
        figures={name: rows for name, rows in figures.items() if len(rows)},
        sleeps=_each(given, "sleeps", field, _sleep),
        workouts=_each(given, "workouts", field, _workout),
        as_of=None if as_of is None else fields.unix_time(as_of, f"{field}.as_of"),
    )
    if not 0 < report.count <= limits.REPORTED:
        raise WireError(
            field, f"holds {report.count} values and spans; it must hold 1 to {limits.REPORTED}."
        )
    return report


def _each(
    given: Mapping[str, Any], key: str, field: str, parse: Callable[[dict[Any, Any], str], _Item]
) -> list[_Item]:
    items = fields.sequence(given.get(key) or [], f"{field}.{key}", limits.REPORTED)
    places = (f"{field}.{key}[{index}]" for index in range(len(items)))
    return [parse(fields.mapping(item, at), at) for item, at in zip(items, places, strict=True)]


def _check_names(given: Mapping[Any, Any], known: Limits, field: str) -> None:
    for name in given.keys() - known.keys():
        raise WireError(field, f"has {fields.describe(name)}; use any of {', '.join(known)}.")


def _one_of(value: object, field: str, allowed: tuple[str, ...]) -> str:
    if value not in allowed:
        raise WireError(
            field, f"is {fields.describe(value)}; it must be one of {', '.join(allowed)}."
        )
    return str(value)


def _rows(document: object, measure: str, field: str) -> FloatArray:
    given = fields.mapping(document, field)
    ranges = {"start": (0, reports.LONGEST_S), "end": (0, reports.LONGEST_S)}
    columns = []
    for key, (low, high) in (ranges | {"value": reports.MEASURES[measure]}).items():
        is_moment = key == "end" and key not in given and measure not in reports.TOTALS
        items = fields.sequence(given.get("start" if is_moment else key), f"{field}.{key}")
        column = fields.numbers(items, f"{field}.{key}")
        for index in np.flatnonzero(~((column >= low) & (column <= high)))[:1]:
            fields.number(items[index], f"{field}.{key}[{index}]", low, high)
        columns.append(column + 0.0)
    if len({len(column) for column in columns}) > 1:
        raise WireError(field, "needs as many starts and ends as values.")
    if (columns[1] < columns[0]).any():
        raise WireError(field, "has a span that ends before it starts.")
    return np.column_stack(columns)


def _times(
    given: Mapping[str, Any], field: str, within: tuple[float, float] = (0, reports.LONGEST_S)
) -> tuple[float, float]:
    start, end = (fields.number(given.get(k), f"{field}.{k}", *within) for k in ("start", "end"))
    if end <= start:
        raise WireError(field, "must end after it starts.")
    return start, end


def _figures(given: Mapping[str, Any], field: str, known: Limits) -> dict[str, float]:
    named = fields.mapping(given.get("figures") or {}, f"{field}.figures")
    _check_names(named, known, f"{field}.figures")
    return {k: fields.number(named[k], f"{field}.figures.{k}", *known[k]) for k in sorted(named)}


def _sleep(given: dict[Any, Any], field: str) -> ReportedSleep:
    def stage(item: dict[Any, Any], at: str) -> Span:
        label = _one_of(item.get("label"), f"{at}.label", reports.SLEEP_STAGES)
        return Span(*_times(item, at, (start, end)), label)

    start, end = _times(given, field)
    figures = _figures(given, field, reports.OF_A_SLEEP)
    stages = _each(given, "stages", field, stage)
    return ReportedSleep(start=start, end=end, figures=figures, stages=stages)


def _workout(given: dict[Any, Any], field: str) -> ReportedWorkout:
    start, end = _times(given, field)
    sport = given.get("sport")
    return ReportedWorkout(
        start=start,
        end=end,
        figures=_figures(given, field, reports.OF_A_WORKOUT),
        label=_one_of(given.get("label", "unknown"), f"{field}.label", reports.WORKOUT_LABELS),
        sport=fields.text(sport, f"{field}.sport", limits.SOURCE_LENGTH) if sport else "",
        lengths=_each(given, "lengths", field, _length),
    )


def _length(given: dict[Any, Any], field: str) -> ReportedLength:
    style, strokes = given.get("style"), given.get("strokes")
    return ReportedLength(
        fields.number(given.get("start"), f"{field}.start", 0, reports.LONGEST_S),
        fields.number(given.get("time_s"), f"{field}.time_s", 0, limits.EPOCH_SECONDS),
        None if style is None else _one_of(style, f"{field}.style", SWIM_STYLES),
        None if strokes is None else fields.whole(strokes, f"{field}.strokes", 0, 10_000),
    )


def report_document(report: Report) -> dict[str, Any]:
    figures = {}
    for name, rows in sorted(report.figures.items()):
        start, end, value = ([_short(each) for each in column] for column in rows.T.tolist())
        is_moment = start == end and name not in reports.TOTALS
        figures[name] = {"start": start, "value": value} | ({} if is_moment else {"end": end})
    return _given(
        source=report.source,
        as_of=report.as_of,
        figures=figures,
        sleeps=[sleep_document(each) for each in report.sleeps],
        workouts=[workout_document(each) for each in report.workouts],
    )


def sleep_document(sleep: ReportedSleep) -> dict[str, Any]:
    stages = [_given(start=each.start, end=each.end, label=each.label) for each in sleep.stages]
    return _given(start=sleep.start, end=sleep.end, figures=_given(**sleep.figures), stages=stages)


def workout_document(workout: ReportedWorkout) -> dict[str, Any]:
    return _given(
        start=workout.start,
        end=workout.end,
        label=workout.label,
        sport=workout.sport,
        figures=_given(**workout.figures),
        lengths=[_given(**vars(each)) for each in workout.lengths],
    )


def _given(**values: Any) -> dict[str, Any]:
    return {
        key: _short(value) if isinstance(value, float) else value
        for key, value in values.items()
        if value is not None and not (isinstance(value, str | list | dict) and not value)
    }


def _short(value: float) -> float:
    """A whole number takes fewer bytes."""
    return int(value) if value.is_integer() else float(value)
