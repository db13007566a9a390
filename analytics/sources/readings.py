"""Fill a timeline's series with other devices' readings, minute by minute."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from analytics.arrays import FloatArray
from analytics.reports import CONFIDENCE, READINGS
from analytics.series import Series, Span, named
from analytics.timeline import Timeline, chain, during, in_order, joined, without

MINUTE_S = 60.0
LONGEST_S = 3600.0  # a reading over a longer span is a day's mean, not a point in time
WORN_PAUSE_S = 900.0  # a watch at rest takes the pulse this often, at least


def with_readings(timeline: Timeline, names: Iterable[str] = READINGS) -> Timeline:
    """Add the readings of the minutes that have no trusted value of ours, with their source."""
    series, sources = dict(timeline.series), dict(timeline.sources)
    for name in names:
        if given := timeline.reports.by_source(name):
            series[name], sources[name] = _chosen(timeline[name], given)
    if not (pulsed := sources.get("heart_rate")):
        return replace(timeline, series=series, sources=sources)
    # That our own tracker lay on a table says nothing against the pulse of another.
    watched = [replace(each, label="unknown") for each in joined(pulsed, WORN_PAUSE_S)]
    worn = timeline["worn"]
    series["worn"] = worn.withheld((worn.value == 0) & during(worn.t, watched))
    sampled = [*timeline.sampled, *without(watched, joined(timeline.sampled, 0))]
    sampled.sort(key=lambda span: span.start)
    return replace(timeline, series=series, sources=sources, sampled=sampled)


def _chosen(own: Series, given: dict[str, FloatArray]) -> tuple[Series, list[Span]]:
    taken = np.unique(own.t[own.trusted] // MINUTE_S)
    parts, spans = [], []
    for source, rows in given.items():
        rows = rows[rows[:, 1] - rows[:, 0] <= LONGEST_S]
        t, firsts = np.unique(rows[:, :2].mean(axis=1), return_index=True)
        readings = Series(t, rows[firsts, 2], np.full(len(t), CONFIDENCE))
        parts.append(readings.where(~np.isin(t // MINUTE_S, taken)))
        minutes = np.unique(parts[-1].t // MINUTE_S)
        taken = np.union1d(taken, minutes)
        for run in np.split(minutes, np.flatnonzero(np.diff(minutes) > 1) + 1):
            spans += [Span(MINUTE_S * m, MINUTE_S * (run[-1] + 1), source) for m in run[:1]]
    spans.sort(key=lambda span: span.start)
    return in_order(chain([own.where(~during(own.t, spans)), *parts])), spans


def sources_at(
    timeline: Timeline, name: str, t: FloatArray, step_s: float = 0.0
) -> list[str | None]:
    """Name who reported a series at each time, or in the step around it; None where it is ours."""
    spans = timeline.sources.get(name, ())
    if not spans:
        return [None] * len(t)
    first = np.searchsorted([span.end for span in spans], t - step_s / 2, side="right")
    stop = np.searchsorted([span.start for span in spans], t + max(step_s / 2, 1e-4))
    return [
        named(span.label for span in spans[a:b]) or None
        for a, b in zip(first.tolist(), stop.tolist(), strict=True)
    ]


def sources_of(timeline: Timeline, name: str) -> list[str]:
    """Name who reported any of a series, the one with most time first."""
    seconds: dict[str, float] = {}
    for span in timeline.sources.get(name, ()):
        seconds[span.label] = seconds.get(span.label, 0) + span.end - span.start
    return sorted(seconds, key=lambda source: -seconds[source])
