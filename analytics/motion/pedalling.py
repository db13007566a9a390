"""Recognise cycling from a sensor on the rider.

On a foot or a thigh the pedals draw a large, smooth wave. On a wrist or the trunk they leave only
a faint rocking, which is taken for cycling when it lasts and the pulse is raised. A steady grip
shaken by a road serves in place of the rocking.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from analytics.arrays import BoolArray, FloatArray, runs
from analytics.motion.bicycle import riding
from analytics.motion.body import Body, length
from analytics.motion.cycles import SLOW_HZ, count_turns, crossings, slowed
from analytics.motion.seconds import TINY, bridge, drop_short, grow, moving_mean, widen
from analytics.motion.travel import Travel

WINDOW_S, HOP_S = 12, 6  # long enough to lift a faint line out of the noise
PEDAL_HZ = (0.6, 1.95)  # 36 to 117 turns a minute
MIN_RIDE_S = 45
MAX_COAST_S = 20
# On a leg:
MIN_LEG_G = 0.1
MIN_PURITY = 0.7  # the line's share of all movement; footfalls spread theirs over harmonics
MIN_THIGH_PURITY = 0.45  # a thigh's wave is smaller against the road
MIN_THIGH_HZ = 1.1  # a walker's thigh swings more slowly...
MAX_THIGH_BOUNCE_G = 0.15  # ...and a runner's, or a brisk walker's, bounces more
# Elsewhere:
SURE_PROMINENCE, LIKELY_PROMINENCE = 4.5, 2.0  # the line's power over the median of the band
MIN_ROCKING_G = 0.012
MAX_TURN = 0.12  # radians in two seconds; hands stay on the bars
EFFORT_BPM = 95.0
ROAD_G = (0.1, 0.6)  # bars shake more than a car's seat, and less than clapping hands
REACH_S = 60  # a ride starts this long before the pulse shows it, at most
RIDER_CONFIDENCE, LEG_CONFIDENCE = 0.65, 0.8


@dataclass(frozen=True, eq=False)
class _Line:
    """The strongest steady rhythm at a rate that pedals could have, for each second."""

    rate_hz: FloatArray
    amplitude_g: FloatArray
    prominence: FloatArray


def _find_line(body: Body, windows_averaged: int) -> _Line:
    width = WINDOW_S * SLOW_HZ
    slow = np.pad(slowed(body.xyz), ((0, 0), (width // 2, width // 2)), mode="edge")
    pieces = sliding_window_view(slow, width, axis=1)[:, :: HOP_S * SLOW_HZ]
    taper = np.hanning(width).astype(np.float32)
    waves = fft.rfft((pieces - pieces.mean(axis=2, keepdims=True)) * (2 * taper / taper.sum()), 128)
    bins_hz = fft.rfftfreq(128, 1 / SLOW_HZ)
    band = (bins_hz >= PEDAL_HZ[0]) & (bins_hz <= PEDAL_HZ[1])
    power = (np.abs(waves[..., band]) ** 2).sum(axis=0)
    # Averaged as logarithms, so that one wave of the hand does not drown a minute of pedalling.
    level = ndimage.uniform_filter1d(np.log(power + TINY), windows_averaged, axis=0)
    best, peak = level.argmax(axis=1), level.max(axis=1)
    inside = (best > 0) & (best < band.sum() - 1)  # at the band's edge it is a slope, not a line
    nearest = np.minimum((np.arange(body.seconds) + HOP_S // 2) // HOP_S, len(best) - 1)
    prominence = np.exp(peak - np.median(level, axis=1)) * inside
    return _Line(bins_hz[band][best][nearest], np.exp(peak / 2)[nearest], prominence[nearest])


def pedalling_leg(
    body: Body,
    allowed: BoolArray,
    insisted: BoolArray,
    thigh: bool,
    metres_per_rotation: float | None,
) -> Travel:
    """Count the crank's turns from a sensor on a foot, or in a pocket on the `thigh`."""
    line = _find_line(body, 1)
    moving = (body.intensity_g > MIN_LEG_G / 2) & allowed
    shake_g = np.sqrt(moving_mean(body.shake_g**2, WINDOW_S - 1, body.measured))
    wave = moving & (line.amplitude_g > MIN_LEG_G) & (line.prominence > SURE_PROMINENCE)
    purity = line.amplitude_g / np.sqrt(2) / (shake_g + TINY)
    smooth = wave & (purity > (MIN_THIGH_PURITY if thigh else MIN_PURITY))
    if thigh:  # it tilts more than it bounces
        upright_g = moving_mean(body.bounce_g, WINDOW_S - 1, body.measured)
        smooth &= (line.rate_hz > MIN_THIGH_HZ) & (
            upright_g < np.minimum(MAX_THIGH_BOUNCE_G, 0.7 * shake_g)
        )
    sure = drop_short(bridge(smooth, HOP_S), MIN_RIDE_S)
    # The first and last turns share their window with whatever came before and after.
    turning = widen(grow(sure, bridge(smooth, MAX_COAST_S)), HOP_S) & moving | wave & insisted
    active = bridge(turning, MAX_COAST_S) & allowed
    times: list[FloatArray] = [np.empty(0)]
    for start, stop in zip(*runs(turning), strict=True):
        times.append(crossings(count_turns(body.xyz, line.rate_hz, start, stop), start))
    rate_hz = line.rate_hz * turning
    return riding(np.concatenate(times), rate_hz, active, metres_per_rotation, LEG_CONFIDENCE)


def pedalling_rider(
    body: Body, allowed: BoolArray, insisted: BoolArray, heart_bpm: FloatArray
) -> Travel:
    """Find cycling, and its cadence where that shows; the distance cannot be known from here."""
    working = moving_mean(np.nan_to_num(heart_bpm), 41, np.isfinite(heart_bpm)) > EFFORT_BPM
    if not ((working & allowed).any() or insisted.any()):
        return Travel.uncounted(insisted)
    down = body.down
    steady = (length(down - np.roll(down, 2, axis=1)) < MAX_TURN) & (body.shake_g < ROAD_G[1])
    holding = (moving_mean(steady & allowed, 21, body.measured) > 0.6) & allowed
    rough = moving_mean(body.shake_g > ROAD_G[0], 5, body.measured) > 0.5
    line = _find_line(body, 7)
    rocking = (line.amplitude_g > MIN_ROCKING_G) & (line.prominence > LIKELY_PROMINENCE)
    sure = drop_short(rocking & working & holding & (line.prominence > SURE_PROMINENCE), MIN_RIDE_S)
    sure |= drop_short(bridge(rough & working & holding, 3), 2 * MIN_RIDE_S)
    moving = (body.shake_g > MIN_ROCKING_G) & (rocking | rough) & holding
    active = grow(sure, bridge(moving, MAX_COAST_S)) & widen(sure, REACH_S) & allowed | insisted
    ride = Travel.uncounted(active, RIDER_CONFIDENCE)
    return replace(ride, rate_hz=np.where(rocking, line.rate_hz, np.nan))
