"""Judge a fit test: a recording that starts with the rest, and goes on into the run."""

from dataclasses import dataclass

import numpy as np

from analytics import grid
from analytics.arrays import BoolArray, FloatArray
from analytics.optical.frontend import prepare_light
from analytics.optical.probe import skin_log_odds
from analytics.pipeline import analyze
from analytics.recording import Recording
from analytics.result import QUALITY_CAUSES, Result
from analytics.sensing.fit_steps import CHECKS, MEASURED_S, REST
from analytics.sensing.sensor import Sensor
from analytics.series import Series

# Noise gives about 0.1. Real wrists at rest give about 0.3, and rarely under 0.2.
REST_QS = 0.17
# The share by which running swings the level. Well-strapped real wrists mostly stay under 1.1%.
MOST_SWING = 0.02
# With no DC level, Qs must stand in for that. The pulse climbs too fast at the start of a run to
# make a clean line, so one window will do.
RUN_QS = 0.12
STILL_G, RUNNING_G = 0.05, 0.2
REACTION_S = 3.0  # to read the prompt and stand up
FACE_DOWN_G = -0.3
LEAST_SENSED = 0.75  # of each step
SWING_S = 2.0
SPOILT = [QUALITY_CAUSES.index(cause) for cause in ("clipping", "loose_fit")]


@dataclass(frozen=True, eq=False)
class Fit:
    """The outcome so far. Until the test is `complete`, only the points count."""

    qs: Series
    threshold: FloatArray  # for each point of `qs`; NaN where it is not judged
    complete: bool
    checks: dict[str, bool | None]  # None where the sensors cannot tell, or it does not arise
    advice: list[str]  # keys of ADVICE, the likeliest cure first; empty if it passed


def judge_fit(recording: Recording, sensor: Sensor, start: float = 0.0) -> Fit:
    """Judge the test whose rest begins `start` seconds into the recording."""
    result, half_s = analyze(recording), grid.WINDOW_S / 2
    quality = result.signal_quality
    qs = Series(quality.t - start, quality.value, quality.confidence)
    qs = qs.where((qs.t >= half_s) & (qs.t <= MEASURED_S - half_s))
    rest = start, start + REST.seconds
    run = rest[1] + REACTION_S, start + MEASURED_S
    complete = recording.duration_s >= run[1] - 1
    swing = level_swing(recording, *run)
    run_judged = (qs.t >= REST.seconds + half_s) & (complete and swing is None)
    threshold = np.select([qs.t <= REST.seconds - half_s, run_judged], [REST_QS, RUN_QS], np.nan)
    checks: dict[str, bool | None] = dict.fromkeys(CHECKS)
    if not complete:
        return Fit(qs, threshold, False, checks, [])

    rest_qs = _known(quality, rest[0] + half_s, rest[1] - half_s)
    run_qs = _known(quality, rest[1] + half_s, run[1] - half_s)
    rest_g, run_g = _known(result.intensity, *rest), _known(result.intensity, *run)
    checks["sensed"] = all(each is not None for each in (rest_qs, run_qs, rest_g, run_g))
    checks["right_way_up"] = _face_up(recording, sensor, *rest)
    carried = run_g is not None and bool(np.median(run_g) > RUNNING_G)
    checks["worn"] = _worn(recording, result, *rest, carried)
    if rest_qs is not None and run_qs is not None and rest_g is not None and run_g is not None:
        checks["rested"] = bool(np.median(rest_g) < STILL_G)
        checks["moved"] = carried
        if checks["worn"] is not False and checks["rested"]:
            checks["pulse_at_rest"] = bool(np.median(rest_qs) >= REST_QS)
        if checks["worn"] is not False and checks["moved"]:
            steady = run_qs.max() >= RUN_QS if swing is None else swing <= MOST_SWING
            checks["steady"] = bool(steady)
    causes = _known(result.quality_cause, rest[0] + half_s, rest[1] - half_s)
    spoilt = causes is not None and np.isin(causes, SPOILT).mean() > 0.5
    return Fit(qs, threshold, True, checks, _advice(checks, bool(spoilt)))


def _advice(checks: dict[str, bool | None], spoilt: bool) -> list[str]:
    failed = {name for name, passed in checks.items() if passed is False}
    if spoilt and checks["worn"] is not False and failed == {"sensed"}:
        return ["reseat"]  # the sensor works, but is blinded
    # Until these are put right, the other checks mean little.
    for check, cure in (("right_way_up", "turn_over"), ("worn", "put_on"), ("sensed", "no_signal")):
        if check in failed:
            return [cure]
    cures = {
        "tighten": "steady" in failed,
        "reseat": "pulse_at_rest" in failed and "steady" not in failed and spoilt,
        "move_up": "pulse_at_rest" in failed and "steady" not in failed and not spoilt,
        "keep_still": "rested" in failed,
        "run": "moved" in failed,
    }
    return [cure for cure, needed in cures.items() if needed]


def _within(t: FloatArray, start: float, end: float) -> BoolArray:
    return (t >= start) & (t <= end)


def _known(series: Series, start: float, end: float) -> FloatArray | None:
    """Return a series' values in a time, or None if too many are missing."""
    values = series.value[_within(series.t, start, end) & np.isfinite(series.value)]
    return values if len(values) >= LEAST_SENSED * ((end - start) // grid.HOP_S) else None


def _face_up(recording: Recording, sensor: Sensor, start: float, end: float) -> bool | None:
    if not sensor.face or (axis := recording.channels.get(f"accel_{sensor.face[1]}")) is None:
        return None
    g = axis.samples[int(start * axis.hz) : int(end * axis.hz)]
    if np.isnan(g).all():
        return None
    return bool(np.nanmedian(g) * (1 if sensor.face[0] == "+" else -1) > FACE_DOWN_G)


def _worn(
    recording: Recording, result: Result, start: float, end: float, carried: bool
) -> bool | None:
    """A pulse settles it. Without one, the probe is asked, though it takes a table for skin."""
    pulse = result.heart_rate
    if (pulse.trusted & _within(pulse.t, start, end)).any():
        return True
    odds = np.array([skin_log_odds(p) for p in recording.probes if start <= p.t <= end])
    if np.isfinite(odds).any() and (carried or np.nanmedian(odds) < 0):
        return bool(np.nanmedian(odds) >= 0)
    worn = _known(result.worn, start, end)
    return None if worn is None else bool(worn.mean() >= 0.5)


def level_swing(recording: Recording, start: float, end: float) -> float | None:
    """Return how far the steadiest path's level varies, as a share of it; None with no DC."""
    if (light := prepare_light(recording)) is None:
        return None
    size = int(SWING_S * grid.HZ)
    first = int(start * grid.HZ)
    count = (min(int(end * grid.HZ), light.level.shape[1]) - first) // size
    swings = []
    for row in np.flatnonzero(light.has_dc) if count > 0 else ():
        level, measured, clipped = (
            each[row, first : first + count * size].reshape(count, size)
            for each in (light.level, light.live & light.measured, light.clipped)
        )
        level = level[measured.all(axis=1) & (clipped.mean(axis=1) < 0.25)]
        if 2 * len(level) >= count:
            swings.append(
                float(np.median(level.std(axis=1) / (np.abs(level.mean(axis=1)) + 1e-30)))
            )
    return min(swings, default=None)
