"""Find each track's unit: from the options, else the file, else the size of its values."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analytics import Channel, Recording
from analytics.arrays import BoolArray, FloatArray
from analytics.units import unit_problems
from companion.errors import ReadError
from companion.readers.channels import looks, units
from companion.readers.channels.no_reading import is_no_reading
from companion.readers.reading import Reading
from companion.readers.samples.tracks import Track

ONE_G = 0.6, 1.7  # what a second's mean can be on a body, from swimming to sprinting
MILLI_G = 940, 1070  # takes in 1024 counts to the g, which is off by less than a sensor's own error
STEADY_SHARE = 0.45  # with gravity, a second's mean is at least this much of a typical sample
CONSTANT_SHARE = 0.55  # and nine seconds in ten have at least this much of the usual mean
PLAINLY_G = 0.9, 1.1  # so constant a mean overrules the name "linear", which robots give to totals
UNVARYING_SHARE = 0.95  # movement alone never keeps its mean this close
COMPARED_S = 60
# Plausible values in each channel's unit: air from 5,500 m to the Dead Sea, skin, a pulse.
PLAUSIBLE = {
    "pressure": (50e3, 110e3),
    "skin_temp": (5.0, 50.0),
    "heart_rate": (20.0, 250.0),
    "spo2": (50.0, 100.0),
}
GUESSES = {
    "pressure": ("Pa", "hPa", "kPa"),
    "skin_temp": ("C", "F", "K"),
    "heart_rate": ("bpm",),
    "spo2": ("percent", "fraction"),
}
STATED_AIR_PA = 25e3, 300e3  # with a stated unit: from above Everest to 20 m under water


@dataclass(frozen=True)
class Magnitude:
    """The typical size of an acceleration, and of its mean over a second, in the file's unit."""

    size: float
    steady: float
    weakest: float  # the tenth percentile of the means


