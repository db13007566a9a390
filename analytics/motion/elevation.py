"""Say which changes of height the wearer's own steps made, and which a lift or the weather did.

A *leg* is a stretch of walking that goes one way, up or down. Legs are found by the slope at
several time scales, a short one for stairs and long ones for hills, and each is credited with the
change between its ends. So noise never accumulates, and weather is too slow to open a leg.
"""

import numpy as np
from scipy import ndimage, optimize

from analytics.arrays import BoolArray, FloatArray, paint, runs
from analytics.motion.altimeter import Height
from analytics.motion.seconds import TINY, bridge, grow, moving_mean, run_sums, widen

MAX_RISE_PER_STEP_M = 0.40  # two stairs at a time; more than that is a lift or an escalator
STAIR_RISE_M = 0.13  # the lowest riser
LANDING_RISE_M = 0.07  # what is left of a riser when the steps across a landing are averaged in
MIN_GRADE = 0.02  # less is level ground, or weather
MIN_LEG_M = 1.1  # a hand moves nearly this far without the feet
MIN_LEG_NOISES = 5.0
MIN_LEG_S = 4  # a change that is over sooner is a door or a gust
SCALES_S = (2.5, 7.0, 18.0)  # Gaussian widths at which a slope is looked for
SLOPE_NOISES = 4.0  # standard errors by which a slope must stand out
JUMP_M = 0.6  # in one second, beyond the trend around it: a door between two pressures
LIFT_M_PER_S = 0.12  # half the climb of a slow escalator
MIN_RIDE_M = 2.0  # less than the lowest storey
MAX_PAUSE_S = 4  # a leg carries on across a halt this long


def change_m(height: Height) -> FloatArray:
    """Return the height gained in each second, less sudden jumps; 0 where it is unknown."""
    change = np.diff(height.metres, prepend=height.metres[0])
    change *= height.known & np.roll(height.known, 1)
    trend = ndimage.median_filter(change, 7, mode="reflect")
    jumps = np.abs(change - trend) > np.maximum(JUMP_M, 4 * height.noise_m)
    return _centred(np.where(jumps, trend, change))


def _centred(change: FloatArray) -> FloatArray:
    """A difference of two seconds' means belongs half to each."""
    return (change + np.append(change[1:], 0.0)) / 2


def vertical_speed(height: Height) -> FloatArray:
    """Metres a second, over about five seconds."""
    return moving_mean(change_m(height), 5, height.known)


def find_rides(height: Height, stepping: BoolArray) -> BoolArray:
    """Mark sustained changes of height made without steps."""
    change = change_m(height)
    speed = moving_mean(change, 3, height.known)
    rides = np.zeros(len(change), dtype=bool)
    for sign in (1, -1):
        starts, stops = runs(bridge(sign * speed > LIFT_M_PER_S, 2) & ~stepping)
        moved_m = sign * run_sums(change, starts, stops)
        real = moved_m > np.maximum(MIN_RIDE_M, MIN_LEG_NOISES * height.noise_m[starts])
        rides |= paint(starts[real], stops[real], len(change))
    return rides


def rise_on_foot(
    height: Height, rate_hz: FloatArray, speed_m_per_s: FloatArray, rides: BoolArray
) -> FloatArray:
    """Return the metres gained (or lost) on foot in each second."""
    walking = (rate_hz > 0) & height.known & ~widen(rides, 1)
    rise = np.zeros(len(walking))
    if not walking.any():
        return rise
    change = change_m(height) * walking
    direction = _direction(change, speed_m_per_s * walking, height.noise_m)
    for sign in (1, -1):
        starts, stops = runs(bridge((direction == sign) & walking, MAX_PAUSE_S))
        for start, stop in zip(starts, stops, strict=True):
            leg = start + np.flatnonzero(walking[start:stop])
            if len(leg) >= MIN_LEG_S:
                rise[leg] += sign * _climb(sign * change[leg], float(height.noise_m[leg].mean()))
    most = MAX_RISE_PER_STEP_M * rate_hz
    return np.clip(rise, -most, most)


def _direction(change: FloatArray, speed: FloatArray, noise_m: FloatArray) -> FloatArray:
    """Return 1 uphill, -1 downhill and 0 on the level; the finest scale that can tell decides."""
    direction = np.zeros(len(change))
    for scale_s in reversed(SCALES_S):
        slope = ndimage.gaussian_filter1d(change, scale_s, mode="constant", truncate=3)
        run = ndimage.gaussian_filter1d(speed, scale_s, mode="constant", truncate=3)
        error = noise_m / np.sqrt(4 * np.sqrt(np.pi) * scale_s**3)
        needed = np.maximum(MIN_GRADE * run, SLOPE_NOISES * error)
        for sign in (1, -1):
            direction[grow(sign * slope > needed, sign * slope > needed / 2)] = sign
    return direction


def _climb(change: FloatArray, noise_m: float) -> FloatArray:
    """Fit a path that never descends to a leg's changes; all zero if it is not a real climb."""
    path = optimize.isotonic_regression(np.concatenate([[0.0], np.cumsum(change)])).x
    gains: FloatArray = np.diff(path)
    total_m = gains.sum()
    needed_m = max(MIN_LEG_M, MIN_LEG_NOISES * noise_m)
    if total_m < needed_m or change.sum() < needed_m:
        return np.zeros(len(change))
    smooth: FloatArray = ndimage.uniform_filter1d(gains, 3, mode="reflect")
    return smooth


def find_stairs(rise_m: FloatArray, rate_hz: FloatArray, sign: int) -> BoolArray:
    """Mark the seconds spent on stairs, going up (`sign` 1) or down (-1)."""
    stepping = rate_hz > 0
    per_step = sign * moving_mean(rise_m, 3, stepping) / (moving_mean(rate_hz, 3, stepping) + TINY)
    steep = grow(per_step > STAIR_RISE_M, bridge(per_step > LANDING_RISE_M, 3) & stepping)
    starts, stops = runs(steep)
    gained_m = sign * run_sums(rise_m, starts, stops)
    real = gained_m > np.maximum(MIN_LEG_M, 0.1 * run_sums(rate_hz, starts, stops))
    return paint(starts[real], stops[real], len(rise_m))
