"""Gather every cue that the recording offers and decide whether the device is worn."""

from collections.abc import Sequence

import numpy as np
import scipy

from analytics.arrays import BoolArray, FloatArray
from analytics.recording import Recording
from analytics.series import Series, Span
from analytics.wear.decision import decide, stated
from analytics.wear.other_cues import probe_cue, reported_cue, temperature_cue

OFF_SKIN = ("pocket", "foot", "bicycle", "sleep")  # in use there without touching skin
# The most confidence. Movement can be a bag's, and warmth a charger's.
BY_SKIN, BY_MOVEMENT, BY_CIRCUMSTANCE = 0.99, 0.9, 0.85
TELLING = 0.1  # log-odds a step, from which a cue counts as present
CUE_REACH = 61  # steps: a minute either way


def shows_a_body(by_motion: FloatArray | None, steps: int) -> BoolArray:
    """Mark the steps at which the accelerometer feels breathing or turning."""
    return np.zeros(steps, dtype=bool) if by_motion is None else by_motion > TELLING


def detect_wear(
    t: FloatArray,
    recording: Recording,
    by_motion: FloatArray | None,
    by_light: FloatArray | None,
    reported: Sequence[Series],
    bias: float,
    corrections: list[Span],
) -> Series:
    """Return 1 or 0 at each step of `t`, or nothing if no sensor could tell.

    `by_motion` and `by_light` are log-odds a step, and `reported` are the device's own figures.
    """
    skin = [] if by_light is None else [by_light]
    if recording.probes:
        skin.append(probe_cue(t, recording.probes))
    skin += [reported_cue(t, each) for each in reported if len(each)]
    cues = list(skin)
    if "skin_temp" in recording.channels:
        cues.append(temperature_cue(t, recording.channels["skin_temp"]))
    if recording.placement in OFF_SKIN:
        cues = [np.maximum(cue, 0) for cue in cues]
    if by_motion is not None:
        cues.append(by_motion)

    said = stated(t, corrections)
    if not len(t) or (not cues and np.isnan(said).all()):
        return Series.empty()
    every = np.reshape(cues, (-1, len(t)))
    # Only where there is an accelerometer does a lack of movement cast doubt on the rest.
    moves = shows_a_body(by_motion, len(t)) | (by_motion is None)
    ceiling = np.where(moves, BY_MOVEMENT, BY_CIRCUMSTANCE)
    ceiling[(np.abs(every[: len(skin)]) > TELLING).any(axis=0)] = BY_SKIN
    worn = decide(t, every, scipy.ndimage.maximum_filter1d(ceiling, CUE_REACH), bias)
    unsaid = np.isnan(said)
    return Series(t, np.where(unsaid, worn.value, said), np.where(unsaid, worn.confidence, 1.0))
