"""Sum up the last seconds of a stream, for someone who is watching it."""

import math
from dataclasses import dataclass, field

import numpy as np

import analytics
from analytics.arrays import FloatArray
from analytics.recording import ACCEL, Recording
from analytics.result import QUALITY_CAUSES
from analytics.series import TRUSTED
from trackers.wire.beats import LONGEST_INTERVAL_S
from trackers.wire.streams.epochs import new_epochs
from trackers.wire.streams.readings import Readings, extent

SPAN_S = 24  # analysed
DRAWN_S, DRAWN_HZ = 8, 25
TRAILING_S = 3.0  # one sensor's frames may come this much later than another's
ADVICE = {
    "motion": "Movement hides the pulse",
    "loose_fit": "Loose: tighten the band",
    "ambient_light": "Light gets under the band",
    "clipping": "The sensor is saturated",
    "weak_pulse": "Weak pulse: try another spot",
    "not_worn": "Not on the skin",
}


@dataclass(frozen=True)
class Preview:
    rates: dict[str, float] = field(default_factory=dict)  # of each channel, as measured
    pulse: int | None = None
    trusted: bool = False
    quality: str = ""  # in words; blank if no sensor takes a pulse
    shows: str = ""  # what `wave` is
    wave: list[float | None] = field(default_factory=list)


OFF_SKIN = Preview(quality="No contact with the skin")


def preview(readings: Readings) -> Preview:
    """`readings` are joined."""
    if not readings:
        return Preview()
    end = math.ceil(extent(readings)[1]) + 1
    if (epoch := next(new_epochs(readings, end - SPAN_S, end), None)) is None:
        return Preview()
    channels = {name: each.channel() for name, each in epoch.channels.items()}
    recording = Recording(channels, beats=np.divide(epoch.beats, 1000))
    pulse, trusted, quality = _pulse(recording)
    shows, wave = _wave(recording)
    drawn = [None if math.isnan(each) else round(each, 3) for each in wave.tolist()]
    return Preview({n: c.hz for n, c in channels.items()}, pulse, trusted, quality, shows, drawn)


def _pulse(recording: Recording) -> tuple[int | None, bool, str]:
    if not (len(recording.beats) or {"ppg_green", "heart_rate"} & recording.channels.keys()):
        return None, False, ""
    try:
        result = analytics.analyze(recording)
    except analytics.RecordingError as error:
        return None, False, str(error)
    rate, causes = result.heart_rate, result.quality_cause
    if not len(rate):
        return None, False, "Measuring"
    recent = np.flatnonzero(rate.t >= rate.t[-1] - TRAILING_S)
    best = recent[int(rate.confidence[recent].argmax())]
    pulse = round(rate.value[best]) if rate.confidence[best] >= TRUSTED / 2 else None
    if rate.trusted[best]:
        return pulse, True, "Good"
    known = len(causes) and np.isfinite(causes.value[best])
    return (
        pulse,
        False,
        ADVICE.get(QUALITY_CAUSES[int(causes.value[best])] if known else "", "Poor"),
    )


def _wave(recording: Recording) -> tuple[str, FloatArray]:
    channels = recording.channels
    if light := channels.get("ppg_green"):
        wave, second = _last_seconds(light.samples, light.hz), np.ones(DRAWN_HZ)
        if len(wave) < DRAWN_HZ:
            return "Pulse wave", wave[:0]
        known = np.isfinite(wave)
        total, count = (np.convolve(each, second, "same") for each in (np.nan_to_num(wave), known))
        return "Pulse wave", total / np.maximum(count, 1) - wave  # blood absorbs the light
    if len(recording.beats) > 1:
        intervals_ms = 1000 * np.diff(recording.beats)
        return "Time between beats", np.where(
            intervals_ms < 1000 * LONGEST_INTERVAL_S, intervals_ms, np.nan
        )
    if ACCEL[0] in channels:
        size = np.linalg.norm([channels[axis].samples for axis in ACCEL], axis=0)
        return "Movement", _last_seconds(size, channels[ACCEL[0]].hz)
    return "", np.empty(0)


def _last_seconds(samples: FloatArray, hz: float) -> FloatArray:
    last = np.flatnonzero(np.isfinite(samples))[-1:].sum()
    index = last - np.arange(DRAWN_S * DRAWN_HZ)[::-1] * hz / DRAWN_HZ
    return np.asarray(np.interp(index[index >= 0], np.arange(len(samples)), samples))
