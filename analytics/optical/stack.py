"""The optical stages in order: light, pulse, beats, wear, then what rests on them."""

from dataclasses import replace

from analytics.grid import Acceleration
from analytics.optical.frontend import prepare_light
from analytics.optical.pulse import track_pulse
from analytics.recording import Recording
from analytics.result import Result
from analytics.series import Span
from analytics.wear.stack import detect_wear
from analytics.wearer import Calibration, Wearer


def add_optical(
    result: Result,
    recording: Recording,
    accel: Acceleration | None,
    wearer: Wearer,
    calibration: Calibration,
    corrections: list[Span],
) -> Result:
    light = prepare_light(recording)
    if light is not None:
        pulse = track_pulse(light, accel, wearer)
        result = replace(
            result,
            heart_rate=pulse.heart_rate,
            signal_quality=pulse.signal_quality,
            quality_cause=pulse.quality_cause,
            light_path=pulse.light_path,
        )
    worn = detect_wear(
        recording.duration_s, result.heart_rate, accel, calibration.wear_bias, corrections
    )
    return replace(result, worn=worn)
