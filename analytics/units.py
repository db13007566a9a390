"""Catch channels that were sent in the wrong unit, before they turn into wrong figures."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import FloatArray
from analytics.recording import ACCEL, Channel, Recording, light_path

MIN_SECONDS = 4.0  # no jump or impact lasts this long, so the median is gravity's
ENOUGH_SAMPLES = 2000  # a median of this many settles a unit, however long the recording
MIN_PPG_HZ = 4.0  # slower than this cannot show even a resting pulse


@dataclass(frozen=True)
class UnitProblem:
    channels: tuple[str, ...]
    message: str


def unit_problems(recording: Recording) -> list[UnitProblem]:
    """List the channels whose values cannot be in their unit. A flat channel is only unknown."""
    problems = []
    if message := _acceleration_problem(recording):
        problems.append(UnitProblem(ACCEL, message))
    for name, channel in recording.channels.items():
        if message := _channel_problem(name, channel):
            problems.append(UnitProblem((name,), message))
    return problems


def _spread_out(samples: FloatArray) -> FloatArray:
    return samples[:: max(1, len(samples) // ENOUGH_SAMPLES)]


def _acceleration_problem(recording: Recording) -> str | None:
    axes = [recording.channels[name] for name in ACCEL if name in recording.channels]
    if not axes or len({axis.hz for axis in axes}) > 1:
        return None
    length = min(len(axis.samples) for axis in axes)
    xyz = np.array([_spread_out(axis.samples[:length]) for axis in axes])
    if _is_plainly_in_g(xyz):
        return None
    # A sleeping sensor may pad with zeros, which say nothing of the unit.
    valid = ~np.isnan(xyz).any(axis=0) & xyz.any(axis=0)
    if not valid.any() or valid.mean() * length / axes[0].hz < MIN_SECONDS:
        return None
    xyz = xyz[:, valid]
    if np.ptp(xyz) == 0:
        return None
    size = float(np.median(np.hypot.reduce(xyz, axis=0, initial=0.0)))
    said = f"accel_x/y/z average {size:.3g} in size"
    if size > 40:
        return f'{said}, which looks like milli-g or raw counts. Send g, or set "scale".'
    if recording.placement == "bicycle":  # a spinning wheel really does pull 10 g
        return None
    if size > 6:
        return f'{said}, which looks like m/s². Send g, or set "scale": 0.102.'
    if len(axes) == 3 and (size < 0.4 or (size < 0.75 and _has_no_mean(xyz))):
        return (
            f"{said}, so gravity seems to have been removed. "
            "Send total acceleration in g, which is 1 at rest."
        )
    return None


def _is_plainly_in_g(xyz: FloatArray) -> bool:
    """Settle the usual case quickly: if most sizes are near 1 g, so is their median."""
    squares = np.einsum("as,as->s", xyz, xyz)
    return bool(2 * np.count_nonzero((squares > 0.8**2) & (squares < 5**2)) > len(squares))


def _has_no_mean(xyz: FloatArray) -> bool:
    return bool(np.abs(xyz.mean(axis=1)).max() < 0.1)


def _channel_problem(name: str, channel: Channel) -> str | None:
    path = light_path(name)
    lit = path is not None and path[0] != "ambient"
    if not (lit or name in ("pressure", "skin_temp", "spo2")):
        return None
    values = _spread_out(channel.samples)
    if lit and len(values) and (values[0] < 25 or values[0] > 230):
        return None
    if name == "pressure" and len(values) and values.min() > 1100:
        return None
    values = values[~np.isnan(values)]
    if not len(values):
        return None
    if lit:
        if values.min() >= 25 and values.max() <= 230 and _is_a_readout(channel):
            return (
                f"{name} looks like heart-rate values, not a light waveform. "
                'Send beats a minute as the channel "heart_rate".'
            )
        return None
    typical = float(np.median(values))
    said = f"{name} averages {typical:.4g}"
    if name == "pressure" and 300 <= typical <= 1100:
        return f'{said}, which looks like hPa. Send Pa, or set "scale": 100.'
    if name == "pressure" and 30 <= typical <= 110:
        return f'{said}, which looks like kPa. Send Pa, or set "scale": 1000.'
    if name == "spo2" and 0.3 <= typical <= 1 and values.max() <= 1:
        return f'{said}, which looks like a fraction. Send percent, or set "scale": 100.'
    if name == "skin_temp" and 70 <= typical <= 330:
        return f"{said}, which looks like {'°F' if typical < 200 else 'kelvin'}. Send °C."
    return None


def _is_a_readout(channel: Channel) -> bool:
    """A rate comes too slowly for a waveform, or drifts one way for seconds where a pulse turns."""
    if channel.hz < MIN_PPG_HZ:
        return True
    values = channel.samples[~np.isnan(channel.samples)][: int(600 * channel.hz)]
    seconds = len(values) / channel.hz
    if seconds < 30 or np.ptp(values) < 3:
        return False
    change = np.diff(values)
    moves = change[change != 0]
    turns_a_second = np.count_nonzero(np.diff(np.sign(moves))) / seconds
    # The slowest pulse, 30 bpm, turns once a second.
    return bool(len(moves) >= seconds / 10 and turns_a_second < 0.8)
