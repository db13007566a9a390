"""Splice examples into long, varied recordings.

The sets hold minutes of one activity at an ordinary pace on a few devices. Life has walks of a few
steps, slow walkers and other sensors, so pieces are cut short, slowed, softened and resampled.
"""

from collections import defaultdict

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

from analytics import grid
from analytics.arrays import FloatArray
from analytics.motion.body import RATE
from benchmarks.fit.gait_examples import RUN, WALK, WALK_OR_RUN, Example

SHARES = {
    "pebble_steps/walk": 16,
    "pebble_steps/run": 0.5,
    "pebble_steps/neither": 10,
    "pebble_steps/drive": 1.5,
    "wisdm_watch/walk": 7,
    "wisdm_watch/run": 4,
    "wisdm_watch/stairs": 4,
    "wisdm_watch/neither": 36,
    "busy_hands": 4,
    "oxford_phone_steps/walk": 2,
    "fallalld_wrist/walk": 1,
    "fallalld_wrist/run": 0.7,
    "fallalld_wrist/stairs": 2,
    "fallalld_wrist/neither": 4,
    "phone_lifts": 7,
    "made_up/gait": 8,
    "made_up/neither": 6,
}
PIECE_S = (5, 50)
JOIN_S = 0.25  # Gaussian width of the turn from one piece's posture to the next


def splice(examples: list[Example], seconds: int, rng: np.random.Generator) -> Example:
    by_source = defaultdict(list)
    for example in examples:
        by_source[example.source].append(example)
    chances, ordered = [], []
    for source, members in by_source.items():
        # Lively recordings are the hard ones among those without steps.
        lively = [
            len(e.kind) * min(float(np.linalg.norm(e.xyz, axis=0).std()), 0.15) for e in members
        ]
        chances += [SHARES[source] * each / sum(lively) for each in lively]
        ordered += members
    pieces: list[Example] = []
    for index in rng.choice(
        len(ordered), seconds // PIECE_S[0], p=np.divide(chances, sum(chances))
    ):
        if seconds > 0:
            pieces.append(_piece(ordered[index], rng))
            seconds -= len(pieces[-1].kind)
    means = [np.broadcast_to(p.xyz.mean(axis=1, keepdims=True), p.xyz.shape) for p in pieces]
    posture = np.concatenate(means, axis=1)
    xyz = np.concatenate([p.xyz for p in pieces], axis=1) - posture
    xyz += ndimage.gaussian_filter1d(posture, JOIN_S * RATE)
    kind = np.concatenate([p.kind for p in pieces])
    return Example("", "", xyz, kind, np.concatenate([p.rate_hz for p in pieces]))


def _piece(example: Example, rng: np.random.Generator) -> Example:
    pace, gain = 1.0, float(np.exp(rng.normal(0, 0.15)))
    stepping = example.kind.max() in (WALK, RUN, WALK_OR_RUN)
    if example.source.startswith("made_up"):
        gain = 1.0
    elif not stepping:
        pace = rng.uniform(0.8, 1.2)
    elif example.kind.max() == WALK and rng.random() < 0.3:
        pace = rng.uniform(0.62, 0.9)
        gain *= pace ** rng.uniform(
            1, 2.5
        )  # the same path taken slowly: acceleration goes as pace²
    else:
        pace = rng.uniform(0.93, 1.12 if example.kind.max() == RUN else 1.08)
    held_s = len(example.kind) - 1
    seconds = int(min(np.exp(rng.uniform(*np.log(PIECE_S))), held_s / pace))
    start_s = rng.uniform(0, held_s - seconds * pace)
    position = start_s * RATE + pace * np.arange(seconds * RATE)
    xyz = np.array(
        [ndimage.map_coordinates(axis, [position], mode="nearest") for axis in example.xyz]
    )
    gravity = ndimage.gaussian_filter1d(xyz, RATE)
    moving = xyz - gravity
    if stepping and rng.random() < 0.3:  # an arm that swings more, or a trunk that does not
        down = gravity / (np.linalg.norm(gravity, axis=0) + 1e-6)
        sway = moving - down * (moving * down).sum(axis=0)
        moving += rng.uniform(-0.7, 0.5) * sway
    if stepping and rng.random() < 0.15:  # harder shoes, or a sensor that rattles
        moving += rng.uniform(0.5, 2) * (moving - ndimage.gaussian_filter1d(moving, 1.5))
    xyz = _other_sensor(gravity + gain * moving, rng)
    upright = Rotation.align_vectors([0, 0, 1], xyz.mean(axis=1))[0]
    turn = Rotation.from_rotvec(rng.normal(0, 0.35, 3)) * upright
    second = (position[RATE // 2 :: RATE] // RATE).astype(np.intp)
    return Example(
        "", "", turn.as_matrix() @ xyz, example.kind[second], pace * example.rate_hz[second]
    )


def _other_sensor(xyz: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Sometimes filter the signal, sometimes sample it at 12.5 Hz, and always miscalibrate it."""
    if rng.random() < 0.35:
        xyz = ndimage.gaussian_filter1d(xyz, rng.uniform(0.5, 1.3))
    if rng.random() < 0.3:
        xyz = np.array([grid.resample_values(axis[::2], RATE / 2, len(axis)) for axis in xyz])
    return xyz + rng.normal(0, 0.02, (3, 1))
