"""Sleeps: JSON logs in local time, or two tables in UTC, one of totals and one of stages."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import groupby
from zoneinfo import ZoneInfo

import msgspec
import numpy as np

from analytics import Span
from analytics.reports import LONGEST_S, ReportedSleep
from companion.readers.archives import Member
from companion.readers.histories.fitbit.clock import local_instant
from companion.readers.histories.fitbit.contents import Table, entries
from companion.readers.histories.fitbit.kinds import Kind
from companion.readers.histories.fitbit.log_columns import name_zones, revised_at
from companion.readers.histories.fitbit.repeats import Log
from companion.readers.histories.history import History

# Fitbit does not count a classic night's restless time as sleep.
STAGES = {
    "wake": "wake", "awake": "wake", "restless": "wake", "asleep": "asleep", "light": "light",
    "deep": "deep", "rem": "rem",
}  # fmt: skip
OF_SLEEP = ("light", "deep", "rem")
MOST_STAGES = LONGEST_S // 30  # Fitbit scores half minutes


class _Level(msgspec.Struct, rename="camel", gc=False):
    date_time: datetime
    level: str
    seconds: float


class _Total(msgspec.Struct, gc=False):
    count: float = np.nan
    minutes: float = np.nan


class _Levels(msgspec.Struct, rename="camel"):
    summary: dict[str, _Total] = {}
    data: list[_Level] = []
    short_data: list[_Level] = []  # brief wakes, which lie within the stages of `data`


class _Sleep(msgspec.Struct, rename="camel"):
    start_time: datetime
    duration: float  # ms
    end_time: datetime | None = None
    log_id: int | str = ""
    minutes_asleep: float = np.nan
    minutes_awake: float = np.nan
    minutes_to_fall_asleep: float = 0  # also if it was not measured
    levels: _Levels | None = None


def read(history: History, kind: Kind, member: Member) -> list[Log]:
    if kind.is_json:
        return [_from_json(each, history.zone) for each in entries(member, list[_Sleep])]
    table = Table(member, kind.columns)
    start, end = table.instants("sleep_start"), table.instants("sleep_end")
    minutes = map(table.numbers, ("minutes_asleep", "minutes_awake", "minutes_to_fall_asleep"))
    rows = np.column_stack([start, end, revised_at(table, "sleep_last_updated"), *minutes]).tolist()
    logs = [
        Log(id, ReportedSleep(start=a, end=b, figures=_totals(*totals)), as_of, is_preferred=True)
        for id, (a, b, as_of, *totals) in zip(table.ids("sleep_id"), rows, strict=True)
    ]
    name_zones(history, table, "start_utc_offset", start, end)
    return logs


def read_stages(history: History, kind: Kind, member: Member) -> list[Log]:
    """Return a log without figures for each sleep."""
    table = Table(member, kind.columns)
    start, end = table.instants("sleep_stage_start"), table.instants("sleep_stage_end")
    rows = table.ids("sleep_id"), table.texts("sleep_stage_type"), start.tolist(), end.tolist()
    stages = defaultdict(list)
    for id, level, a, b in zip(*rows, strict=True):
        if stage := STAGES.get(level.lower()):
            stages[id].append(Span(a, b, stage))
        else:
            history.leave("sleep of an unknown stage")
    name_zones(history, table, "start_utc_offset", start, end)
    return [_of_stages(id, spans) for id, spans in stages.items()]


def with_stages(logs: Sequence[Log], staged: Iterable[Log]) -> Iterator[Log]:
    """Give the tables' sleeps their stages. Stages whose totals are missing stand alone."""
    stages = defaultdict[str, list[Span]](list)
    for log in staged:
        stages[log.id] += log.episode.stages if isinstance(log.episode, ReportedSleep) else ()
    for log in sorted(logs, key=lambda each: -each.as_of):
        if log.is_local or log.id not in stages:
            yield log
            continue
        sleep, spans = log.episode, _overlaid(stages.pop(log.id))
        times = {name: sum(s.end - s.start for s in spans if s.label == name) for name in OF_SLEEP}
        figures = {f"{name}_s": time_s for name, time_s in times.items() if any(times.values())}
        figures |= sleep.figures
        whole = ReportedSleep(start=sleep.start, end=sleep.end, figures=figures, stages=spans)
        yield replace(log, episode=whole)
    yield from (_of_stages(id, _overlaid(spans) or spans) for id, spans in stages.items())


def _of_stages(id: str, spans: Sequence[Span]) -> Log:
    start, end = min(each.start for each in spans), max(each.end for each in spans)
    return Log(id, ReportedSleep(start=start, end=end, stages=spans), is_preferred=True)


def _totals(asleep_min: float, awake_min: float, latency_min: float) -> dict[str, float]:
    minutes = {"asleep_s": asleep_min, "wake_s": awake_min, "latency_s": latency_min or np.nan}
    return {name: 60 * value for name, value in minutes.items() if value >= 0}


def _from_json(log: _Sleep, zone: ZoneInfo) -> Log:
    levels, first, length_s = log.levels or _Levels(), _reading(log.start_time), log.duration / 1000
    start = local_instant(first, zone)
    # If the clocks changed in the night, its times may have followed them or run on.
    ran_on = not log.end_time or abs(_reading(log.end_time) - first - length_s) <= 60

    def placed(listed: Sequence[_Level]) -> Iterator[Span]:
        reached = start
        for each in listed[:MOST_STAGES]:
            reading = _reading(each.date_time)
            t = start + reading - first if ran_on else local_instant(reading, zone)
            if t < reached - 60 and not ran_on:
                t = local_instant(reading, zone, fold=1)
            reached = t + each.seconds
            if stage := STAGES.get(each.level):
                yield Span(t, reached, stage)

    summary = levels.summary
    figures = _totals(log.minutes_asleep, log.minutes_awake, log.minutes_to_fall_asleep)
    figures |= {f"{name}_s": 60 * summary[name].minutes for name in OF_SLEEP if name in summary}
    if woke := summary.get("wake") or summary.get("awake"):
        figures["awakenings"] = woke.count
    stages = _overlaid([*placed(levels.data), *placed(levels.short_data)])
    sleep = ReportedSleep(start=start, end=start + length_s, figures=figures, stages=stages)
    return Log(str(log.log_id), sleep, is_local=True)


def _reading(moment: datetime) -> float:
    return moment.replace(tzinfo=UTC).timestamp()


def _overlaid(spans: Sequence[Span]) -> list[Span]:
    """Give each moment one stage. Where stages overlap, waking counts."""
    real = [each for each in dict.fromkeys(spans) if 0 < each.end - each.start <= LONGEST_S]
    edges = sorted({t for each in real[:MOST_STAGES] for t in (each.start, each.end)})
    index, labels = {t: at for at, t in enumerate(edges)}, [""] * len(edges)
    for span in sorted(real[:MOST_STAGES], key=lambda each: each.label == "wake"):
        first, stop = index[span.start], index[span.end]
        labels[first:stop] = [span.label] * (stop - first)
    runs = ((label, list(run)) for label, run in groupby(range(len(edges)), labels.__getitem__))
    return [Span(edges[run[0]], edges[run[-1] + 1], label) for label, run in runs if label]
