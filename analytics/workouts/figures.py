"""Measure each workout."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analytics.arrays import BoolArray, FloatArray
from analytics.energy.models import MAX_WHEEL_M
from analytics.motion.step_total import step_total
from analytics.series import UNKNOWN, Figure, Series, Span
from analytics.timeline import without
from analytics.workouts.lengths import Length, distinct, measure_lengths
from analytics.workouts.sessions import Session, find_sessions, seconds, stated_session

HIGH_BPM = 115.0  # about 64% of a 40-year-old's maximum, where moderate exercise begins
TICK_S = 2.0  # what a lone point of a series stands for
MIN_PULSE_CONFIDENCE = 0.5
MIN_PACE_DISTANCE_M = 20.0  # over less, a pace is all rounding
STROKE_CONFIDENCE = 0.9  # a count is about one out in each length
NEIGHBOURS = 100  # points on either side of a workout


@dataclass(frozen=True, kw_only=True)
class Workout:
    """A figure is unknown where its sensor is missing or it doesn't apply to the label."""

    start: float
    end: float
    label: str  # walk, run, stairs, cycle, swim or other
    confidence: float
    moving_s: float  # pauses left out
    distance_m: Figure
    pace_s_per_km: Figure  # while moving
    heart_rate: Figure  # mean
    max_heart_rate: Figure
    climb_m: Figure
    calories: Figure  # resting energy and pauses included
    steps: Figure
    cadence: Figure  # steps, crank turns or strokes a minute while moving
    strokes: Figure
    laps: Figure
    lengths: list[Length]
    source: str = ""  # the device that reported it, if we did not find it
    sport: str = ""  # that device's name for it
    timed_by: str = ""  # the device that gave its moving time, if we did not work it out
    has_route: bool = False

    @property
    def lap_times_s(self) -> list[float]:
        return [each.time_s for each in self.lengths]


def find_workouts(
    *,
    activities: Sequence[Span],
    heart_rate: Series,
    speed: Series,
    kcal_per_min: Series,
    steps: Series,
    rise: Series,
    rotations: Series,
    strokes: Series,
    laps: Series,
    intensity: Series | None = None,
    cadence: Series | None = None,
    swim_styles: Sequence[Span] = (),
    stated: Sequence[Span] = (),
    high_bpm: float = HIGH_BPM,
) -> list[Workout]:
    """Find the workouts in one person's data, in order. The series are those of `Result`.

    `heart_rate`, `speed` and `kcal_per_min` may be at any regular rate, with holes. Totals are of
    what was sampled, and what wasn't lowers their confidence. A span with a confidence of exactly 1
    was stated by the wearer, so such a run, ride or swim counts whatever its length. So does each
    span of `stated`, which is a workout of whatever was mostly done in it.
    """
    bounds = np.array([(span.start, span.end) for span in activities]).reshape(-1, 2)

    def measure(session: Session) -> Workout:
        label, whole = session.label, [Span(session.start, session.end, session.label)]
        moving_s = seconds(session.moving)
        sampled_s = min(moving_s, _sampled_s(session, bounds))
        coverage = sampled_s / moving_s
        on_foot = label not in ("swim", "cycle")
        cycles = _during({"swim": strokes, "cycle": rotations}.get(label, steps), whole)
        count = _total(cycles, np.ones(len(cycles)), coverage)
        if label == "swim" and count.value:  # a stroke's own confidence is in its metres
            count = Figure(count.value, min(session.confidence, STROKE_CONFIDENCE) * coverage)
        distance_m, timed_s = _total(cycles, cycles.value, coverage), sampled_s
        if on_foot and count.value is not None:
            sensed = _known(_during(intensity or Series.empty(), whole))
            if len(sensed):
                count = Figure(count.value, step_total(len(cycles), sensed).confidence * coverage)
            lengths_sure = _by_distance(_known(_during(speed, whole))) * coverage
            distance_m = Figure(distance_m.value, min(lengths_sure, count.confidence))
        if distance_m.value is None:
            distance_m, timed_s = _integral(speed, session.moving)
        if not distance_m.value or label == "other":
            distance_m = UNKNOWN
        by_wheel = label == "cycle" and bool((cycles.value < MAX_WHEEL_M).all())
        rhythmic = sampled_s > 0 and label != "other" and not by_wheel
        per_minute = _scaled(count, 60 / sampled_s) if rhythmic else UNKNOWN
        if label == "cycle" and not len(cycles):  # a wrist feels the pedals' rate, not each turn
            per_minute = _mean(_during(cadence or Series.empty(), session.moving))
        rises = _during(rise, whole) if on_foot else Series.empty()
        lengths = _lengths(laps, session) if label == "swim" else Series.empty()
        mean_bpm, max_bpm = _pulse(heart_rate, whole)
        return Workout(
            start=session.start,
            end=session.end,
            label=label,
            confidence=session.confidence * (1 + coverage) / 2,
            moving_s=moving_s,
            distance_m=distance_m,
            pace_s_per_km=pace(distance_m, timed_s),
            heart_rate=mean_bpm,
            max_heart_rate=max_bpm,
            climb_m=_total(rises, np.maximum(rises.value, 0), coverage),
            calories=_scaled(_integral(kcal_per_min, whole)[0], 1 / 60),
            steps=count if on_foot else UNKNOWN,
            cadence=per_minute,
            strokes=count if label == "swim" else UNKNOWN,
            laps=_total(lengths, np.ones(len(lengths)), coverage),
            lengths=measure_lengths(lengths, strokes, swim_styles),
        )

    sessions = find_sessions(without(activities, stated), heart_rate, high_bpm, stated, laps.t)
    sessions += [stated_session(span, activities) for span in stated]
    return [measure(session) for session in sorted(sessions, key=lambda each: each.start)]


