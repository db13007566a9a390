"""Results on a common clock, which can be cut and joined."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analytics.arrays import BoolArray, FloatArray, paint, runs
from analytics.recording import POSITION, Recording, is_analysed
from analytics.reports import Reports
from analytics.result import Result
from analytics.series import Series, Span

TICK_S = 2.0  # the spacing of `worn`, `intensity`, `speed`, `kcal_per_min` and their like
BEATS_APART_S = 8.0  # with none for longer, the device was off or out of reach
FIXES_APART_S = 100.0  # under a bridge or in a tunnel, a straight line will do for so long
NO_FIXES = np.empty((0, 1 + len(POSITION)))


@dataclass(frozen=True, eq=False)
class Timeline:
    """Series and spans in time order, with holes where nothing was recorded."""

    series: Mapping[str, Series] = field(default_factory=dict)
    activities: Sequence[Span] = ()
    sampled: Sequence[Span] = ()  # when any sensor was on, labelled with the placement
    swim_styles: Sequence[Span] = ()
    # Rows of (t, latitude, longitude, altitude, error), as they came: see the `route` package.
    fixes: FloatArray = field(default_factory=lambda: NO_FIXES)
    reports: Reports = field(default_factory=Reports)  # all that overlap its time, whole
    # For a series, or "activities": when it is another device's, labelled with that one's name.
    sources: Mapping[str, Sequence[Span]] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Series:
        return self.series.get(name) or Series.empty()

    @classmethod
    def of(cls, recording: Recording, result: Result, origin: float = 0.0) -> "Timeline":
        """Put a result on the clock on which its recording starts at `origin`."""
        series = {
            name: replace(each, t=each.t + origin)
            for name, each in result.series().items()
            if len(each)
        }
        fixes = _fixes(recording, origin)
        activities, sampled, styles = (
            [replace(span, start=span.start + origin, end=span.end + origin) for span in spans]
            for spans in (
                result.activities,
                _sampled(recording, fixes[:, 0] - origin, result.placement),
                result.swim_styles,
            )
        )
        return cls(series, activities, sampled, styles, fixes)

    def between(self, start: float, end: float) -> "Timeline":
        series = {}
        for name, each in self.series.items():
            part = slice(*np.searchsorted(each.t, (start, end)))
            series[name] = Series(each.t[part], each.value[part], each.confidence[part])
        return Timeline(
            series,
            cut(self.activities, start, end),
            cut(self.sampled, start, end),
            cut(self.swim_styles, start, end),
            self.fixes[slice(*np.searchsorted(self.fixes[:, 0], (start, end)))],
            self.reports.during(start, end),
            {name: cut(spans, start, end) for name, spans in self.sources.items()},
        )


def _fixes(recording: Recording, origin: float) -> FloatArray:
    """Take at most one fix a second, with what the other channels held then."""
    latitude = recording.channels.get("latitude")
    if latitude is None or "longitude" not in recording.channels:
        return NO_FIXES
    t = np.flatnonzero(np.isfinite(latitude.samples)) / latitude.hz
    t = t[np.unique(np.floor(t + origin), return_index=True)[1]]
    fixes = np.full((len(t), NO_FIXES.shape[1]), np.nan)
    fixes[:, 0] = t + origin
    for column, name in enumerate(POSITION, start=1):
        if channel := recording.channels.get(name):
            index = np.minimum(t * channel.hz + 1e-6, len(channel.samples)).astype(np.intp)
            fixes[:, column] = np.append(channel.samples, np.nan)[index]
    return np.asarray(fixes[(np.abs(fixes[:, 1:3]) <= (90, 180)).all(axis=1)])


def _sampled(recording: Recording, fixes_t: FloatArray, placement: str) -> list[Span]:
    seconds = int(np.ceil(recording.duration_s))
    covered = np.zeros(seconds, dtype=bool)
    for name, channel in recording.channels.items():
        if is_analysed(name) and name not in POSITION and not covered.all():
            starts, stops = (edges / channel.hz for edges in runs(~np.isnan(channel.samples)))
            covered |= paint(starts.astype(np.intp), np.ceil(stops).astype(np.intp), seconds)
    for t, apart_s in ((recording.beats, BEATS_APART_S), (fixes_t + 0.5, FIXES_APART_S)):
        if len(t):
            since = np.where(np.diff(t, prepend=-np.inf) <= apart_s, np.roll(t, 1), t)
            covered |= paint(since.astype(np.intp), np.ceil(t).astype(np.intp), seconds)
    return [
        Span(float(start), min(float(stop), recording.duration_s), placement)
        for start, stop in zip(*runs(covered), strict=True)
    ]


def cut(spans: Iterable[Span], start: float, end: float) -> list[Span]:
    """Return the parts of the spans that lie within a time."""
    return [
        span
        if start <= span.start and span.end <= end
        else replace(span, start=max(span.start, start), end=min(span.end, end))
        for span in spans
        if span.start < end and span.end > start
    ]


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    """Return the parts of the spans that lie outside every hole."""
    apart, left = joined(holes, 0), []
    for span in spans:
        start, at = span.start, bisect_right(apart, span.start, key=lambda hole: hole.end)
        while at < len(apart) and apart[at].start < span.end:
            if apart[at].start > start:
                left.append(replace(span, start=start, end=apart[at].start))
            start, at = apart[at].end, at + 1
        if start == span.start or start < span.end:
            left.append(span if start == span.start else replace(span, start=start))
    return sorted(left, key=lambda span: span.start)


def during(t: FloatArray, spans: Iterable[Span]) -> BoolArray:
    """Mark the times, which are in order, that fall in any of the spans."""
    edges = np.searchsorted(t, np.array([(span.start, span.end) for span in spans]).reshape(-1, 2))
    return paint(edges[:, 0], edges[:, 1], len(t))


def joined(spans: Iterable[Span], within_s: float) -> list[Span]:
    """Join spans that lie no further apart than this, whatever their labels."""
    whole: list[Span] = []
    for span in sorted((s for s in spans if s.end > s.start), key=lambda s: s.start):
        if whole and span.start - whole[-1].end <= within_s:
            whole[-1] = replace(whole[-1], end=max(span.end, whole[-1].end))
        else:
            whole.append(span)
    return whole


def rejoined(spans: Iterable[Span]) -> list[Span]:
    """Mend spans that were cut at the edge of a block or a minute."""
    whole: list[Span] = []
    for span in spans:
        last = whole[-1] if whole else None
        # Confidence 1 marks what the wearer stated, which must not blend with what was found.
        if (
            last is None
            or last.label != span.label
            or span.start - last.end > 1e-3
            or (last.confidence == 1) != (span.confidence == 1)
        ):
            whole.append(span)
            continue
        share = (span.end - span.start) / max(span.end - last.start, 1e-9)
        confidence = last.confidence + share * (span.confidence - last.confidence)
        whole[-1] = Span(last.start, span.end, last.label, confidence)
    return whole


def chain(parts: Sequence[Series]) -> Series:
    """Join series end to end."""
    return Series(
        np.concatenate([np.empty(0), *(part.t for part in parts)]),
        np.concatenate([np.empty(0), *(part.value for part in parts)]),
        np.concatenate([np.empty(0), *(part.confidence for part in parts)]),
    )


def in_order(series: Series) -> Series:
    order = np.argsort(series.t, kind="stable")
    return Series(series.t[order], series.value[order], series.confidence[order])


def join(parts: Sequence[Timeline]) -> Timeline:
    """Join timelines that follow one another."""
    names = dict.fromkeys(name for part in parts for name in part.series)
    return Timeline(
        {
            name: chain([part.series[name] for part in parts if name in part.series])
            for name in names
        },
        rejoined(span for part in parts for span in part.activities),
        rejoined(span for part in parts for span in part.sampled),
        rejoined(span for part in parts for span in part.swim_styles),
        np.concatenate([NO_FIXES, *(part.fixes for part in parts)]),
        Reports.joined(part.reports for part in parts),
        {
            name: [span for part in parts for span in part.sources.get(name, ())]
            for name in dict.fromkeys(name for part in parts for name in part.sources)
        },
    )
