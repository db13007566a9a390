"""Run the `optical` and `wear` stages together.

Each needs the other's result: the pulse is evidence that the device is worn, and vital signs are
withheld where it is not. So the order is light, pulse and beats, then wear, then HRV, breathing and
SpO2.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from analytics.arrays import BoolArray, FloatArray
from analytics.grid import Acceleration
from analytics.optical.aliasing import FULL_RANGE_HZ
from analytics.optical.beats import LONGEST_INTERVAL_S
from analytics.optical.breathing import measure_breathing
from analytics.optical.frontend import prepare_light
from analytics.optical.hrv import measure_variability
from analytics.optical.pulse import track_pulse
from analytics.optical.readouts import reported_heart_rate, reported_spo2
from analytics.optical.reported_beats import doubted_if_computed, rate_of_beats, reported_beats
from analytics.optical.spo2 import measure_spo2
from analytics.optical.stillness import movement_level
from analytics.recording import Recording
from analytics.result import QUALITY_CAUSES, Result
from analytics.series import Series, Span
from analytics.timeline import chain, in_order
from analytics.wear.decision import STEP_S, stated, step_times
from analytics.wear.detection import detect_wear, shows_a_body
from analytics.wear.light_cues import light_cues
from analytics.wear.motion_cues import motion_cues
from analytics.wearer import Calibration, Wearer

UNPROVEN = 0.7  # the most confidence in a rate that could be a machine's as well as a heart's
REPORTED = ("heart_rate", "hrv", "sdnn", "pnn50", "breathing_rate", "spo2")


def add_vital_signs(
    result: Result,
    recording: Recording,
    accel: Acceleration | None,
    wearer: Wearer,
    calibration: Calibration,
    corrections: list[Span],
) -> Result:
    """Fill in heart rate, beats, HRV, breathing, SpO2 and whether the device is worn."""
    duration_s, bias = recording.duration_s, calibration.wear_bias
    t = step_times(duration_s)
    given = _as_reported(result, recording, accel)
    reported = given.heart_rate, given.spo2
    motion = None if accel is None else motion_cues(t, accel)
    by_motion = motion.evidence if motion else None
    light = prepare_light(recording)
    if light is None or not len(t):
        worn = detect_wear(t, recording, by_motion, None, reported, bias, corrections)
        return _off_the_body(replace(given, worn=worn))

    pulse = track_pulse(light, accel, wearer)
    moving, wave, beats = pulse.moving, pulse.wave, pulse.beats
    cues = light_cues(t, light, wave, beats, pulse.heart_rate, motion.carried if motion else None)
    worn = detect_wear(t, recording, by_motion, cues.evidence, reported, bias, corrections)

    # A lamp can drown the pulse of a worn device too. The wearer's word overrules this.
    unstated = stated(t, corrections) != 1
    lamp = cues.machine & unstated
    unproven = (cues.shapeless | cues.unvarying & ~shows_a_body(by_motion, len(t))) & unstated
    rate = _doubted(pulse.heart_rate, _at_steps(unproven, pulse.heart_rate.t))
    off = worn.value == 0
    too_slow = max(light.source_hz) < FULL_RANGE_HZ  # to time a beat
    beats = beats.without(_at_steps(lamp | off | too_slow, beats.t))
    drowned = _at_steps(lamp, pulse.heart_rate.t)
    variability = measure_variability(beats, moving, duration_s)
    spo2, spo2_ratio = measure_spo2(light, beats, moving, duration_s, calibration.spo2_curve)
    result = replace(
        result,
        heart_rate=rate.withheld(drowned),
        signal_quality=pulse.signal_quality,
        quality_cause=_blaming(pulse.quality_cause, drowned, "ambient_light"),
        light_path=pulse.light_path,
        beats=beats.series(),
        hrv=variability.rmssd,
        sdnn=variability.sdnn,
        pnn50=variability.pnn50,
        breathing_rate=measure_breathing(light, wave.path, beats, moving, duration_s),
        spo2=spo2,
        spo2_ratio=spo2_ratio,
        worn=worn,
    )
    best: dict[str, Any] = {
        name: _or_else(getattr(result, name), getattr(given, name)) for name in REPORTED
    }
    return _off_the_body(replace(result, beats=_both(result.beats, given.beats), **best))


def _as_reported(result: Result, recording: Recording, accel: Acceleration | None) -> Result:
    """Fill in what follows from the device's own readings and beat times."""
    duration_s, channels = recording.duration_s, recording.channels
    if "heart_rate" in channels:
        result = replace(result, heart_rate=reported_heart_rate(channels["heart_rate"], duration_s))
    if "spo2" in channels:
        result = replace(result, spo2=reported_spo2(channels["spo2"], duration_s))
    if not len(recording.beats):
        return result
    beats, moving = reported_beats(recording.beats), movement_level(accel)
    variability = measure_variability(beats, moving, duration_s)
    of_variation = {
        "hrv": variability.rmssd,
        "sdnn": variability.sdnn,
        "pnn50": variability.pnn50,
        "breathing_rate": measure_breathing(None, np.empty(0, np.intp), beats, moving, duration_s),
    }
    checked: dict[str, Any] = doubted_if_computed(of_variation, beats)
    heart_rate = _or_else(rate_of_beats(beats, duration_s), result.heart_rate)
    return replace(result, heart_rate=heart_rate, beats=beats.series(), **checked)


def _both(own: Series, reported: Series) -> Series:
    """Take the device's own beats, and those of the light where it gave none."""
    if not len(reported):
        return own
    reach_s = np.array([[-LONGEST_INTERVAL_S], [LONGEST_INTERVAL_S]])
    before, after = np.searchsorted(reported.t, own.t + reach_s)
    return in_order(chain([reported, own.where(before == after)]))


def _at_steps(marked: BoolArray, t: FloatArray) -> BoolArray:
    return marked.take((t / STEP_S).astype(np.intp), mode="clip")


def _doubted(series: Series, where: BoolArray) -> Series:
    most = np.where(where, UNPROVEN, 1.0)
    return replace(series, confidence=np.minimum(series.confidence, most))


def _or_else(own: Series, reported: Series) -> Series:
    """Let the device's own figure stand in where ours is unknown, or only a guess."""
    if len(reported) != len(own):
        return own if len(own) else reported
    better = ~own.trusted & (reported.confidence > 2 * own.confidence)
    return Series(
        own.t,
        np.where(better, reported.value, own.value),
        np.where(better, reported.confidence, own.confidence),
    )


def _blaming(causes: Series, where: BoolArray, cause: str) -> Series:
    value = np.where(where, QUALITY_CAUSES.index(cause), causes.value)
    return Series(causes.t, value, np.where(where, 1.0, causes.confidence))


def _off_the_body(result: Result) -> Result:
    """Withhold every vital sign whose window is centred on time not worn."""
    off = result.worn.value == 0
    if not off.any():
        return result

    def on_body(series: Series) -> Series:
        return series.withheld(_at_steps(off, series.t))

    causes = result.quality_cause
    return replace(
        result,
        heart_rate=on_body(result.heart_rate),
        quality_cause=_blaming(causes, _at_steps(off, causes.t), "not_worn"),
        hrv=on_body(result.hrv),
        sdnn=on_body(result.sdnn),
        pnn50=on_body(result.pnn50),
        breathing_rate=on_body(result.breathing_rate),
        spo2=on_body(result.spo2),
        spo2_ratio=on_body(result.spo2_ratio),
    )
