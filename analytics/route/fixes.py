"""Clean a receiver's fixes into a route."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analytics.arrays import BoolArray, FloatArray, paint, runs
from analytics.timeline import FIXES_APART_S

EQUATOR_M, ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438  # WGS 84
POOR_ERROR_M = 30.0  # a fix from masts or Wi-Fi, or from deep indoors
# A step is a jump if it is longer than this scatter plus several times the speed around it.
SCATTER_M, SPEED_FACTOR, SPURT_M_S, NEIGHBOURS = 25.0, 3.0, 8.0, 11
STRAY_S = 60.0  # fixes that jump away and back within this time were never there
LEAST_SMOOTHING_S, MOST_SMOOTHING_S = 1.0, 10.0
SPEED_NOISE_M_S, SPEED_NOISE_SHARE = 0.12, 0.08  # either adds under 1% to a distance
# Jitter stays in a small box, while even a stroll leaves it.
STILL_WINDOW_S, STILL_BOX_M, LEAST_WAY_M, LEAST_M_S = 31, 12.0, 30.0, 0.3
ELSEWHERE_S = 30.0  # another device's fixes fill a gap of twice this


@dataclass(frozen=True, eq=False)
class Route:
    t: FloatArray
    latitude: FloatArray
    longitude: FloatArray
    altitude: FloatArray  # NaN where the fix had none
    metres: FloatArray  # since the fix before; NaN after a break, across which the way is unknown

    def __len__(self) -> int:
        return len(self.t)

    def between(self, start: float, end: float) -> "Route":
        """Return the fixes of a time, with both its ends."""
        part = slice(np.searchsorted(self.t, start), np.searchsorted(self.t, end, side="right"))
        metres = self.metres[part].copy()
        metres[:1] = np.nan
        columns = (self.t, self.latitude, self.longitude, self.altitude)
        t, latitude, longitude, altitude = (each[part] for each in columns)
        return Route(t, latitude, longitude, altitude, metres)

    def covered_m(self, t: FloatArray) -> FloatArray:
        """Return the metres from the first fix, at each time."""
        return np.interp(t, self.t, np.nancumsum(self.metres))

    def knows(self, t: FloatArray) -> BoolArray:
        return np.asarray(np.isfinite(np.append(self.metres, np.nan)[np.searchsorted(self.t, t)]))


def good(fixes: FloatArray) -> FloatArray:
    """Keep the usable rows of `Timeline.fixes`. A receiver with no fix may say 0, 0."""
    position, error_m = fixes[:, 1:3], fixes[:, 4]
    on_earth = (np.abs(position) <= (90, 180)).all(axis=1) & position.any(axis=1)
    return fixes[on_earth & ~(error_m > POOR_ERROR_M) & ~(error_m < 0)]


def merged(devices: Sequence[FloatArray]) -> FloatArray:
    """Take the fixes of the device that went somewhere and has most; the others fill its gaps."""

    def merit(fixes: FloatArray) -> tuple[bool, int]:
        return _extent_m(_in_space(fixes)) > 2 * LEAST_WAY_M, len(fixes)

    whole = np.empty((0, 5))
    for fixes in sorted(filter(len, map(good, devices)), key=merit, reverse=True):
        before, after = np.searchsorted(whole[:, 0], fixes[:, 0] + [[-ELSEWHERE_S], [ELSEWHERE_S]])
        whole = np.concatenate([whole, fixes[before == after]])
        whole = whole[np.argsort(whole[:, 0])]
    return whole


def route_of(fixes: FloatArray) -> Route:
    fixes = good(fixes)
    t, xyz = fixes[:, 0], _in_space(fixes)
    kept = ~_strays(t, _jumps(t, xyz))
    fixes, t, xyz = fixes[kept], t[kept], xyz[kept]
    metres = np.full(len(t), np.nan)
    breaks = np.flatnonzero(_jumps(t, xyz) | (np.diff(t) > FIXES_APART_S)) + 1
    for first, stop in pairwise([0, *breaks.tolist(), len(t)]):
        if stop - first > 1:
            part = slice(first, stop)
            metres[first + 1 : stop] = _way_m(t[part], xyz[part] - xyz[first], fixes[part, 4])
    return Route(t, fixes[:, 1], fixes[:, 2], fixes[:, 3], metres)


def _in_space(fixes: FloatArray) -> FloatArray:
    """Return metres from the Earth's centre, which know no pole and no date line."""
    latitude, longitude = np.radians(fixes[:, 1:3]).T
    radius = EQUATOR_M / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    ring = radius * np.cos(latitude)
    up = radius * (1 - ECCENTRICITY_SQUARED) * np.sin(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), up])


