"""The report: one HTML file with no script, and nothing to fetch."""

from collections.abc import Mapping, Sequence
from functools import partial
from html import escape
from importlib.resources import files

from analytics import Episode, Span
from analytics.result import ACTIVITIES
from analytics.series import Figure
from analytics.summary.pipeline import recorded_periods
from pulsewell.report import charts, wording
from pulsewell.report.findings import Findings

CHARTS = {
    "heart_rate": "Heart rate, bpm",
    "steps": "Steps a minute (estimate)",
    "hrv": "HRV (RMSSD), ms",
    "breathing_rate": "Breaths a minute",
    "spo2": "SpO2, %",
    "elevation": "Height by barometer, m (estimate)",
    "kcal_per_min": "Energy, kcal a minute (estimate)",
    "skin_temp": "Skin temperature, °C (estimate)",
}
STAGES = ("wake", "rem", "light", "deep", "asleep")
MOST_PERIODS = 8  # each recorded period has its own charts; with more, one set covers them all
MEANING = (
    '<p class="quiet">A percentage is the chance that the truth is that close. '
    "An estimate has been checked against no real reference.</p>"
)
KEY = (
    '<p class="key"><svg viewBox="0 0 30 8"><path class="line trusted" d="M2 4H28"/></svg> '
    "trusted "
    '<svg viewBox="0 0 30 8"><path class="line doubtful" d="M2 4H28"/></svg> doubtful. '
    "A gap is unknown.</p>"
)


def render(findings: Findings) -> str:
    source, name = findings.source, escape(findings.name)
    style = files("pulsewell.report").joinpath("report.css").read_text(encoding="utf-8")
    unknown = wording.unknown(findings.figures)
    body = [
        f"<h1>{name}</h1><p>{escape(source.format)}: {escape(wording.overview(findings))}</p>",
        _figures(findings.figures),
        MEANING,
        f'<p class="quiet">Unknown: {escape(unknown)}.</p>' if unknown else "",
        _over_time(findings),
        _episodes(findings, "Workouts", findings.workouts),
        _episodes(findings, "Sleep", findings.sleeps),
        _list("Recognised", source.recognised),
        _list("Ignored", source.ignored),
        _list("Notes", source.notes),
        '<p class="quiet">Made by Pulsewell, which is not a medical device.</p>',
    ]
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
        f"<title>{name} - Pulsewell</title><style>{style}</style></head>\n"
        "<body><main>\n" + "\n".join(filter(None, body)) + "\n</main></body></html>\n"
    )


def _figures(figures: Mapping[str, Figure]) -> str:
    tiles = (
        f'<div class="{"trusted" if row.trusted else "doubtful"}"><dt>{escape(row.label)}</dt>'
        f"<dd>{escape(row.value)}<small>{escape(row.trust)}</small></dd></div>"
        for row in wording.rows(figures)
    )
    return f"<dl>{''.join(tiles)}</dl>"


def _tick(findings: Findings, t: float, step: float) -> str:
    moment = wording.moment(findings, t + 1e-3)
    if moment is None:
        return wording.elapsed(t)
    return f"{moment:{'%H:%M:%S' if step < 60 else '%H:%M' if step < 21600 else '%d %b %H:%M'}}"


def _axis(findings: Findings, span: Span | Episode) -> charts.Axis:
    phase_s = 0.0
    if began := wording.moment(findings, span.start):
        midnight = began.replace(hour=0, minute=0, second=0, microsecond=0)
        phase_s = (began - midnight).total_seconds() - span.start
    return charts.Axis(span.start, span.end, partial(_tick, findings), phase_s)


def _over_time(findings: Findings) -> str:
    spans = recorded_periods(findings.timeline)
    if len(spans) > MOST_PERIODS:
        spans = [Span(spans[0].start, spans[-1].end, "")]
    parts = []
    for span in spans:
        timeline, axis = findings.timeline.between(span.start, span.end), _axis(findings, span)
        drawn = [charts.series_chart(CHARTS[name], name, timeline[name], axis) for name in CHARTS]
        drawn.insert(2, charts.span_chart("Activity", timeline.activities, ACTIVITIES, axis))
        if any(drawn) and len(spans) > 1:
            began = wording.moment(findings, span.start)
            when = f"{began:%Y-%m-%d %H:%M}" if began else wording.elapsed(span.start)
            parts.append(f"<h3>From {when}</h3>")
        parts += filter(None, drawn)
    nothing = "<p>Nothing could be measured. Check below which columns were recognised.</p>"
    return "<h2>Over time</h2>" + (KEY + "\n".join(parts) if parts else nothing)


def _episodes(findings: Findings, heading: str, episodes: Sequence[Episode]) -> str:
    parts = [
        f"<h3>{escape(wording.title(findings, each))}</h3>{_figures(each.figures)}"
        + charts.span_chart("Stages", each.stages, STAGES, _axis(findings, each))
        + _lengths(each)
        for each in episodes
    ]
    return f"<h2>{heading}</h2>" + ("\n".join(parts) or '<p class="quiet">None found.</p>')


def _lengths(episode: Episode) -> str:
    if not episode.lengths:
        return ""
    head = "".join(f'<th scope="col">{heading}</th>' for heading in wording.LENGTH_HEADINGS)
    rows = ("".join(f"<td>{cell}</td>" for cell in row) for row in wording.length_rows(episode))
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<div class="scroll"><table><tr>{head}</tr>{body}</table></div>'


def _list(heading: str, lines: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f"<h2>{heading}</h2><ul>{items}</ul>" if lines else ""
