"""Judge what unknown columns could hold from their values, so that advice has grounds."""

from collections.abc import Mapping

import numpy as np

from analytics.arrays import FloatArray
from companion.readers.channels import names, units

# Sensors whose values can pass for a pulse wave or a heart rate.
OTHER_SENSORS = names.word_set(
    "eeg ecg ekg emg eog egg eda gsr scl spo sao oxygen saturation sat resp respiration breathing "
    "airflow flow thorax chest abdomen snore sound noise audio humidity battery batt voltage speed "
    "power cadence steps calories distance weight glucose lead"
)
FEWEST = 30
MOST = 2000
BEAT_ROWS = 6  # fewer rows to a cycle cannot be told from chance
WAVE_LEVELS = 20  # a heart rate that swings with breathing takes fewer values
NO_MATCH = (
    "None of them looks like a light sensor's pulse wave, a heart rate or acceleration. If one is "
    "a channel that docs/formats.md lists, name it with --map COLUMN=CHANNEL."
)


def advice(columns: Mapping[str, FloatArray], *, first_may_be_time: bool = False) -> str:
    """Suggest the --map options that the columns' values support, if there are any."""
    values = {label: each[:MOST] for label, each in columns.items() if not _is_another(label)}
    found = dict(_axes(values))
    for label in (label for label in values if label not in found):
        if like_a_heart_rate(values[label]):
            found[label] = "heart_rate"
        elif like_a_pulse_wave(values[label]):
            found[label] = "ppg"
    if not found:
        return NO_MATCH
    first = next(iter(columns))
    if first_may_be_time and first not in found and _rises(columns[first]):
        found = {first: "time", **found}
    options = (f"{label}={channel}" for label, channel in list(found.items())[:8])
    typed = " ".join(f'--map "{each}"' if " " in each else f"--map {each}" for each in options)
    return f"By their values, they may be read with {typed}. Check that this is what they hold."


def _is_another(label: str) -> bool:
    name, unit = names.split_unit(label)
    known = OTHER_SENSORS | names.NOT_A_SIGNAL | names.NOT_THE_HEART_RATE | names.TEMPERATURE
    foreign = units.sensor_of(unit) in ("gyro", "pressure", "skin_temp") or "%" in label
    return foreign or bool(set(names.words(name)) & known) or names.is_extreme(label)


def _rises(values: FloatArray) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) > 0 and bool(np.mean(steps >= 0) > 0.98 and steps.any())


def like_a_heart_rate(values: FloatArray) -> bool:
    """A rate stays within a heart's range, wanders by several beats, and changes slowly."""
    values = values[np.isfinite(values) & (values > 0) & (values != 255)]
    if len(values) < FEWEST or _rises(values) or like_a_pulse_wave(values):
        return False
    low, usual, high = np.quantile(values, (0.02, 0.5, 0.98))
    like_oxygen = 90 <= usual <= high <= 100
    in_range = low >= 30 and usual >= 42 and low + 3 <= high <= 220
    return bool(in_range and not like_oxygen and np.median(np.abs(np.diff(values))) <= 5)


def like_beat_intervals(values: FloatArray) -> bool:
    """Milliseconds from beat to beat jump about, where a waveform's samples follow a curve."""
    values = values[np.isfinite(values)][:MOST]
    if len(values) < FEWEST or (values != np.rint(values)).any():
        return False
    low, usual, high = np.quantile(values, (0.05, 0.5, 0.95))
    change, bend = (np.median(np.abs(np.diff(values, order))) for order in (1, 2))
    in_range = low > 280 and 400 < usual < 1500 and high < 2000
    return bool(in_range and change >= 0.005 * usual and bend > 0.7 * change)


def like_a_pulse_wave(values: FloatArray) -> bool:
    values = values[np.isfinite(values)][:MOST]
    if len(values) < FEWEST or _rises(values) or len(np.unique(values)) < WAVE_LEVELS:
        return False
    change = np.abs(np.diff(values))
    spiky = np.quantile(change, 0.99) > 8 * change.mean()  # an ECG, or a counter that wraps
    return not spiky and change.max() < 0.9 * np.ptp(values) and _repeats(values)


def _repeats(values: FloatArray) -> bool:
    """Say whether the slope matches itself a cycle later, having been its opposite in between."""
    slope = values[2:] - values[:-2]
    slope = slope - slope.mean()
    match = np.correlate(slope, slope, "full")[len(slope) - 1 :][: len(slope) // 3]
    opposite = np.flatnonzero(match < 0)
    if not len(opposite) or not match[0] > 0:
        return False
    cycle = opposite[0] + int(match[opposite[0] :].argmax())
    return bool(cycle >= BEAT_ROWS and match[cycle] > 0.5 * match[0])


def _axes(columns: Mapping[str, FloatArray]) -> list[tuple[str, str]]:
    """Find three columns in a row whose size together is that of gravity, in a usual unit."""
    labels = list(columns)
    for three in zip(labels, labels[1:], labels[2:], strict=False):
        rows = min(len(columns[label]) for label in three)
        xyz = np.array([columns[label][:rows] for label in three])
        xyz = xyz[:, np.isfinite(xyz).all(axis=0)]
        if xyz.shape[1] < FEWEST or any(map(_rises, xyz)) or not np.ptp(xyz, axis=1).any():
            continue
        size = float(np.median(np.linalg.norm(xyz, axis=0)))
        if any(0.85 < size / one_g < 1.25 for one_g in (1, units.G, 1000)):
            return list(zip(three, ("accel_x", "accel_y", "accel_z"), strict=True))
    return []
