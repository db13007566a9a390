"""What the accelerometer says of a body.

Breathing and shifts of posture tilt a worn device slowly. A table, shaking or not, adds nothing
to the sensor's own noise at those rates.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from analytics import grid
from analytics.arrays import FloatArray
from analytics.wear.decision import STEP_S
from analytics.wear.windows import Windows, ramp, windows_within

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
GESTURE_G = (0.01, 0.03)  # beyond the noise of any sensor
FINE_NOISE_G = (0.004, 0.0007)  # with more noise than this, a breath could go unseen
QUIET_S = 45.0  # either side, before stillness counts against a body


def motion_cue(t: FloatArray, accel: grid.Acceleration) -> FloatArray:
    """Return each step's log-odds of being worn; NaN in gaps."""
    count = len(accel.measured) // THINNING
    thinned = accel.xyz[:, : count * THINNING].reshape(3, count, THINNING)
    xyz = np.clip(thinned @ np.full(THINNING, 1 / THINNING), -100, 100).astype(np.float32)
    measured = accel.measured[: count * THINNING : THINNING]
    alive, dead = np.full((2, len(t)), np.nan)
    for windows in windows_within(measured, grid.HZ / THINNING):
        moves, rests = _judge(xyz, windows, accel.source_hz)
        alive, dead = np.fmax(alive, windows.onto(t, moves)), np.fmax(dead, windows.onto(t, rests))
    lately = ndimage.maximum_filter1d(np.nan_to_num(alive), int(2 * QUIET_S / STEP_S))
    return np.asarray(ALIVE * alive + DEAD_STILL * dead * (1 - lately))


def _judge(xyz: FloatArray, windows: Windows, source_hz: float) -> tuple[FloatArray, FloatArray]:
    """Return how surely each window shows a body, and how surely it could have shown one."""
    rows = sliding_window_view(xyz, windows.size, axis=1)[:, windows.starts]
    density = windows.density(rows).sum(axis=0)
    width_hz = SLOW_HZ[1] - SLOW_HZ[0]
    slow_g2 = width_hz * density[:, windows.band(*SLOW_HZ)].mean(axis=1)
    gesture = ramp(np.sqrt(slow_g2), *GESTURE_G)
    if windows.seconds < grid.WINDOW_S or source_hz < LEAST_SOURCE_HZ:
        return gesture, np.zeros(len(gesture))
    # Summed over three axes, the median of noise is 0.89 of its mean.
    floor_g2 = width_hz * np.median(density[:, windows.band(*FLOOR_HZ)], axis=1) / 0.89
    excess = windows.agreed(np.minimum(slow_g2 / (floor_g2 + 1e-12), 4.0), 9)
    breath = ramp(excess, *SLOW_OVER_FLOOR) * ramp(np.sqrt(slow_g2), *BREATH_G)
    fine = np.where(floor_g2 < 1e-11, STUCK, ramp(np.sqrt(floor_g2), *FINE_NOISE_G))
    return np.maximum(gesture, breath), fine
