"""Find a swimmer's turns: a push off the wall and a glide, or a reversal of heading."""

import numpy as np
from scipy import ndimage, signal

from analytics import grid
from analytics.arrays import BoolArray, FloatArray
from analytics.motion.body import RATE, Body, cell_means, length
from analytics.motion.seconds import TINY, moving_sum
from analytics.recording import GYRO, Channel, Recording

MIN_LAP_S = 10  # a sprinter's 25 m
GLIDE_S = 1.0
GLIDE_SHARE = 0.4  # of the usual movement while stroking
PUSH_G = 0.6  # beyond the glide that follows; legs give 1 to 2 g
PUSH_LEAD_S = 1.5  # the push comes within this time before the glide
TOUCH_S = 1.2  # from touching the wall to the height of the push
REVERSAL_DEG = 120.0
REVERSAL_S = 5  # the slowest turn
MAX_DEG_PER_S = 4000.0  # beyond any gyroscope's range


def find_walls(
    body: Body, recording: Recording, start: int, stop: int
) -> tuple[FloatArray, BoolArray]:
    """Return the time of each turn within a set, and the seconds spent turning and gliding."""
    xyz = body.xyz[:, start * RATE : stop * RATE].astype(np.float64)
    pushes, glide_ends = _push_offs(xyz)
    walls = pushes - TOUCH_S
    if len(walls[walls > MIN_LAP_S]) == 0:
        reversals = _reversals(recording, xyz, start)
        walls, glide_ends = np.append(walls, reversals), np.append(glide_ends, reversals + 2)
    gliding = np.zeros(body.seconds, dtype=bool)
    for wall, end in zip(walls, glide_ends, strict=True):
        gliding[start + max(0, round(wall)) : start + round(end)] = True
    inside = (walls > MIN_LAP_S / 2) & (walls < stop - start - MIN_LAP_S / 2)
    return start + walls[inside], gliding


def _push_offs(xyz: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the time of each shove that is followed by a calm, and when that calm ends."""
    smooth = ndimage.gaussian_filter1d(xyz, 2.0)
    width = int(GLIDE_S * RATE)
    mean = ndimage.uniform_filter1d(smooth, width)
    spread = ndimage.uniform_filter1d(smooth**2, width) - mean**2
    unrest = np.sqrt(np.maximum(spread.sum(axis=0), 0))
    usual = np.repeat(ndimage.median_filter(cell_means(unrest), 31, mode="reflect"), RATE)
    calm = unrest / (usual + TINY)
    glides = signal.find_peaks(-calm, height=-GLIDE_SHARE, distance=RATE)[0]
    lead = np.maximum(glides[:, None] - np.arange(width // 2, int((PUSH_LEAD_S + 0.5) * RATE)), 0)
    # Measured in the vector's length, which the arm's mere turning leaves alone.
    shove_g = length(smooth)[lead] - length(mean)[glides, None]
    # A breaststroker glides after every kick, so a wall must also outdo the strokes around it.
    peaks_g = cell_means(ndimage.maximum_filter1d(length(smooth), 3 * RATE))
    stroke_g = ndimage.median_filter(peaks_g, 31, mode="reflect")[glides // RATE]
    strongest_g = shove_g.max(axis=1)
    score = np.zeros(len(calm))
    score[glides] = strongest_g * (strongest_g > PUSH_G) * (strongest_g > 0.7 * (stroke_g - 1))
    chosen = np.searchsorted(glides, signal.find_peaks(score, distance=MIN_LAP_S * RATE)[0])
    if len(chosen) > 3 and np.count_nonzero(score) > 3 * len(chosen):  # so it is every stroke
        chosen = chosen[strongest_g[chosen] > 1.3 * np.median(score[score > 0])]
    pushes = lead[chosen, shove_g[chosen].argmax(axis=1)]
    restless = np.append(np.flatnonzero(calm > GLIDE_SHARE), len(calm))
    return pushes / RATE, restless[np.searchsorted(restless, glides[chosen])] / RATE


def _reversals(recording: Recording, xyz: FloatArray, start: int) -> FloatArray:
    """Return when the heading swings about; nothing without a gyroscope."""
    if not all(name in recording.channels for name in GYRO):
        return np.empty(0)
    spin = []
    for channel in (recording.channels[name] for name in GYRO):
        first = int(start * channel.hz)
        part = channel.samples[first : first + int(xyz.shape[1] / RATE * channel.hz) + 1]
        spin.append(grid.resample(Channel(part, channel.hz), xyz.shape[1])[0])
    down = ndimage.gaussian_filter1d(xyz, 0.2 * RATE)
    yaw = (np.clip(spin, -MAX_DEG_PER_S, MAX_DEG_PER_S) * down).sum(axis=0) / (length(down) + TINY)
    swing = moving_sum(cell_means(yaw), REVERSAL_S)
    # The gyroscope's bias and a circling arm both add a steady drift.
    swing -= ndimage.median_filter(swing, 61, mode="reflect")
    turning = np.abs(moving_sum(swing, REVERSAL_S)) * (np.abs(swing) > REVERSAL_DEG)
    return signal.find_peaks(turning, distance=MIN_LAP_S)[0] + 0.5
