"""A timeline as rows for the browser to draw: lines of figures, and lanes of spans."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from accounts.models import Profile
from analytics import Series, Span
from analytics.day.buckets import bucketed
from analytics.result import QUALITY_CAUSES
from analytics.series import TRUSTED
from analytics.sources.readings import sources_at
from analytics.timeline import TICK_S, Timeline, cut, joined, without
from analytics.tolerance import SERIES_TOLERANCES
from trackers.dashboard.catalogue import BPM, CAUSES, PERCENT
from trackers.dashboard.units import Unit, unit_of

MOST_POINTS = 720
SHORTEST_DOUBT_S = 60.0  # worth listing
MOST_DOUBTS = 12
REPORTED_GAPS_S = {"heart_rate": 900}  # a watch reads so seldom at rest; the line goes across

# Each line's title, unit, and the least range of its axis, in the stored unit.
LINES: dict[str, tuple[str, Unit | str, float]] = {
    "heart_rate": ("Heart rate", BPM, 30),
    "elevation": ("Elevation by air pressure", "climb", 20),
    "speed": ("Speed", "speed", 1),
    "hrv": ("Heart-rate variability", Unit("ms"), 30),
    "sdnn": ("Heart-rate variability, as SDNN", Unit("ms"), 30),
    "breathing_rate": ("Breathing", Unit("/min", 1, 1), 6),
    "spo2": ("Blood oxygen", PERCENT, 6),
    "skin_temp": ("Skin temperature", "temperature", 2),
}
VIEWS = {
    "day": ("heart_rate", "activity", "elevation", "wear"),
    "workout": ("heart_rate", "speed", "elevation"),
    "sleep": ("stages", "heart_rate", "hrv", "sdnn", "breathing_rate", "spo2", "skin_temp"),
}
ACTIVITY_LANES = {
    "run": "Run", "cycle": "Cycle", "swim": "Swim", "stairs_up": "Stairs", "stairs_down": "Stairs",
    "walk": "Walk", "other": "Moving", "lift": "Lift", "vehicle": "Vehicle", "still": "Still",
    "asleep": "In bed",
}  # fmt: skip
STAGE_LANES = {"wake": "Awake", "rem": "REM", "light": "Light", "deep": "Deep", "asleep": "Asleep"}
WEAR_LANES = {"worn": "Worn", "off": "Off"}
SERIES = (*LINES, "quality_cause", "worn")


def rows(
    view: str, seen: Timeline, stages: Sequence[Span], bounds: tuple[float, float], profile: Profile
) -> list[dict[str, Any]]:
    """Return the view's rows that have anything to show."""
    start, end = bounds
    step_s = TICK_S * math.ceil((end - start) / MOST_POINTS / TICK_S)
    in_bed = [Span(each.start, each.end, "asleep") for each in cut(stages, start, end)]
    found = []
    for name in VIEWS[view]:
        if name == "activity":
            spans = without(seen.activities, joined(in_bed, 1)) + joined(in_bed, 1)
            found.append(_lanes(name, "Activity", ACTIVITY_LANES, spans))
        elif name == "stages":
            found.append(_lanes(name, "Stages", STAGE_LANES, cut(stages, start, end)))
        elif name == "wear":
            found.append(_lanes(name, "Wear", WEAR_LANES, _wear(seen["worn"])))
        elif name != "sdnn" or seen.sources.get(name):  # our own says nothing that RMSSD does not
            found.append(_line(name, seen, step_s, profile))
    return [row for row in found if row]


def listed(values: Iterable[float], decimals: int = 2) -> list[float | None]:
    return [None if math.isnan(value) else round(float(value), decimals) for value in values]


def _line(name: str, seen: Timeline, step_s: float, profile: Profile) -> dict[str, Any]:
    title, quantity, least_range = LINES[name]
    unit, series = unit_of(quantity, profile), seen[name]
    if np.isnan(series.value).all():
        return {}
    if len(series) > 1:
        step_s = max(step_s, float(np.median(np.diff(series.t))))
    series = bucketed(name, series, step_s)
    row = {
        "key": name,
        "title": title,
        "unit": unit.symbol,
        "decimals": unit.decimals,
        "least_range": least_range / unit.size,
        "within": SERIES_TOLERANCES[name].in_words() if name in SERIES_TOLERANCES else "",
        "step": step_s,
        "t": series.t.tolist(),
        "value": listed(map(unit.shown, series.value)),
        "confidence": listed(np.floor(100 * series.confidence + 1e-6) / 100),
    }
    if any(sources := sources_at(seen, name, series.t, step_s)):
        row["source"], row["longest_gap"] = sources, REPORTED_GAPS_S.get(name, 0)
    if name == "heart_rate":
        causes = seen["quality_cause"]
        causes = bucketed("quality_cause", causes.withheld(causes.value == 0), step_s)
        why = dict(zip(causes.t.tolist(), causes.value.tolist(), strict=True))
        row["why"] = [
            _sentence(why.get(t, math.nan)) if confidence < TRUSTED else ""
            for t, confidence in zip(series.t.tolist(), series.confidence, strict=True)
        ]
    return row


def _sentence(code: float) -> str:
    return "" if math.isnan(code) else CAUSES.get(QUALITY_CAUSES[int(code)], "")


def _lanes(key: str, title: str, names: Mapping[str, str], spans: Sequence[Span]) -> dict[str, Any]:
    present = {span.label for span in spans}
    lanes = list(dict.fromkeys(lane for label, lane in names.items() if label in present))
    drawn = [
        [
            span.start,
            span.end,
            lanes.index(names[span.label]),
            math.floor(100 * span.confidence) / 100,
        ]
        for span in spans
    ]
    return {"key": key, "title": title, "lanes": lanes, "spans": drawn} if spans else {}


def _stretches(series: Series, mask: Any, label: str) -> list[Span]:
    """Return the runs of marked ticks, which a hole in the series also ends."""
    t, confidence = series.t[mask], series.confidence[mask]
    if not len(t):
        return []
    edges = np.flatnonzero(np.diff(t) > 1.5 * TICK_S) + 1
    return [
        Span(times[0] - TICK_S / 2, times[-1] + TICK_S / 2, label, float(sure.mean()))
        for times, sure in zip(np.split(t, edges), np.split(confidence, edges), strict=True)
    ]


def _wear(worn: Series) -> list[Span]:
    return _stretches(worn, worn.value == 1, "worn") + _stretches(worn, worn.value == 0, "off")


def doubts(seen: Timeline) -> list[dict[str, Any]]:
    """List the longest stretches in which the sensor was on but the pulse was not trusted."""
    causes = seen["quality_cause"]
    poor = (causes.value > 0) & (causes.value != QUALITY_CAUSES.index("gap"))
    spans = joined(_stretches(causes, poor, "doubt"), SHORTEST_DOUBT_S / 2)
    longest = sorted(spans, key=lambda span: span.start - span.end)[:MOST_DOUBTS]
    found = []
    for span in sorted(longest, key=lambda span: span.start):
        if span.end - span.start >= SHORTEST_DOUBT_S:
            codes = causes.value[poor & (causes.t >= span.start) & (causes.t <= span.end)]
            commonest = float(np.bincount(codes.astype(np.intp)).argmax())
            found.append({"start": span.start, "end": span.end, "why": _sentence(commonest)})
    return found
