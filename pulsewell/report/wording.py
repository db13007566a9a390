"""Figures and times in words, for the terminal and the page alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from analytics import Episode
from analytics.series import TRUSTED, Figure, source_of
from analytics.tolerance import LENGTH_ENDS, chance_in_words
from pulsewell.report.findings import Findings
from trackers import wire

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
    "sdnn": ("HRV (SDNN)", "ms"),
    "breathing_rate": ("Breathing", "/min"),
    "spo2": ("SpO2", "%"),
    "skin_temp": ("Skin temperature", "°C"),
    "sleep_minutes": ("Sleep", "min"),
    "worn_minutes": ("Worn", "min"),
    "recorded_minutes": ("Recorded", "min"),
    "active_minutes": ("Active", "min"),
    "pace_s_per_km": ("Pace", "/km"),
    "laps": ("Lengths", ""),
    "cadence": ("Cadence", "/min"),
    "latency_s": ("Time to fall asleep", ""),
    "wake_s": ("Awake", ""),
    "rem_s": ("REM", ""),
}

LENGTH_HEADINGS = (
    "Length", "Style", "Seconds", "Strokes", "SWOLF", f"Both ends within {LENGTH_ENDS.words}",
)  # fmt: skip


@dataclass(frozen=True)
class Row:
    label: str
    value: str
    confidence: float
    chance: str  # what the confidence means; empty for an estimate
    source: str | None = None  # the device that reported it

    @property
    def trusted(self) -> bool:
        return self.confidence >= TRUSTED

    @property
    def trust(self) -> str:
        if self.source:
            return f"reported by {self.source}" + ("" if self.trusted else ", doubtful")
        if not self.chance:
            return "estimate" if self.trusted else "doubtful estimate"
        return self.chance if self.trusted else f"doubtful, {self.chance}"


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
            result.append(
                Row(
                    text,
                    f"{value} {unit}".strip(),
                    figure.confidence,
                    chance_in_words(name, figure),
                    source_of(figure),
                )
            )
    return result


def unknown(figures: Mapping[str, Figure]) -> str:
    return ", ".join(label(name)[0] for name, figure in figures.items() if figure.value is None)


def moment(findings: Findings, t: float) -> datetime | None:
    """Return a time in the recording's zone, or else this computer's. None if it has no dates."""
    source = findings.source
    zone = wire.zone_named(source.timezone or "")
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
    began, lasted = moment(findings, episode.start), length(episode.end - episode.start)
    when = f"{began:%Y-%m-%d %H:%M}" if began else elapsed(episode.start)
    doubt = "" if episode.confidence >= TRUSTED else " (doubtful)"
    return f"{episode.label.capitalize()}{doubt} at {when}, for {lasted}"


def details(episode: Episode) -> list[str]:
    """Return a line of the figures that have a tolerance, of each source's, and of estimates."""
    listed = rows(episode.figures)
    checked = "; ".join(f"{row.label} {row.value} ({row.trust})" for row in listed if row.chance)
    estimates = "; ".join(
        f"{row.label} {row.value}" + ("" if row.trusted else " (doubtful)")
        for row in listed
        if not (row.chance or row.source)
    )
    theirs = [
        f"Reported by {source}: "
        + "; ".join(f"{row.label} {row.value}" for row in listed if row.source == source)
        for source in dict.fromkeys(row.source for row in listed if row.source)
    ]
    return [line for line in (checked, *theirs, estimates and f"Estimates: {estimates}") if line]


def length_rows(episode: Episode) -> list[tuple[str, ...]]:
    """List a swim's lengths under LENGTH_HEADINGS."""
    return [
        (
            str(number),
            (each.style or "unknown").capitalize(),
            f"{each.time_s:.1f}",
            str(each.strokes or "unknown"),
            str(each.swolf or "unknown"),
            f"{each.confidence:.0%}" + ("" if each.confidence >= TRUSTED else ", doubtful")
            if each.tolerance
            else "as reported",
        )
        for number, each in enumerate(episode.lengths, start=1)
    ]
