"""Sample a body as a tracker's converters would, over any part of its time."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from analytics import Channel
from analytics.arrays import FloatArray
from analytics.recording import ACCEL, GYRO
from companion.simulator import climate, optics
from companion.simulator.body import Body
from companion.simulator.movement import move
from companion.simulator.pose import Pose
from companion.simulator.tracker import OPTICAL, Tracker


class Converter(NamedTuple):
    step: float
    noise: float
    low: float
    high: float


CONVERTERS = {
    **dict.fromkeys(OPTICAL, Converter(1, 2.0, 0, 2**18 - 1)),
    **dict.fromkeys(ACCEL, Converter(1 / 1024, 0.0015, -8, 8)),
    **dict.fromkeys(GYRO, Converter(1 / 16, 0.07, -2000, 2000)),
    "pressure": Converter(0.25, 1.5, 30_000, 125_000),
    "skin_temp": Converter(1 / 128, 0.01, -40, 85),
}
ARTEFACT_HZ = 25.0  # movement disturbs the light whether or not an accelerometer is fitted


def sense(body: Body, tracker: Tracker, start_s: float, end_s: float) -> dict[str, Channel]:
    """Return the samples from `start_s` up to `end_s`; how time is cut up does not alter them."""

    def first(hz: float, at_s: float = start_s) -> int:
        return math.ceil(at_s * hz - 1e-6)

    def times(hz: float) -> FloatArray:
        return np.arange(first(hz), first(hz, end_s)) / hz

    def margin(hz: float) -> int:
        return math.ceil(optics.HISTORY_S * hz)

    @cache
    def pose(hz: float) -> Pose:
        t = np.arange(first(hz) - margin(hz), first(hz, end_s) + margin(hz)) / hz
        return move(body, tracker.placement, t)

    @cache
    def accel_g(hz: float) -> FloatArray:
        return pose(hz).acceleration_g()

    signals: dict[str, tuple[FloatArray, float]] = {}
    hz = tracker.motion_hz
    inner = slice(margin(hz), -margin(hz))
    if tracker.has(ACCEL):
        signals |= {name: (x[inner], hz) for name, x in zip(ACCEL, accel_g(hz), strict=True)}
    if tracker.has(GYRO):
        turning = pose(hz).turning_deg_s()
        signals |= {name: (x[inner], hz) for name, x in zip(GYRO, turning, strict=True)}
    if tracker.has(OPTICAL):
        hz = tracker.ppg_hz
        lit = optics.light(body, tracker, times(hz), pose(ARTEFACT_HZ).t, accel_g(ARTEFACT_HZ))
        signals |= {name: (x, hz) for name, x in lit.items()}
    if "pressure" in tracker.channels:
        hz = tracker.pressure_hz
        signals["pressure"] = climate.pressure_pa(body, times(hz)), hz
    if "skin_temp" in tracker.channels:
        hz = tracker.skin_temp_hz
        signals["skin_temp"] = climate.skin_temp_c(body, tracker, times(hz)), hz

    channels = {}
    for name in tracker.channels:
        (values, hz), adc = signals[name], CONVERTERS[name]
        hiss = (body.noise / tracker.placement / name).white(first(hz), len(values))
        counts = np.rint(np.clip(values + adc.noise * hiss, adc.low, adc.high) / adc.step)
        channels[name] = Channel(counts * adc.step, hz)
    return channels
