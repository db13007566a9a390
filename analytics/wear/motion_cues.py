"""What the accelerometer says of a body.

Breathing and shifts of posture tilt a worn device slowly. A table, shaking or not, adds nothing
to the sensor's own noise at those rates.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from analytics import grid
from analytics.arrays import FloatArray, by_parts
from analytics.rolling import rolling_median
from analytics.wear.decision import STEP_S
from analytics.wear.windows import AT_ONCE, Windows, ramp, windows_within

# Log-odds a step. Both are weak: a bag moves too, and a resting hand can lie very still.
ALIVE = 0.15
DEAD_STILL = -0.055
STUCK = 0.4  # of DEAD_STILL, when no reading ever changes: the sensor may only be coarse

THINNING = 5  # samples averaged into one; nothing above 2 Hz is needed
SLOW_HZ, FLOOR_HZ = (0.06, 0.5), (0.7, 2.0)
LEAST_SOURCE_HZ = 5.0  # a slower sensor has no floor to compare with
# Each pair runs from "absent" to "wholly present"; sizes are root mean squares in the slow band.
SLOW_OVER_FLOOR = (1.45, 2.2)  # in power; tables gave up to 1.3, resting wrists about 2
BREATH_G = (0.0002, 0.0004)
GESTURE_G = (0.006, 0.014)  # beyond the noise of any usual sensor
FINE_NOISE_G = (0.004, 0.0007)  # with more noise than this, a breath could go unseen
# These two are of all movement, however regular: no table shakes so hard.
GAIT_G = (0.08, 0.16)
VIGOROUS_G = (0.25, 0.35)
KNOCK_STEPS = 19
QUIET_S = 45.0  # either side, before stillness counts against a body


@dataclass(frozen=True, eq=False)
class MotionCues:
    """One value a step."""

    evidence: FloatArray  # log-odds of being worn; NaN in gaps
    carried: FloatArray  # 0 to 1: the device turns as a limb does, which a shaking table does not


def motion_cues(t: FloatArray, accel: grid.Acceleration) -> MotionCues:
    count = len(accel.measured) // THINNING
    thinned = accel.xyz[:, : count * THINNING].reshape(3, count, THINNING)
    xyz = np.clip(thinned @ np.full(THINNING, 1 / THINNING), -100, 100).astype(np.float32)
    measured = accel.measured[: count * THINNING : THINNING]
    judged = np.full((3, len(t)), np.nan)
    for windows in windows_within(measured, grid.HZ / THINNING):
        judged = np.fmax(judged, windows.onto(t, _judge(xyz, windows, accel.source_hz)))
    gesture, breath, fine = judged
    size_g = _size_g(t, accel)
    alive = np.maximum(np.maximum(gesture, breath), ramp(size_g, *GAIT_G))
    # One knock shows in every window that reaches it, so shrink gestures by a window's length.
    lasting = ndimage.minimum_filter1d(np.nan_to_num(gesture, nan=1.0), KNOCK_STEPS)
    carried = np.maximum(lasting * np.isfinite(gesture), ramp(size_g, *VIGOROUS_G))
    lately = ndimage.maximum_filter1d(np.nan_to_num(alive), int(2 * QUIET_S / STEP_S))
    return MotionCues(ALIVE * alive + DEAD_STILL * fine * (1 - lately), carried)


def _size_g(t: FloatArray, accel: grid.Acceleration) -> FloatArray:
    """Return the root mean square of the movement that lasts through several steps."""
    size = int(STEP_S * grid.HZ)
    if not (count := len(accel.measured) // size):
        return np.zeros(len(t))
    blocks = accel.xyz[:, : count * size].reshape(3, count, size)
    variance = (np.vecdot(blocks, blocks) / size - blocks.mean(axis=2) ** 2).sum(axis=0)
    return np.sqrt(np.abs(rolling_median(variance, 5))).take(np.arange(len(t)), mode="clip")


def _judge(xyz: FloatArray, windows: Windows, source_hz: float) -> list[FloatArray]:
    """Return how surely each window shows a gesture, shows breathing, and could have shown it."""
    rows, starts = sliding_window_view(xyz, windows.size, axis=1), windows.starts
    density = by_parts(lambda i: windows.density(rows[:, starts[i]]).sum(0), len(starts), AT_ONCE)
    width_hz = SLOW_HZ[1] - SLOW_HZ[0]
    slow_g2 = width_hz * density[:, windows.band(*SLOW_HZ)].mean(axis=1)
    gesture = ramp(np.sqrt(slow_g2), *GESTURE_G)
    if windows.seconds < grid.WINDOW_S or source_hz < LEAST_SOURCE_HZ:
        return [gesture, 0 * gesture, 0 * gesture]
    # Summed over three axes, the median of noise is 0.89 of its mean.
    floor_g2 = width_hz * np.median(density[:, windows.band(*FLOOR_HZ)], axis=1) / 0.89
    excess = windows.agreed(np.minimum(slow_g2 / (floor_g2 + 1e-12), 4.0), 9)
    breath = ramp(excess, *SLOW_OVER_FLOOR) * ramp(np.sqrt(slow_g2), *BREATH_G)
    fine = np.where(floor_g2 < 1e-11, STUCK, ramp(np.sqrt(floor_g2), *FINE_NOISE_G))
    return [gesture, breath, fine]
