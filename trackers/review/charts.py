"""Turn signals and results into the charts that `case.js` draws."""

import base64
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics import Channel, Recording, grid
from analytics.arrays import FloatArray
from analytics.optical import spectra
from analytics.optical.frontend import prepare_light
from analytics.recording import ACCEL, GYRO, light_path
from analytics.result import QUALITY_CAUSES, light_path_name
from analytics.sensing.fit import REST_QS
from analytics.series import TRUSTED
from analytics.timeline import Timeline

MOST_POINTS = 3000  # a line; two for each pixel of a wide screen
OTHER_CHANNELS = {
    "Motion: acceleration, g": ACCEL,
    "Motion: rotation, °/s": GYRO,
    "Pressure, Pa": ("pressure",),
    "Skin temperature, °C": ("skin_temp",),
    "Reported heart rate, bpm": ("heart_rate",),
    "Reported SpO2, %": ("spo2",),
}

Chart = dict[str, Any]


@dataclass(frozen=True)
class View:
    """The Unix times of a recording's t = 0, and of the part to draw."""

    origin: float
    start: float
    end: float


def waveforms(recording: Recording, view: View) -> tuple[list[Chart], list[Chart]]:
    """Return the charts of the raw light, and those of motion and the other channels."""
    names = sorted(filter(light_path, recording.channels), key=lambda name: "ambient" in name)
    light = {f"Raw light: {name}": (name,) for name in names}
    return _waveforms(recording, light, view), _waveforms(recording, OTHER_CHANNELS, view)


def _waveforms(
    recording: Recording, groups: Mapping[str, Sequence[str]], view: View
) -> list[Chart]:
    charts = []
    for title, names in groups.items():
        present = (name for name in names if name in recording.channels)
        lines = [_raw(name, recording.channels[name], view) for name in present]
        if any(value is not None for line in lines for value in line["value"]):
            charts.append({"kind": "wave", "title": title, "lines": lines})
    return charts


def _raw(name: str, channel: Channel, view: View) -> Chart:
    first, last = (math.ceil((t - view.origin) * channel.hz) for t in (view.start, view.end))
    values = channel.samples[first:last]
    t = view.origin + (first + np.arange(len(values))) / channel.hz
    if len(values) > MOST_POINTS:  # the least and greatest of each run keep spikes and clipping
        edges = np.arange(0, len(values), math.ceil(2 * len(values) / MOST_POINTS))
        extremes = np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)
        values = np.column_stack(extremes).ravel()
        t = np.linspace(t[0], t[-1], len(values))
    return _line(name, t, values, view)


def _line(name: str, t: FloatArray, values: FloatArray, view: View) -> Chart:
    return {
        "name": name,
        "t": np.round(t - view.start, 4).tolist(),
        "value": [float(f"{v:.7g}") if math.isfinite(v) else None for v in values.tolist()],
    }


def _result(name: str, t: FloatArray, values: FloatArray, view: View) -> Chart:
    """Make a line that breaks where nothing was recorded."""
    holes = np.flatnonzero(np.diff(t) > 1.5 * grid.HOP_S) + 1
    t = np.insert(t, holes, t[holes] - grid.HOP_S)
    return _line(name, t, np.insert(values, holes, np.nan), view)


def of_pulse(recording: Recording, results: Timeline, view: View) -> list[Chart]:
    """Return the spectrogram with the chosen track, and quality against its thresholds."""
    charts = []
    pulse, signal = results["heart_rate"], results["signal_quality"]
    if spectrogram := _spectrogram(recording, results, view):
        lines = [
            _line("trusted", pulse.t, np.where(pulse.trusted, pulse.value, np.nan), view),
            _line("doubtful", pulse.t, np.where(pulse.trusted, np.nan, pulse.value), view),
        ]
        charts.append({"kind": "spectrogram", "lines": lines, **spectrogram})
    if np.isfinite(signal.value).any():
        lines = [
            _result("confidence", pulse.t, pulse.confidence, view) | {"threshold": TRUSTED},
            _result("Qs", signal.t, signal.value, view) | {"threshold": REST_QS},
        ]
        title = "Quality against its thresholds"
        charts.append({"kind": "quality", "title": title, "lines": lines, "says": _causes(results)})
    return charts


def _commonest(codes: FloatArray) -> list[tuple[int, float]]:
    """Return each code with its share, the largest first."""
    known, counts = np.unique(codes[np.isfinite(codes)], return_counts=True)
    return [(int(known[i]), float(counts[i] / counts.sum())) for i in np.argsort(-counts)]


def _causes(results: Timeline) -> str:
    names = ["trusted" if name == "none" else name.replace("_", " ") for name in QUALITY_CAUSES]
    shares = _commonest(results["quality_cause"].value)
    return ", ".join(f"{share:.0%} {names[code]}" for code, share in shares)


def _spectrogram(recording: Recording, results: Timeline, view: View) -> Chart | None:
    """Return the spectra of the light path that served most, before motion is removed."""
    light = prepare_light(recording)
    if light is None or not light.measured.any():
        return None
    served = (light_path_name(code) for code, _ in _commonest(results["light_path"].value))
    name = next((each for each in (*served, "ppg_green") if each in light.names), light.names[0])
    path, hop = light.names.index(name), int(grid.HOP_S * grid.HZ)
    whole = light.wave.shape[1] // hop * hop
    wave = light.wave[path : path + 1, :whole]
    hops = spectra.halve_rate(spectra.band_pass(wave / (np.abs(wave).max() or 1)))
    size = np.abs(spectra.transform(hops))[0, :, spectra.PULSE_BAND]
    size /= size.max(axis=1, keepdims=True) + spectra.TINY  # so that a jolt hides nothing near it
    shades = (1 + 254 * size).astype(np.uint8)  # 0 is a gap
    shades[spectra.window_share(light.measured[path, :whole]) < 0.5] = 0
    centres = view.origin + grid.window_centres(whole)
    inside = (centres >= view.start) & (centres <= view.end)
    if not shades[inside].any():
        return None
    shades, first = shades[inside], float(centres[inside][0]) - view.start - grid.HOP_S / 2
    rates, half_bin = spectra.RATES_BPM, spectra.BIN_BPM / 2
    return {
        "title": f"Spectrogram of {name} and the chosen track, bpm",
        "columns": len(shades),
        "shades": base64.b64encode(shades.T[::-1].tobytes()).decode(),  # rows, the fastest first
        "seconds": [first, first + grid.HOP_S * len(shades)],
        "bpm": [float(rates[0] - half_bin), float(rates[-1] + half_bin)],
    }
