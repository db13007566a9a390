"""Several devices on one person: for each minute and each kind of figure, the best source.

Figures that must agree with each other, such as steps and speed, come from the same source.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analytics.arrays import FloatArray, IntArray, runs
from analytics.reports import Reports
from analytics.route import fixes
from analytics.series import Series, Span
from analytics.timeline import TICK_S, Timeline, chain, cut, during, in_order, rejoined, without

MINUTE_S = 60.0
SELF_PROPELLED = ("walk", "run", "stairs_up", "stairs_down", "cycle", "swim")
# A phone on the desk is sure that it took no steps, but that says little about its owner.
MOVING_BONUS = 2.0
NOT_WORN_WEIGHT = 0.1
PRESENT = 1e-6  # a source with only unknown values still beats one with nothing

# Each group goes to the source with the most confidence in the group's first series.
BY_CONFIDENCE = (
    ("heart_rate", "signal_quality", "quality_cause", "light_path", "beats"),
    ("hrv", "sdnn", "pnn50"),
    ("breathing_rate",),
    ("spo2", "spo2_ratio"),
    ("skin_temp",),
)
# Likewise, but favouring a source that is on the body and moving with it.
MOTION = ("intensity", "steps", "cadence", "speed", "rotations", "strokes", "laps", "movement")
BY_BODY = (MOTION, ("elevation", "rise", "grade"), ("kcal_per_min", "climb_kcal_per_min"))


def merge(sources: Sequence[Timeline], start: float, end: float) -> Timeline:
    """Merge timelines that lie within the same whole minutes. The earlier source wins a tie."""
    if len(sources) == 1:
        return sources[0]
    measured = [each for each in sources if each.series or each.activities or each.sampled]
    return replace(
        _by_minute(measured, start, end) if len(measured) > 1 else [*measured, *sources][0],
        fixes=fixes.merged([each.fixes for each in sources]),
        reports=Reports.joined(each.reports for each in sources),
    )


def _by_minute(sources: Sequence[Timeline], start: float, end: float) -> Timeline:
    minutes = _Minutes(start, round((end - start) / MINUTE_S))
    body = np.array([minutes.on_body(source) for source in sources])
    scores = {
        group: np.array([minutes.trust(source[group[0]]) for source in sources])
        * (body if group in BY_BODY else 1)
        for group in BY_CONFIDENCE + BY_BODY
    }
    # The person is wearing something if any device is worn.
    scores["worn",] = np.array([minutes.trust(s["worn"], NOT_WORN_WEIGHT / 10) for s in sources])

    winners = {group: score.argmax(axis=0) for group, score in scores.items()}
    # A phone on a bench must not pass for the stillness of someone who wears a chest strap.
    elsewhere = np.any(
        [minutes.total(s["worn"].t, 1.0 * (s["worn"].value == 1)) for s in sources], axis=0
    )
    lying = np.take_along_axis(body, winners[MOTION][None], axis=0)[0] < 0.5
    winners[MOTION] = np.where(lying & elsewhere, -1, winners[MOTION])

    series = {}
    for group, best in winners.items():
        for name in group:
            picked = chain(
                [s[name].where(best[minutes.of(s[name].t)] == i) for i, s in enumerate(sources)]
            )
            series[name] = in_order(picked)

    activities: list[Span] = []
    sampled: list[Span] = []
    styles: list[Span] = []
    for index, source in enumerate(sources):
        for first, last in zip(*runs(winners[MOTION] == index), strict=True):
            edges = float(start + first * MINUTE_S), float(start + last * MINUTE_S)
            activities += cut(source.activities, *edges)
            styles += cut(source.swim_styles, *edges)
    # A sleep fixture's spans come first, since their label is what marks time in bed.
    for source in sorted(sources, key=lambda s: not any(x.label == "sleep" for x in s.sampled)):
        sampled += without(source.sampled, sampled)
    return Timeline(series, _in_order(activities), _in_order(sampled), _in_order(styles))


def _in_order(spans: list[Span]) -> list[Span]:
    return rejoined(sorted(spans, key=lambda span: span.start))


class _Minutes:
    def __init__(self, start: float, count: int) -> None:
        self.start, self.count = start, count

    def of(self, t: FloatArray) -> IntArray:
        return np.clip(((t - self.start) // MINUTE_S).astype(np.intp), 0, self.count - 1)

    def total(self, t: FloatArray, weights: FloatArray) -> FloatArray:
        return np.bincount(self.of(t), weights, self.count).astype(np.float64)

    def trust(self, series: Series, weight_of_zero: float = 1.0) -> FloatArray:
        weights = series.confidence * np.where(series.value == 0, weight_of_zero, 1)
        return self.total(series.t, weights + PRESENT)

    def on_body(self, source: Timeline) -> FloatArray:
        ticks = self.start + np.arange(TICK_S / 2, self.count * MINUTE_S, TICK_S)
        moving = during(ticks, (s for s in source.activities if s.label in SELF_PROPELLED))
        worn = source["worn"]
        per_tick = TICK_S / MINUTE_S
        off = self.total(worn.t, (worn.value == 0) * per_tick)
        return 1 - (1 - NOT_WORN_WEIGHT) * off + MOVING_BONUS * self.total(ticks, moving * per_tick)