def _steps_m(xyz: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.norm(np.diff(xyz, axis=0), axis=1))


def _extent_m(xyz: FloatArray) -> float:
    return float(np.linalg.norm(np.ptp(xyz, axis=0)))


def _jumps(t: FloatArray, xyz: FloatArray) -> BoolArray:
    """Mark the steps between fixes that imply an impossible speed."""
    steps_m, seconds = _steps_m(xyz), np.diff(t)
    if not len(seconds):
        return np.zeros(0, dtype=bool)
    padded = np.pad(steps_m / seconds, NEIGHBOURS // 2, mode="reflect")
    usual_m_s = np.median(sliding_window_view(padded, NEIGHBOURS), axis=1)
    return np.asarray(steps_m > SCATTER_M + seconds * (SPEED_FACTOR * usual_m_s + SPURT_M_S))


def _strays(t: FloatArray, jumps: BoolArray) -> BoolArray:
    """Mark the brief runs of fixes that are briefer than each run from which a jump parts them."""
    if not jumps.any():
        return np.zeros(len(t), dtype=bool)
    firsts = np.append(0, np.flatnonzero(jumps | (np.diff(t) > FIXES_APART_S)) + 1)
    stops = np.append(firsts[1:], len(t))
    lasts_s, cut_off = t[stops - 1] - t[firsts], np.pad(jumps, 1)
    before_s = np.where(cut_off[firsts], np.roll(lasts_s, 1), np.nan)
    after_s = np.where(cut_off[stops], np.roll(lasts_s, -1), np.nan)
    stray = (lasts_s < STRAY_S) & (lasts_s <= np.fmin(before_s, after_s))
    return paint(firsts[stray], stops[stray], len(t))


def _way_m(t: FloatArray, xyz: FloatArray, error_m: FloatArray) -> FloatArray:
    """Return the length of each step along an unbroken run of fixes, less their jitter."""
    seconds = np.linspace(t[0], t[-1], max(2, round(t[-1] - t[0]) + 1))
    path = np.column_stack([np.interp(seconds, t, axis) for axis in xyz.T])
    path = smoothed(path, _smoothing_s(t, xyz))
    steps_m = _steps_m(path)
    doubt_m = np.interp(seconds, t, np.nan_to_num(error_m))
    padded = np.pad(path, ((STILL_WINDOW_S // 2,) * 2, (0, 0)), mode="edge")
    box_m = np.linalg.norm(np.ptp(sliding_window_view(padded, STILL_WINDOW_S, 0), axis=2), axis=1)
    going = box_m > np.maximum(STILL_BOX_M, doubt_m)
    for first, stop in zip(*runs(going), strict=True):
        least_m = max(LEAST_WAY_M, 3 * float(doubt_m[first:stop].mean()))
        going[first:stop] = _extent_m(path[first:stop]) > least_m
    steps_m = steps_m * (going[1:] & (steps_m > LEAST_M_S))
    return np.diff(np.interp(t, seconds, np.append(0, np.cumsum(steps_m))))


def _smoothing_s(t: FloatArray, xyz: FloatArray) -> float:
    """Smooth just enough for the noise, since smoothing also cuts corners."""
    if len(t) < 3:
        return LEAST_SMOOTHING_S
    share = ((t[1:-1] - t[:-2]) / (t[2:] - t[:-2]))[:, None]
    off_line_m = np.linalg.norm(xyz[1:-1] - xyz[:-2] - share * (xyz[2:] - xyz[:-2]), axis=1)
    noise_m = np.median(off_line_m) / 1.44  # on each axis, if it is normal and independent
    every_s = np.median(np.diff(t))
    far = min(len(t) - 1, max(1, round(20 / every_s)))
    speed = np.median(np.linalg.norm(xyz[far:] - xyz[:-far], axis=1) / (t[far:] - t[:-far]))
    allowed = max(SPEED_NOISE_M_S, SPEED_NOISE_SHARE * speed)
    width_s = np.cbrt(noise_m**2 * every_s / (4 * np.sqrt(np.pi) * allowed**2))
    return float(np.clip(width_s, LEAST_SMOOTHING_S, MOST_SMOOTHING_S))


def smoothed(values: FloatArray, width: float) -> FloatArray:
    """Apply a Gaussian along the first axis. A straight line stays as it is, to its ends."""
    reach = int(np.ceil(3 * width))
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    edges = ((reach, reach), *[(0, 0)] * (values.ndim - 1))
    padded = np.pad(values, edges, mode="reflect", reflect_type="odd")
    return np.asarray(sliding_window_view(padded, len(kernel), 0) @ (kernel / kernel.sum()))
