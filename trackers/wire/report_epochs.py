"""Cut what a file or an app reports into epochs, the same whenever the same is reported."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from analytics import Span, reports
from analytics.arrays import BoolArray, FloatArray
from analytics.reports import Report, ReportedEpisode, ReportedSleep, ReportedWorkout
from analytics.timeline import cut
from trackers.wire import limits
from trackers.wire.types import Epoch

HOUR_S = 3600
DECIMALS = 3


def source_name(text: str, otherwise: str = "Another device") -> str:
    """Make any text fit to name a source or a sport."""
    plain = "".join(each for each in " ".join(text.split()) if each.isprintable())
    return plain[: limits.SOURCE_LENGTH].strip() or otherwise


def are_possible(measure: str, rows: FloatArray, now: float) -> BoolArray:
    """Mark the rows, in Unix seconds, whose times and values can be right."""
    start, end, value = rows.T[:3]
    low, high = reports.MEASURES[measure]
    return np.asarray(in_time(start, end, now) & (value >= low) & (value <= high))


def in_time(start: FloatArray | float, end: FloatArray | float, now: float) -> BoolArray:
    with np.errstate(invalid="ignore"):  # infinite times
        lasts = np.subtract(end, start)
    whole = (lasts >= 0) & (lasts <= reports.LONGEST_S - 1)
    return np.asarray(whole & (start >= limits.EARLIEST) & (end <= now + limits.FUTURE_S - 1))


def possible_part(report: Report, now: float) -> tuple[Report, Counter[str]]:
    """Leave out what cannot be right, such as a pulse of 0 or a date in 1970, and count it.

    An episode's impossible figure is dropped uncounted: devices write 0 for what they lack.
    """
    left: Counter[str] = Counter()
    figures = {}
    for measure, rows in report.figures.items():
        figures[measure] = rows[are_possible(measure, rows, now)]
        left[measure] = len(rows) - len(figures[measure])
    sleeps = [_tidy_sleep(each) for each in report.sleeps if _lasts(each, now)]
    workouts = [_tidy_workout(each) for each in report.workouts if _lasts(each, now)]
    left["sleep"] = len(report.sleeps) - len(sleeps)
    left["workout"] = len(report.workouts) - len(workouts)
    as_of = report.as_of if report.as_of and 0 < report.as_of < 1e10 else None
    return Report(source_name(report.source), figures, sleeps, workouts, as_of), +left


def _lasts(episode: ReportedEpisode, now: float) -> bool:
    return episode.end - episode.start >= 1 and bool(in_time(episode.start, episode.end, now))


def _within(figures: Mapping[str, float], known: reports.Limits) -> dict[str, float]:
    return {
        name: round(float(value), DECIMALS)
        for name, value in sorted(figures.items())
        if known[name][0] <= value <= known[name][1]
    }


def _tidy_sleep(sleep: ReportedSleep) -> ReportedSleep:
    start, end = round(sleep.start), round(sleep.end)
    stages = {Span(round(s.start), round(s.end), s.label) for s in cut(sleep.stages, start, end)}
    ordered = sorted(
        (s for s in stages if s.end > s.start), key=lambda s: (s.start, s.end, s.label)
    )
    figures = _within(sleep.figures, reports.OF_A_SLEEP)
    stages_kept = ordered[: limits.REPORTED - 1]
    return ReportedSleep(start=start, end=max(end, start + 1), figures=figures, stages=stages_kept)


def _tidy_workout(workout: ReportedWorkout) -> ReportedWorkout:
    start = round(workout.start)
    end = max(round(workout.end), start + 1)
    lengths = [
        replace(
            each,
            start=max(round(each.start), start),
            time_s=round(each.time_s, 1),
            strokes=each.strokes if each.strokes and 0 < each.strokes <= 10_000 else None,
        )
        for each in workout.lengths[: limits.REPORTED - 1]
        if start - 60 <= each.start <= end and 0 < each.time_s <= limits.EPOCH_SECONDS
    ]
    figures, sport = _within(workout.figures, reports.OF_A_WORKOUT), source_name(workout.sport, "")
    return replace(workout, start=start, end=end, figures=figures, sport=sport, lengths=lengths)


def sleeps_from_stages(spans: Iterable[Span]) -> list[ReportedSleep]:
    """Gather one source's loose spans, labelled with a stage or "in_bed", into times in bed."""
    groups: list[list[Span]] = []
    reached = -np.inf
    for span in sorted(spans, key=lambda span: span.start):
        apart = span.start - reached > reports.SAME_NIGHT_S
        if apart or span.end - groups[-1][0].start > 24 * HOUR_S:
            groups.append([])
            reached = span.end
        groups[-1].append(span)
        reached = max(reached, span.end)
    return [
        ReportedSleep(
            start=group[0].start,
            end=max(span.end for span in group),
            stages=[span for span in group if span.label != "in_bed"],
        )
        for group in groups
    ]


def report_epochs(report: Report) -> Iterator[Epoch]:
    """Yield the epochs of a report in Unix seconds, as `possible_part` returns it.

    Short spans go by the hour in which they start. A long span, a weight, a sleep or a workout is
    an epoch by itself, so that a revision of it does not store its neighbours again.
    """
    groups: dict[tuple[float, float], dict[str, FloatArray]] = defaultdict(dict)
    for measure, rows in report.figures.items():
        rows = np.unique(rows, axis=0)
        alone = (rows[:, 1] - rows[:, 0] > HOUR_S) | (measure in reports.DAILY)
        for row in rows[alone]:
            group = groups[row[0], row[1] + 1]
            group[measure] = np.vstack([group.get(measure, np.empty((0, 3))), row])
        short = rows[~alone]
        hours, firsts = np.unique(short[:, 0] // HOUR_S, return_index=True)
        for hour, in_hour in zip(hours.tolist(), np.split(short, firsts[1:]), strict=False):
            groups[hour * HOUR_S, 0][measure] = in_hour
    bare = Report(report.source, as_of=report.as_of)
    for _, figures in sorted(groups.items()):
        for part in _in_parts(figures):
            yield _epoch(replace(bare, figures=part), min(rows[0, 0] for rows in part.values()))
    for sleep in report.sleeps:
        yield _epoch(replace(bare, sleeps=[sleep]), sleep.start)
    for workout in report.workouts:
        yield _epoch(replace(bare, workouts=[workout]), workout.start)


def _in_parts(figures: dict[str, FloatArray]) -> Iterator[dict[str, FloatArray]]:
    if sum(map(len, figures.values())) <= limits.REPORTED:
        yield figures
        return
    for measure, rows in sorted(figures.items()):
        for first in range(0, len(rows), limits.REPORTED):
            yield {measure: rows[first : first + limits.REPORTED]}


def _epoch(report: Report, first: float) -> Epoch:
    start = float(np.floor(first))
    report = report.shifted(-start)
    figures = {name: rows.round(DECIMALS) for name, rows in report.figures.items()}
    return Epoch("", start, {}, reported=replace(report, figures=figures)).with_content_id()