def _sampled_s(session: Session, activity_bounds: FloatArray) -> float:
    """Return the moving time less the holes that were bridged."""
    clipped = (np.clip(activity_bounds, span.start, span.end) for span in session.moving)
    return float(sum(np.diff(bounds).sum() for bounds in clipped))


def _near(series: Series, spans: Sequence[Span]) -> Series:
    """Leave out the rest of the day, but keep enough points to tell their spacing by."""
    first, last = np.searchsorted(series.t, (spans[0].start, spans[-1].end))
    part = slice(max(0, first - NEIGHBOURS), last + NEIGHBOURS)
    return Series(series.t[part], series.value[part], series.confidence[part])


def _during(series: Series, spans: Sequence[Span]) -> Series:
    series, edges = _near(series, spans), np.ravel([(span.start, span.end) for span in spans])
    inside: BoolArray = np.searchsorted(edges, series.t, side="right") % 2 == 1
    return series.where(inside)


def _known(series: Series) -> Series:
    return series.where(np.isfinite(series.value))


def _mean(rates: Series) -> Figure:
    going = rates.where(rates.value > 0)
    if not len(going):
        return UNKNOWN
    return Figure(float(going.value.mean()), float(going.confidence.sum() / len(rates)))


def _by_distance(speed: Series) -> float:
    """Return the mean confidence in the metres covered; with no speed, nothing against them."""
    return float(np.average(speed.confidence, weights=speed.value)) if speed.value.any() else 1.0


def _lengths(laps: Series, session: Session) -> Series:
    """A length goes with the swim that holds its middle."""
    laps = distinct(laps)
    middle = laps.t - laps.value / 2
    return laps.where((middle > session.start) & (middle <= session.end))


def _total(events: Series, amounts: FloatArray, coverage: float) -> Figure:
    known = np.isfinite(amounts)
    if not events.confidence[known].any():
        return UNKNOWN
    confidence = float(events.confidence[known].sum()) / len(events)
    return Figure(float(amounts[known].sum()), confidence * coverage)


def _seconds_within(series: Series, spans: Sequence[Span]) -> FloatArray:
    """Return how much of the spans each known point of a regular series stands for."""
    gaps = np.diff(series.t)
    step_s = float(np.percentile(gaps, 10)) if len(gaps) else TICK_S
    edges = np.ravel([(span.start, span.end) for span in spans])
    elapsed = np.repeat(np.cumsum([0.0, *(edges[1::2] - edges[::2])]), 2)[1:-1]
    before, after = (np.interp(series.t + side * step_s / 2, edges, elapsed) for side in (-1, 1))
    return np.where(np.isfinite(series.value), after - before, 0.0)


def _integral(series: Series, spans: Sequence[Span]) -> tuple[Figure, float]:
    """Return the sum of value x seconds over the spans, and the seconds that were known."""
    series = _near(series, spans)
    weights = _seconds_within(series, spans)
    if not weights.any():
        return UNKNOWN, 0.0
    confidence = min(1.0, float(weights @ series.confidence) / seconds(spans))
    return Figure(float(weights @ np.nan_to_num(series.value)), confidence), float(weights.sum())


def _scaled(figure: Figure, factor: float) -> Figure:
    return UNKNOWN if figure.value is None else Figure(figure.value * factor, figure.confidence)


def pace(distance_m: Figure, timed_s: float) -> Figure:
    if distance_m.value is None or distance_m.value < MIN_PACE_DISTANCE_M:
        return UNKNOWN
    return replace(distance_m, value=1000 * timed_s / distance_m.value)


def _pulse(heart_rate: Series, spans: Sequence[Span]) -> tuple[Figure, Figure]:
    """Return the mean, weighted by confidence, and the highest trusted value."""
    heart_rate = _near(heart_rate, spans)
    likely = heart_rate.withheld(heart_rate.confidence < MIN_PULSE_CONFIDENCE)
    weights = _seconds_within(likely, spans) * likely.confidence
    if not weights.any():
        return UNKNOWN, UNKNOWN
    confidence = min(1.0, float(weights.sum()) / seconds(spans))
    mean = Figure(float(np.average(np.nan_to_num(likely.value), weights=weights)), confidence)
    trusted = likely.value[likely.trusted & (weights > 0)]
    if not len(trusted):
        return mean, UNKNOWN
    return mean, Figure(max(float(trusted.max()), mean.value or 0.0), confidence)
