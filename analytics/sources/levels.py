"""A day's and a night's pulse, HRV, SpO2 and breathing, with other devices' readings in them."""

from collections.abc import Mapping, Sequence

import numpy as np

from analytics.day.buckets import bucketed
from analytics.day.finding import Finding
from analytics.day.sampling import SLOT_S
from analytics.day.summary import RESTING_MINUTES, RESTING_PERCENTILE
from analytics.reports import CONFIDENCE, OWN, READINGS, Reports
from analytics.series import TRUSTED, UNKNOWN, Figure, Series, Span, reported, source_of
from analytics.sources.readings import LONGEST_S, sources_of
from analytics.timeline import Timeline, during, join, joined

# Each nightly kind's series. SDNN serves where there is no RMSSD, with a baseline of its own.
NIGHTLY = (
    ("night_hrv", "hrv"), ("night_hrv", "sdnn"), ("night_breathing_rate", "breathing_rate"),
    ("night_spo2", "spo2"),
)  # fmt: skip
# Makers define these each in their own way, so they are not held against ours.
BASES = {"sdnn": "sdnn", "resting_heart_rate": "reported"}


def of_the_day(reports: Reports, measure: str, spans: Sequence[Span]) -> Figure:
    """Return the value that was reported for a day as a whole."""
    for source, rows in reports.by_source(measure).items():
        if measure in READINGS:
            rows = rows[rows[:, 1] - rows[:, 0] > LONGEST_S]
        middle = rows[:, :2].mean(axis=1)
        rows = rows[np.any([(middle >= s.start) & (middle < s.end) for s in spans], axis=0)]
        if len(rows):
            latest = np.lexsort((rows[:, 1], rows[:, 3]))[-1]
            return reported(float(rows[latest, 2]), [source], CONFIDENCE)
    return UNKNOWN


def day_levels(
    day: Timeline, own: Mapping[str, Figure], spans: Sequence[Span], asleep: Sequence[Span]
) -> dict[str, Figure]:
    """Return the figures that others' readings change. `day` has those readings in its series."""
    found = {}
    for name in READINGS:
        ours, theirs = _slots(day, name)
        if own[name].confidence >= TRUSTED and ours >= theirs:
            continue
        figure = mean_of(day, name) if theirs else of_the_day(day.reports, name, spans)
        if figure.value is None:
            continue
        found[name] = figure
        if name == "heart_rate" and theirs:
            pulse, names = day[name].value[day[name].trusted], _names(day, name)
            found["min_heart_rate"] = reported(float(pulse.min()), names, CONFIDENCE)
            found["max_heart_rate"] = reported(float(pulse.max()), names, CONFIDENCE)
    if own["resting_heart_rate"].confidence < TRUSTED:
        resting = of_the_day(day.reports, "resting_heart_rate", spans)
        resting = resting if resting.value else _lowest_asleep(_within(day, asleep))
        found |= {"resting_heart_rate": resting} if resting.value else {}
    return found


def _slots(timeline: Timeline, name: str) -> tuple[int, int]:
    """Count the five minutes that have a trusted value of ours, and one of another device's."""
    t = timeline[name].t[timeline[name].trusted]
    theirs = during(t, timeline.sources.get(name, ()))
    return len(np.unique(t[~theirs] // SLOT_S)), len(np.unique(t[theirs] // SLOT_S))


def _names(timeline: Timeline, name: str) -> list[str]:
    return [*sources_of(timeline, name), *[OWN] * bool(_slots(timeline, name)[0])]


def mean_of(timeline: Timeline, name: str, longest_s: float = SLOT_S) -> Figure:
    """Weigh each value by the time around it: a watch reads more often in exercise."""
    if not _slots(timeline, name)[1]:
        return UNKNOWN
    series = timeline[name].where(timeline[name].trusted)
    gaps_s = np.minimum(np.diff(series.t), longest_s)
    around_s = np.pad(gaps_s, 1, mode="edge") if len(gaps_s) else np.ones(2)
    mean = np.average(series.value, weights=around_s[1:] + around_s[:-1])
    return reported(float(mean), _names(timeline, name), CONFIDENCE)


def _within(timeline: Timeline, spans: Sequence[Span]) -> Timeline:
    return join([timeline.between(each.start, each.end) for each in joined(spans, SLOT_S)])


def _lowest_asleep(night: Timeline) -> Figure:
    pulse: Series = night["heart_rate"]
    minutes = bucketed("heart_rate", pulse.where(pulse.trusted), 60.0)
    if len(minutes) < RESTING_MINUTES[1] or not _slots(night, "heart_rate")[1]:
        return UNKNOWN
    lowest = float(np.percentile(minutes.value, RESTING_PERCENTILE))
    return reported(lowest, _names(night, "heart_rate"), CONFIDENCE)


def findings(
    around: Timeline, resting: Figure, spans: Sequence[Span], nights: Sequence[Span]
) -> dict[str, Finding]:
    """Return the assessments that others' figures can stand in for."""
    night, found = _within(around, nights), {}
    for kind, name in NIGHTLY:
        daily = of_the_day(around.reports, kind, spans) if name != "sdnn" else UNKNOWN
        figure = daily if daily.value else mean_of(night, name)
        if name == "sdnn" and not figure.value:  # a watch may take only a few in a whole day
            figure = mean_of(_within(around, spans), name)
            figure = figure if figure.value else of_the_day(around.reports, name, spans)
        if figure.value and kind not in found:
            found[kind] = _finding(name, figure)
    fitness = of_the_day(around.reports, "cardio_fitness", spans)
    for kind, figure in (("resting_heart_rate", resting), ("cardio_fitness", fitness)):
        if source_of(figure):
            found[kind] = _finding(kind, figure)
    return found


def _finding(name: str, figure: Figure) -> Finding:
    details = {"source": source_of(figure)} | ({"basis": BASES[name]} if name in BASES else {})
    return Finding(figure.value, figure.confidence, 1.0, details=details)
