"""Gather every cue that the recording offers and decide whether the device is worn."""

import numpy as np
from scipy import ndimage

from analytics.arrays import FloatArray
from analytics.recording import Recording
from analytics.series import Series, Span
from analytics.wear.decision import decide, stated
from analytics.wear.other_cues import probe_cue, reported_cue, temperature_cue

OFF_SKIN = ("pocket", "foot", "bicycle", "sleep")  # in use there without touching skin
WITH_SKIN_CUE, WITHOUT = 0.99, 0.9  # the most confidence; movement and warmth can be a bag's
SKIN_CUE_REACH = 61  # steps: a minute either way


def detect_wear(
    t: FloatArray,
    recording: Recording,
    by_motion: FloatArray | None,
    by_light: FloatArray | None,
    reported: Series,
    bias: float,
    corrections: list[Span],
) -> Series:
    """Return 1 or 0 at each step of `t`, or nothing if no sensor could tell.

    `by_motion` and `by_light` are log-odds a step, and `reported` is the device's own heart rate.
    """
    skin = [] if by_light is None else [by_light]
    if recording.probes:
        skin.append(probe_cue(t, recording.probes))
    if len(reported):
        skin.append(reported_cue(t, reported))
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
    evidence = np.where(np.isnan(every).all(axis=0), np.nan, np.nansum(every, axis=0))
    felt = (np.abs(np.nan_to_num(every[: len(skin)])) > 0).any(axis=0)
    ceiling = np.where(ndimage.maximum_filter1d(felt, SKIN_CUE_REACH), WITH_SKIN_CUE, WITHOUT)
    worn = decide(t, evidence, ceiling, bias)
    unsaid = np.isnan(said)
    return Series(t, np.where(unsaid, worn.value, said), np.where(unsaid, worn.confidence, 1.0))
