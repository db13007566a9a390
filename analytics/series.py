"""The shapes in which results leave the analytics: series, spans and single figures."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from analytics.arrays import BoolArray, FloatArray

TRUSTED = 0.8  # a figure at or above this confidence may raise an alert or move a baseline


def rounded_confidence(confidence: float) -> float:
    """Round down, so that nothing becomes trusted by rounding."""
    return int(100 * confidence + 1e-6) / 100


@dataclass(frozen=True, eq=False)
class Series:
    """Values in time, each with a confidence from 0 to 1.

    `t` is in seconds from the start of the recording: the centre of a window, or the moment of an
    event. An unknown value is NaN with confidence 0. A series is empty if its sensors are missing.
    """

    t: FloatArray
    value: FloatArray
    confidence: FloatArray

    @classmethod
    def empty(cls) -> "Series":
        return cls(np.empty(0), np.empty(0), np.empty(0))

    def __len__(self) -> int:
        return len(self.t)

    @property
    def trusted(self) -> BoolArray:
        return (self.confidence >= TRUSTED) & np.isfinite(self.value)

    def where(self, keep: BoolArray) -> "Series":
        """Keep only the marked points."""
        return Series(self.t[keep], self.value[keep], self.confidence[keep])

    def withheld(self, unknown: BoolArray) -> "Series":
        """Keep every point, with the marked ones unknown."""
        return Series(
            self.t, np.where(unknown, np.nan, self.value), np.where(unknown, 0.0, self.confidence)
        )


@dataclass(frozen=True)
class Span:
    """A labelled stretch of time, in seconds."""

    start: float
    end: float
    label: str
    confidence: float = 1.0


@dataclass(frozen=True)
class Figure:
    """One number with its confidence. An unknown value is None with confidence 0."""

    value: float | None
    confidence: float


@dataclass(frozen=True)
class ReportedFigure(Figure):
    """A figure that another device computed, wholly or in part. It has no tolerance."""

    source: str


UNKNOWN = Figure(None, 0.0)


def named(sources: Iterable[str]) -> str:
    names = list(dict.fromkeys(sources))
    return " and ".join(names if len(names) <= 4 else [*names[:3], f"{len(names) - 3} others"])


def reported(value: float, sources: Iterable[str], confidence: float) -> Figure:
    return ReportedFigure(value, confidence, named(sources))


def source_of(figure: Figure) -> str | None:
    return getattr(figure, "source", None)


def figure_from(value: float | None, confidence: float, source: str | None = None) -> Figure:
    """Rebuild a figure from its fields."""
    if source and value is not None:
        return ReportedFigure(value, confidence, source)
    return Figure(value, confidence)
