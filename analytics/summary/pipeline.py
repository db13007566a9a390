"""Find the figures, workouts and sleeps of a whole recording."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace

from analytics.day.episode_figures import WORKOUT_FIGURES, sleep_figures, workout_figures
from analytics.day.episodes import sleeps_in, workouts_in
from analytics.day.summary import day_figures
from analytics.day.wear import settle_wear
from analytics.recording import Recording
from analytics.reports import Reports
from analytics.series import UNKNOWN, Figure, Span, rounded_confidence, source_of
from analytics.sleep.nights import Sleep
from analytics.sources.combining import combine
from analytics.sources.day import reported_figures
from analytics.sources.sleeps import merged_sleeps
from analytics.sources.workouts import merged_workouts
from analytics.summary.chunks import RecordingSource, WindowedSource, analyze_in_chunks
from analytics.summary.result import (
    Episode,
    PoolLength,
    ReportedSummaryFigure,
    Summary,
    SummaryFigure,
)
from analytics.timeline import Timeline
from analytics.tolerance import LENGTH_ENDS, with_tolerance
from analytics.wearer import Calibration, Wearer
from analytics.workouts import Workout

APART_S = 6 * 3600  # no sleep or workout spans such a gap, so each side is searched alone
# A workout's recovery and zones come from the server's assessments, which a summary leaves out.
ASSESSED = tuple(name for name in WORKOUT_FIGURES if name.startswith(("recovery_", "zone_")))


def summarize(
    recording: Recording, wearer: Wearer | None = None, *, calibration: Calibration | None = None
) -> Summary:
    """Return what `pulsewell analyze` prints: the figures, workouts and sleeps of a recording.

    The recording may have any length, since it is analysed an hour at a time. Raises
    `RecordingError` if a channel is plainly in the wrong unit.
    """
    summary, _ = summarize_source(RecordingSource(recording), wearer, calibration)
    return summary


def summarize_source(
    source: WindowedSource,
    wearer: Wearer | None = None,
    calibration: Calibration | None = None,
    on_progress: Callable[[float], object] | None = None,
    reports: Reports | None = None,
) -> tuple[Summary, Timeline]:
    """Return the summary of a source, and the timeline behind it, from which charts are drawn.

    `on_progress` is called after each chunk with the share that is done, from 0 to 1.
    """
    timeline = analyze_in_chunks(source, wearer, calibration, on_progress)
    periods = [(span.start - 60, span.end + 60) for span in recorded_periods(timeline)]
    sleeps = [each for period in periods for each in sleeps_in(timeline.between(*period))]
    timeline = settle_wear(timeline, sleeps)
    all_of_it = combine(replace(timeline, reports=reports or Reports()))
    timeline = all_of_it.own
    workouts = [each for period in periods for each in workouts_in(timeline.between(*period))]
    workouts = merged_workouts(workouts, all_of_it.workouts, all_of_it.whole)
    sleeps = merged_sleeps(sleeps, timeline.reports)
    figures, whole = day_figures(timeline, sleeps, wearer), [Span(0, source.duration_s, "all")]
    theirs = reported_figures(all_of_it, whole, figures, sleeps, wearer or Wearer())
    summary = Summary(
        figures=_with_tolerances({name: theirs.get(name, own) for name, own in figures.items()}),
        workouts=[_workout(each) for each in workouts],
        sleeps=[_sleep(each) for each in sleeps],
    )
    return summary, all_of_it.whole


def recorded_periods(timeline: Timeline) -> list[Span]:
    """Return the times that were recorded, bridging gaps shorter than `APART_S`."""
    found: list[Span] = []
    for span in timeline.sampled:
        if found and span.start - found[-1].end < APART_S:
            found[-1] = replace(found[-1], end=span.end)
        else:
            found.append(span)
    return found


def _with_tolerances(figures: Mapping[str, Figure]) -> dict[str, SummaryFigure]:
    return {
        name: (ReportedSummaryFigure if source_of(each) else SummaryFigure)(
            **with_tolerance(name, each)
        )
        for name, each in figures.items()
    }


def _workout(workout: Workout) -> Episode:
    figures = workout_figures(workout, dict.fromkeys(ASSESSED, UNKNOWN))
    return Episode(
        start=float(workout.start),
        end=float(workout.end),
        label=workout.label,
        confidence=rounded_confidence(workout.confidence),
        figures=_with_tolerances({k: v for k, v in figures.items() if k not in ASSESSED}),
        lengths=[
            PoolLength(
                **asdict(length),
                end=round(length.start + length.time_s, 1),
                tolerance=None if workout.source else LENGTH_ENDS.amount,
            )
            for length in workout.lengths
        ],
    )


def _sleep(sleep: Sleep) -> Episode:
    return Episode(
        start=float(sleep.start),
        end=float(sleep.end),
        label="nap" if sleep.is_nap else "sleep",
        confidence=rounded_confidence(sleep.confidence),
        figures=_with_tolerances(sleep_figures(sleep)),
        stages=[
            Span(float(s.start), float(s.end), s.label, rounded_confidence(s.confidence))
            for s in sleep.stages
        ],
    )
