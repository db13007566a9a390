"""The motion stages in order."""

from dataclasses import replace

import numpy as np

from analytics.grid import Acceleration
from analytics.motion import distance, elevation
from analytics.motion.activities import MAX_HALT_S, Timeline
from analytics.motion.altimeter import measure_height
from analytics.motion.body import describe, movement
from analytics.motion.corrections import ON_FOOT, Stated
from analytics.motion.gait import find_gait
from analytics.motion.seconds import bridge, moving_mean, paired, second_count, second_of
from analytics.motion.steps import find_bouts, place_steps
from analytics.recording import Recording
from analytics.result import Result
from analytics.series import Series, Span
from analytics.wearer import Calibration, Wearer


def add_motion(
    result: Result,
    recording: Recording,
    accel: Acceleration | None,
    wearer: Wearer,
    calibration: Calibration,
    corrections: list[Span],
) -> Result:
    """Fill in steps, distance, height, activities and the other figures of movement."""
    n = second_count(recording.duration_s)
    stated = Stated.resolve(corrections, recording.duration_s)
    if accel is None or not n:
        return result
    height = measure_height(recording.channels.get("pressure"), n)
    body = describe(accel, n)
    gait = find_gait(body)
    bouts = find_bouts(gait.stepping) & ~stated.seconds(n) | stated.seconds(n, *ON_FOOT)
    falls = place_steps(body, gait, bouts & body.measured)
    sure = np.full(n, 0.85)
    cadence = paired(60 * falls.rate_hz, sure, body.measured)
    intensity = paired(body.intensity_g, sure, body.measured)
    at = second_of(falls.t, n)
    rise, rise_m = Series.empty(), np.zeros(n)
    timeline = Timeline(body)
    timeline.mark_idle(body, bridge(falls.bouts, MAX_HALT_S))
    timeline.mark_on_foot(falls.bouts, gait.running, sure)
    if height is not None:
        rides = elevation.find_rides(height, falls.bouts)
        rise_m = elevation.rise_on_foot(height, falls.rate_hz, 0.7 * falls.rate_hz, rides)
        rise = Series(falls.t, rise_m[at] / falls.rate_hz[at], sure[at])
        timeline.mark("lift", rides, 0.85)
        timeline.mark("stairs_up", elevation.find_stairs(rise_m, falls.rate_hz, 1), 0.85)
        timeline.mark("stairs_down", elevation.find_stairs(rise_m, falls.rate_hz, -1), 0.85)
        result = replace(
            result,
            climb_m=float(np.maximum(rise.value, 0).sum()),
            descent_m=float(np.maximum(-rise.value, 0).sum()),
            elevation=paired(height.metres, sure, height.known),
            grade=paired(moving_mean(rise_m, 9, falls.bouts) / 1.3, sure, height.known),
        )
    terms = distance.step_terms(falls.t, cadence, intensity, rise)
    lengths = distance.step_lengths_m(terms, wearer, calibration)
    speed = np.interp(np.arange(n) + 0.5, falls.t, lengths) if len(lengths) else np.zeros(n)
    return replace(
        result,
        steps=Series(falls.t, lengths, sure[at]),
        rise=rise,
        cadence=cadence,
        intensity=intensity,
        speed=paired(speed * falls.rate_hz, sure, body.measured),
        movement=movement(body, recording.duration_s),
        activities=timeline.spans(recording.duration_s, stated),
    )