def magnitude(track: Track) -> Magnitude:
    sizes, means = [np.empty(0)], [np.empty(0)]
    for values in track.samples():
        values = values[:, track.counts > 0]
        values = values[np.isfinite(values).all(axis=1) & values.any(axis=1)].clip(-1e15, 1e15)
        if len(values):
            second = min(len(values), max(1, round(track.hz)))
            seconds = values[: len(values) // second * second].reshape(-1, second, values.shape[1])
            sizes.append(np.linalg.norm(values, axis=1))
            means.append(np.linalg.norm(seconds.mean(axis=1), axis=1))
    steady = np.concatenate(means)
    weakest = float(np.quantile(steady, 0.1)) if len(steady) else math.nan
    return Magnitude(_median(np.concatenate(sizes)), _median(steady), weakest)


def _median(values: FloatArray) -> float:
    return float(np.median(values)) if len(values) else math.nan


def stated_unit(reading: Reading, track: Track) -> str | None:
    sensor = "accel" if track.sensor == "gravity" else track.sensor
    if text := reading.options.units.get(sensor):
        return units.parse_unit(text)
    found = {column.unit for column in track.columns} - {None}
    if len(found) > 1:
        raise ReadError(
            f"{track.file}: {track.labels} are not in one unit. Convert them, or if the header is "
            f"wrong give --unit {sensor}=UNIT."
        )
    return found.pop() if found else None


def set_unit(track: Track, sensor: str, unit: str) -> None:
    track.unit, track.factor = unit, units.factor(sensor, unit) or 1.0
    track.zero = units.ZEROS.get(unit, 0.0)


def lacks_gravity(reading: Reading, track: Track, gravity: Track | None) -> bool:
    linear = "linear" in track.columns[0].tags
    if gravity and (linear or _along(track, gravity) < 0.5):
        return True
    if np.count_nonzero(track.counts) < 3 or _spins(reading):
        return linear
    found, factor = magnitude(track), units.factor("accel", stated_unit(reading, track))
    if linear:
        low, high = PLAINLY_G
        factors = [factor] if factor else [1, 1 / units.G]
        return not any(low < found.weakest * f and found.steady * f < high for f in factors)
    # With no unit to go by, movement of about 1 m/s² must not pass for gravity's 1 g.
    unsteady = factor is None and found.weakest < CONSTANT_SHARE * found.steady
    faint = found.size * max(factor or 1, 1) < 0.4
    too_weak = factor is not None and found.size * factor < 0.4 and not _is_gravity(found)
    return faint or unsteady or too_weak or found.steady < STEADY_SHARE * found.size


def _is_gravity(found: Magnitude) -> bool:
    """Say whether a size is gravity's in some unit, or so constant that it can be nothing else."""
    factor = units.factor("accel", _unit_of_gravity(found.steady)) or 0.0
    return found.weakest * factor > PLAINLY_G[0] or found.weakest > UNVARYING_SHARE * found.steady


def _along(track: Track, gravity: Track) -> float:
    """Return how much of a gravity track there is in an acceleration: about 1, or about 0."""
    where = float(track.spans[0, 0]), track.hz, 0, math.ceil(COMPARED_S * track.hz)
    down = gravity.grid(*where)
    both = np.sum(track.grid(*where) * down, axis=0)
    whole = np.sum(down[:, np.isfinite(both)] ** 2)
    return float(np.nansum(both) / whole) if whole else math.nan


def _spins(reading: Reading) -> bool:
    return reading.options.placement == "bicycle"


def detect_acceleration_unit(reading: Reading, track: Track) -> None:
    """Set the unit of a track that includes gravity, whose known size reveals the unit."""
    unit, found = stated_unit(reading, track), magnitude(track)
    whole = np.count_nonzero(track.counts) == 3 and not _spins(reading)
    problem = f"{track.file}: the size of {track.labels} is about {found.steady:.4g}"
    guess = _unit_of_gravity(found.steady) if whole else None
    if unit and (factor := units.factor("accel", unit)):
        if whole and (found.steady * factor > 4 or found.size * factor < 0.4):
            raise ReadError(
                f"{problem}, which cannot be in {unit}: gravity alone is {1 / factor:.4g}. "
                f"Give the true unit, such as --unit accel={guess or _counts(found)}."
            )
    elif math.isnan(found.size):
        unit = "g"  # all zeros
    elif guess and (unit in (None, "counts") or guess != "g"):
        unit = guess
        reading.note(
            track.file,
            f"No known unit is given for {track.labels}; gravity's size shows {unit}. "
            "--unit accel=UNIT overrules that.",
        )
    else:
        raise ReadError(
            f"{problem}, and its unit is unknown. Give it with --unit accel=g, m/s2 or mg, or for "
            f"raw counts the size of one, such as --unit accel={_counts(found)}."
        )
    set_unit(track, "accel", unit)


def _unit_of_gravity(size: float) -> str | None:
    if MILLI_G[0] < size < MILLI_G[1]:
        return "mg"
    return next(
        (u for u, g in (("g", 1), ("m/s2", units.G)) if ONE_G[0] < size / g < ONE_G[1]), None
    )


def _counts(found: Magnitude) -> str:
    return f"1/{2 ** round(math.log2(found.steady)) if found.steady > 16 else 4096}g"


def detect_unit(reading: Reading, track: Track) -> str | None:
    """Set the unit of any track but acceleration. Return a reason if it must be left out."""
    if track.sensor == "ppg" and _is_waveform(track):
        return None
    sensor = track.sensor
    unit = stated_unit(reading, track)
    known = units.factor(sensor, unit) is not None
    if sensor == "gyro":  # a slow turn in degrees and a fast one in radians look alike
        if unit and known:
            set_unit(track, sensor, unit)
            return None
        return "its unit is unknown; give --unit gyro=deg/s or rad/s"
    values = np.concatenate([each.ravel() for each in track.samples()])
    typical = _median(values[np.isfinite(values) & ~is_no_reading(sensor, values)])
    if math.isnan(typical):
        return "it holds no readings"
    low, high = STATED_AIR_PA if known and sensor == "pressure" else PLAUSIBLE[sensor]
    for candidate in [unit] if unit and known else GUESSES[sensor]:
        set_unit(track, sensor, candidate)
        if low <= typical * track.factor + track.zero <= high:
            if not known and candidate not in ("bpm", "percent"):
                reading.note(
                    track.file,
                    f"No known unit is given for {track.labels}; its size shows {candidate}. "
                    f"--unit {sensor}=UNIT overrules that.",
                )
            return None
    problem = f"it is about {typical:.5g}" + (f" {unit}" if known else "")
    if sensor == "heart_rate":
        waveform = looks.like_a_pulse_wave(max(track.samples(), key=len)[:, 0])
        advice = f'; for a waveform give --map "{track.labels}=ppg"' if waveform else ""
        return f"{problem}, which is no heart rate{advice}"
    if sensor == "spo2":
        return f"{problem}, which is no oxygen saturation"
    advice = f'Give --unit {sensor}=UNIT, or leave it out with --map "{track.labels}=ignore".'
    if sensor == "skin_temp":
        return f"{problem}, which is no skin temperature; give --unit skin_temp=C, F or K"
    raise ReadError(f"{track.file}: {track.labels} cannot be air pressure: {problem}. {advice}")


def _is_rate_marker(values: FloatArray) -> BoolArray:
    """Mark what would mean "no reading" in a heart rate, but for a waveform's negative half."""
    unsigned: BoolArray = (values >= 0) | (values == -1)
    return is_no_reading("heart_rate", values) & unsigned


def _is_waveform(track: Track) -> bool:
    """Check PPG channels. A column called only "pulse" may turn out to be a heart rate."""
    values = max(track.samples(), key=len)
    if "pulse" in track.columns[0].tags:  # its longest stretch may hold no readings at all
        values = max(track.samples(), key=lambda each: (~_is_rate_marker(each)).sum())
    for column, samples in zip(track.columns, values.T, strict=True):
        if "pulse" in column.tags:
            samples = np.where(_is_rate_marker(samples), np.nan, samples)
        if unit_problems(Recording({column.channel: Channel(samples, track.hz)})):
            if "pulse" in column.tags and len(track.columns) == 1:
                track.columns = [replace(column, channel="heart_rate")]
                return False
            raise ReadError(
                f"{track.file}: {column.label} looks like heart-rate values, not a light waveform. "
                f'Read it as beats a minute with --map "{column.label}=heart_rate".'
            )
    return True
