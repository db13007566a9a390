"""A file's summary, together with what the command and the report say about the file itself."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from analytics import Calibration, Summary, Wearer
from analytics.summary.pipeline import summarize_source
from analytics.timeline import Timeline
from companion.readers import ReadError, Source
from companion.readers.histories.source import HistorySource

MOST_DAYS = 100  # of another device's figures


@dataclass(frozen=True, kw_only=True)
class Findings(Summary):
    name: str
    source: Source
    timeline: Timeline  # the series and spans that the report draws


def find(
    name: str,
    source: Source,
    wearer: Wearer,
    on_progress: Callable[[float], object],
    calibration: Calibration | None = None,
) -> Findings:
    """Summarise an opened file, which is read a window at a time."""
    if isinstance(source, HistorySource) and len(source.history.days()) > MOST_DAYS:
        raise ReadError(
            f"{name} holds {len(source.history.days()):,} days, too many for one summary. "
            "Send it to a server with `pulsewell upload`, or choose files with --only."
        )
    reports = source.reports()
    summary, timeline = summarize_source(source, wearer, calibration, on_progress, reports)
    return Findings(**vars(summary), name=name, source=source, timeline=timeline)


def document(findings: Findings) -> dict[str, Any]:
    """Return what `--json` prints."""
    source = findings.source
    return {
        "duration_s": source.duration_s,
        "channels": source.rates,
        **findings.to_dict(),
        "format": source.format,
        "start": source.start,
        "timezone": source.timezone,
        "placement": source.placement,
        "recognised": source.recognised,
        "ignored": source.ignored,
        "notes": source.notes,
    }
