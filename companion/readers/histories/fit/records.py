"""The points of a FIT activity: its records, and the pulse that a chest strap stored."""

import numpy as np

from analytics.arrays import FloatArray
from companion.readers.histories.fit.messages import FitFile, Messages
from companion.readers.histories.workouts import Points

DEGREES = 180 / 2**31  # in a semicircle
TICKS = 1024  # a second, on a strap's clock
BEATS = 8  # in one message
MOST_BEAT_MESSAGES = 200_000  # over a week


def points_of(file: FitFile) -> Points:
    records = file["record"]
    return Points(
        records.t,
        records["position_lat"] * DEGREES,
        records["position_long"] * DEGREES,
        records.either("enhanced_altitude", "altitude"),
        records["gps_accuracy"],
        records["heart_rate"],
        _distance_m(records),
    ).in_order()


def _twelve_bits(packed: FloatArray) -> FloatArray:
    """Split each three bytes of a row into two numbers."""
    low, middle, high = packed[:, 0::3], packed[:, 1::3], packed[:, 2::3]
    pairs = np.stack([low + middle % 16 * 256, middle // 16 + high * 16], axis=2)
    return pairs.reshape(len(packed), 2 * low.shape[1])


def _distance_m(records: Messages) -> FloatArray:
    """Early watches give only the low 12 bits of it, in sixteenths of a metre."""
    distance_m = records["distance"]
    if np.isnan(distance_m).all():
        low = _twelve_bits(records.raw("compressed_speed_distance", 3))[:, 1]
        known = np.isfinite(low)
        distance_m[known] = np.cumsum(np.diff(low[known], prepend=0) % 2**12) / 16
    return distance_m


def with_stored_pulse(points: Points, file: FitFile, start: float, end: float) -> Points:
    """Add the strap's mean for each second from `start` to `end`, in place of the record's."""
    if "hr" not in file or len(file["hr"]) > MOST_BEAT_MESSAGES:
        return points
    t, bpm = _beats(file["hr"])
    t = np.ceil(t)
    inside = (t >= start) & (t <= end) & (bpm > 0)
    seconds, second = np.unique(t[inside], return_inverse=True)
    mean = np.rint(np.bincount(second, bpm[inside]) / np.bincount(second))
    own = points._replace(
        heart_rate=np.where(np.isin(points.t, seconds), np.nan, points.heart_rate)
    )
    blank = np.full(len(seconds), np.nan)
    stored = Points(seconds, blank, blank, blank, blank, mean, blank)
    return Points(*map(np.concatenate, zip(own, stored, strict=True))).in_order()


def _beats(messages: Messages) -> tuple[FloatArray, FloatArray]:
    """Return each beat's time and rate.

    A message with a timestamp ties the strap's clock to the watch's. Those after it give the
    strap's clock at each beat, whole or as its low 12 bits.
    """
    whole = messages.raw("event_timestamp", BEATS)
    low = _twelve_bits(messages.raw("event_timestamp_12", BEATS * 3 // 2))
    bpm = messages.raw("filtered_bpm", BEATS)
    stamps = np.full(whole.shape, np.nan)
    stamps[:, 0] = messages.t + np.nan_to_num(messages["fractional_timestamp"])
    ticks = np.where(np.isnan(whole), low, whole)
    known = np.isfinite(ticks)
    ticks, is_whole, stamps, bpm = (e[known] for e in (ticks, np.isfinite(whole), stamps, bpm))
    index = np.arange(len(ticks))
    counted = np.cumsum(np.diff(ticks, prepend=0) % 2**12)
    last_whole = np.maximum.accumulate(np.where(is_whole, index, 0))
    clock = ticks[last_whole] + counted - counted[last_whole]
    anchor = np.maximum.accumulate(np.where(is_whole & np.isfinite(stamps), index, 0))
    return stamps[anchor] + (clock - clock[anchor]) % 2**32 / TICKS, bpm
