"""Charts as inline SVG: solid where trusted, dashed and faded where doubtful, blank if unknown."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from analytics import Series, Span
from analytics.day.buckets import COUNTED, bucketed
from analytics.series import TRUSTED

WIDTH, HEIGHT = 900, 170
LEFT, RIGHT, TOP, BOTTOM = 84, 30, 10, 24
LANE = 20
MOST_POINTS = 600  # about one to a pixel, so a week weighs no more than an hour
MOST_TICKS = 7
STEPS_S = (2, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
NATIVE_STEP_S = 60  # no series is sparser than this, so a longer wait is a gap


@dataclass(frozen=True)
class Axis:
    start: float
    end: float
    label: Callable[[float, float], str]  # given a time and the step between ticks
    phase_s: float = 0.0  # the wall clock's seconds at t = 0, so that ticks fall on round times

    def x(self, t: float) -> float:
        share = (t - self.start) / max(self.end - self.start, 1e-9)
        return round(LEFT + min(max(share, 0), 1) * (WIDTH - LEFT - RIGHT), 1)

    def step(self, most: int) -> float:
        least = (self.end - self.start) / most
        return next((s for s in STEPS_S if s >= least), 86400 * math.ceil(least / 86400))


def _svg(title: str, axis: Axis, height: float, marks: list[str]) -> str:
    step = axis.step(MOST_TICKS)
    first = math.ceil((axis.start + axis.phase_s) / step) * step - axis.phase_s
    ticks = [
        f'<path class="rule" d="M{axis.x(t)} {TOP}V{height - BOTTOM}"/>'
        f'<text x="{axis.x(t)}" y="{height - 6}" text-anchor="middle">'
        f"{escape(axis.label(t, step))}</text>"
        for t in map(float, np.arange(first, axis.end + 1e-6, step))
    ]
    return (
        f'<figure><figcaption>{escape(title)}</figcaption><div class="scroll">'
        f'<svg viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{escape(title)}">'
        f"{''.join(ticks + marks)}</svg></div></figure>"
    )


def _class(confidence: float) -> str:
    return "trusted" if confidence >= TRUSTED else "doubtful"


def _scale(low: float, high: float) -> tuple[Callable[[float], float], list[str]]:
    """Return the height of a value, and rules at round values that take in the range."""
    rough = max(high - low, 2.0) / 4
    power = 10 ** math.floor(math.log10(rough))
    step: float = next(power * each for each in (1, 2, 5, 10) if power * each >= rough)
    first = math.floor(low / step)
    last = max(math.ceil(high / step), first + 1)

    def y(value: float) -> float:
        share = (value / step - first) / (last - first)
        return round(HEIGHT - BOTTOM - share * (HEIGHT - BOTTOM - TOP), 1)

    return y, [
        f'<path class="rule" d="M{LEFT} {y(n * step)}H{WIDTH - RIGHT}"/>'
        f'<text x="{LEFT - 8}" y="{y(n * step) + 4}" text-anchor="end">{n * step:,g}</text>'
        for n in range(first, last + 1)
    ]


def series_chart(title: str, name: str, series: Series, axis: Axis) -> str:
    """Draw events as bars a minute, and anything else as a line. Empty if nothing is known."""
    counted = name in COUNTED
    step = max(axis.step(MOST_POINTS // 4), 10) if counted else axis.step(MOST_POINTS)
    points = bucketed(name, series, step, axis.start)
    known = np.flatnonzero(np.isfinite(points.value))
    if not len(known):
        return ""
    values = points.value * (60 / step if counted else 1)
    y, marks = _scale(0.0 if counted else float(values[known].min()), float(values[known].max()))
    paths: dict[str, list[str]] = {"doubtful": [], "trusted": []}
    for index in map(int, known):
        t, top, trust = float(points.t[index]), y(float(values[index])), points.confidence[index]
        if counted:
            left, right = axis.x(t - 0.4 * step), axis.x(t + 0.4 * step)
            paths[_class(trust)].append(f"M{left} {y(0)}V{top}H{right}V{y(0)}z")
            continue
        before = max(index - 1, 0)
        near = t - points.t[before] <= max(1.5 * step, NATIVE_STEP_S)
        if not (index and near and np.isfinite(values[before])):
            paths[_class(trust)].append(f"M{axis.x(t)} {top}h.1")
            continue
        kind = _class(min(trust, points.confidence[before]))
        origin = f"{axis.x(float(points.t[before]))} {y(float(values[before]))}"
        unbroken = paths[kind] and paths[kind][-1].endswith(f"L{origin}")
        paths[kind].append(("" if unbroken else f"M{origin}") + f"L{axis.x(t)} {top}")
    shape = "bar" if counted else "line"
    marks += [f'<path class="{shape} {k}" d="{"".join(d)}"/>' for k, d in paths.items() if d]
    return _svg(title, axis, HEIGHT, marks)


def span_chart(title: str, spans: Sequence[Span], order: Sequence[str], axis: Axis) -> str:
    """Draw each label in a lane of its own. Empty if there are no spans."""
    lanes = [label for label in order if any(span.label == label for span in spans)]
    marks = []
    for lane, label in enumerate(lanes):
        top, name = TOP + LANE * lane, escape(label.replace("_", " "))
        marks.append(f'<text x="{LEFT - 8}" y="{top + 13}" text-anchor="end">{name}</text>')
        for kind in ("doubtful", "trusted"):
            own = [s for s in spans if s.label == label and _class(s.confidence) == kind]
            edges = dict.fromkeys((axis.x(s.start), axis.x(s.end)) for s in own)
            if d := "".join(f"M{a} {top + 2}H{max(b, a + 0.5)}v14H{a}z" for a, b in edges):
                marks.append(f'<path class="bar {kind}" d="{d}"/>')
    return _svg(title, axis, TOP + LANE * len(lanes) + BOTTOM, marks) if lanes else ""
