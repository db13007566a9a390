"""Figures and times in words, for the terminal and the page alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from analytics.series import TRUSTED, Figure
from pulsewell.report.findings import Episode, Findings

# A figure that is not listed is labelled by its name.
LABELS = {
    "distance_m": ("Distance", "m"),
    "floors": ("Floors up", ""),
    "climb_m": ("Climb", "m"),
    "descent_m": ("Descent", "m"),
    "calories": ("Energy", "kcal"),
    "climb_calories": ("Energy of climbing", "kcal"),
    "heart_rate": ("Heart rate", "bpm"),
    "min_heart_rate": ("Lowest heart rate", "bpm"),
    "max_heart_rate": ("Highest heart rate", "bpm"),
    "resting_heart_rate": ("Resting heart rate", "bpm"),
    "hrv": ("HRV (RMSSD)", "ms"),
    "breathing_rate": ("Breathing", "/min"),
    "spo2": ("SpO2", "%"),
    "skin_temp": ("Skin temperature", "°C"),
    "sleep_minutes": ("Sleep", "min"),
    "worn_minutes": ("Worn", "min"),
    "recorded_minutes": ("Recorded", "min"),
    "active_minutes": ("Active", "min"),
    "pace_s_per_km": ("Pace", "/km"),
    "cadence": ("Cadence", "/min"),
    "latency_s": ("Time to fall asleep", ""),
    "wake_s": ("Awake", ""),
    "rem_s": ("REM", ""),
}


@dataclass(frozen=True)
class Row:
    label: str
    value: str
    confidence: float

    @property
    def trusted(self) -> bool:
        return self.confidence >= TRUSTED

    @property
    def trust(self) -> str:
        return f"{self.confidence:.2f}" + ("" if self.trusted else " doubtful")


def label(name: str) -> tuple[str, str]:
    return LABELS.get(name, (name.removesuffix("_s").replace("_", " ").capitalize(), ""))


def length(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours >= 48:
        return f"{hours // 24} days {hours % 24} h"
    if hours:
        return f"{hours} h {minutes} min"
    return f"{minutes} min" + (f" {rest} s" if rest else "") if minutes else f"{rest} s"


def rows(figures: Mapping[str, Figure]) -> list[Row]:
    """List the figures that are known."""
    result = []
    for name, figure in figures.items():
        if figure.value is not None:
            text, unit = label(name)
            timed = name.endswith(("_s", "_s_per_km"))
            value = length(figure.value) if timed else f"{figure.value:,}"
            value = f"{figure.value:.0%}" if name == "efficiency" else value
            result.append(Row(text, f"{value} {unit}".strip(), figure.confidence))
    return result


def unknown(figures: Mapping[str, Figure]) -> str:
    return ", ".join(label(name)[0] for name, figure in figures.items() if figure.value is None)


def moment(findings: Findings, t: float) -> datetime | None:
    """Return a time in the recording's zone, or else this computer's. None if it has no dates."""
    source = findings.source
    zone = ZoneInfo(source.timezone) if source.timezone else None
    if source.start is None:
        return None
    return datetime.fromtimestamp(source.start + t, zone).astimezone(zone)


def elapsed(t: float) -> str:
    return f"{int(t // 3600)}:{int(t // 60 % 60):02}:{int(t % 60):02}"


def overview(findings: Findings) -> str:
    source, began = findings.source, moment(findings, 0)
    when = f" from {began:%Y-%m-%d %H:%M:%S %Z}" if began else ""
    where = "" if source.placement == "unknown" else f", placement {source.placement}"
    return f"{length(source.duration_s)}{when}{where}"


def title(findings: Findings, episode: Episode) -> str:
    span, began = episode.span, moment(findings, episode.span.start)
    when = f"{began:%Y-%m-%d %H:%M}" if began else elapsed(span.start)
    doubt = "" if span.confidence >= TRUSTED else " (doubtful)"
    return f"{span.label.capitalize()}{doubt} at {when}, for {length(span.end - span.start)}"


def details(episode: Episode) -> str:
    return "; ".join(
        f"{row.label} {row.value}" + ("" if row.trusted else " (doubtful)")
        for row in rows(episode.figures)
    )
