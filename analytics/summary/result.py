"""What `summarize` returns, and its form as plain data. docs/python.md describes each field."""

from dataclasses import asdict, dataclass, field
from typing import Any

from analytics.series import TRUSTED, Figure, Span


@dataclass(frozen=True)
class SummaryFigure(Figure):
    """A value, and the chance (`confidence`) that the truth lies within `tolerance` of it.

    An unknown value is None, with confidence 0. The tolerance is in the figure's own unit. It is
    None if the value is unknown, or if it is an estimate that no real reference has checked.
    """

    tolerance: float | None

    @property
    def trusted(self) -> bool:
        return self.confidence >= TRUSTED


@dataclass(frozen=True)
class ReportedSummaryFigure(SummaryFigure):
    """A figure that another device computed, for which no tolerance is claimed."""

    source: str


@dataclass(frozen=True, kw_only=True)
class PoolLength:
    """One length of a pool. Times are in seconds from the start of the recording."""

    start: float
    end: float
    time_s: float
    style: str | None  # None where the tracker is not on a wrist
    strokes: int | None  # cycles of one arm
    swolf: int | None  # strokes plus seconds
    confidence: float  # the chance that both ends are within the tolerance
    tolerance: float | None  # seconds; None if another device reported it


@dataclass(frozen=True, kw_only=True)
class Episode:
    """A workout or a sleep. Times are in seconds from the start of the recording."""

    start: float
    end: float
    label: str
    confidence: float
    figures: dict[str, SummaryFigure]
    stages: list[Span] = field(default_factory=list)  # of a sleep
    lengths: list[PoolLength] = field(default_factory=list)  # of a swim


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The figures of a whole recording by name, and its workouts and sleeps in time order."""

    figures: dict[str, SummaryFigure]
    workouts: list[Episode]
    sleeps: list[Episode]

    def to_dict(self) -> dict[str, Any]:
        """Return the figures, `workouts` and `sleeps` as `pulsewell analyze --json` prints them."""
        return {
            **{name: asdict(figure) for name, figure in self.figures.items()},
            "workouts": [
                _episode(each) | {"lengths": [_length(length) for length in each.lengths]}
                for each in self.workouts
            ],
            "sleeps": [
                _episode(each) | {"stages": [_span(stage) for stage in each.stages]}
                for each in self.sleeps
            ],
        }


def _span(span: Span | Episode) -> dict[str, Any]:
    return {"start_s": round(span.start, 1), "end_s": round(span.end, 1), "label": span.label}


def _episode(episode: Episode) -> dict[str, Any]:
    known = {name: asdict(each) for name, each in episode.figures.items() if each.value is not None}
    return {**_span(episode), "confidence": episode.confidence, **known}


def _length(length: PoolLength) -> dict[str, Any]:
    fields = asdict(length)
    return {"start_s": fields.pop("start"), "end_s": fields.pop("end"), **fields}
