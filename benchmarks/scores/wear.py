"""Worn or not: real bodies must be called worn, and nothing else may earn a trusted rate."""

from collections.abc import Iterator

import numpy as np

from analytics import Channel, Recording, Result, analyze
from analytics.recording import ACCEL
from benchmarks.corpus import Corpus
from benchmarks.scores import Score

HEART_RATE_SETS = (
    "spc2015", "bami1", "e4_h10", "physionet_wrist", "galaxyppg", "phonecam_hypoxemia",
    "dalia_piece", "banglejs",
)  # fmt: skip
OTHER_WORN_SETS = ("bidmc", "capnobase", "welltory", "emotibit_worn", "emotibit_spo2")
IMITATIONS = 40  # of each kind
SECONDS = 120


def flicker(seed: int) -> Recording:
    """A lamp at any rate that a pulse could have, with harmonics, noise and drift, at any level."""
    rng = np.random.default_rng(seed)
    hz = float(rng.choice([24.93, 25.0, 50.0, 64.0]))
    t = np.arange(int(SECONDS * hz)) / hz
    beat_hz = rng.uniform(0.6, 3.6)
    phase = 2 * np.pi * beat_hz * t * (1 + rng.choice([0, 1e-5]) * t) + rng.uniform(0, 6)
    light = [
        np.sin(phase),
        np.sin(phase) + 0.4 * np.sin(2 * phase + rng.uniform(0, 6)) + 0.2 * np.sin(3 * phase),
        3 * np.abs(np.sin(np.pi * 4 * hz * t + phase / 2)),  # rectified mains, aliased
        np.sign(np.sin(phase)),
    ][seed % 4]
    drift = [0.0, t / 20, np.sin(0.3 * t), 0.2 * np.cumsum(rng.normal(size=len(t))) / np.sqrt(hz)]
    light = light + drift[rng.integers(4)] + rng.normal(0, rng.choice([0.02, 0.1, 0.5]), len(t))
    return Recording({"ppg_green": Channel(rng.choice([0, 2_000, 50_000]) + 50 * light, hz)})


def vibration(seed: int) -> Recording:
    """A table that shakes the sensor and its light alike."""
    rng = np.random.default_rng(seed)
    t = np.arange(SECONDS * 25) / 25
    shake = np.sin(2 * np.pi * rng.uniform(0.7, 3.5) * t)
    size_g = rng.choice([0.003, 0.02, 0.1, 0.3])
    axes = np.outer([0.3, 0.1, 1], size_g * shake) + rng.normal(0, 0.002, (3, len(t)))
    axes[2] += 1
    channels = {name: Channel(axis, 25) for name, axis in zip(ACCEL, axes, strict=True)}
    channels["ppg_green"] = Channel(20_000 + 100 * shake + rng.normal(0, 5, len(t)), 25)
    return Recording(channels)


def percent_worn(results: list[Result]) -> float:
    return float(100 * np.mean(np.hstack([result.worn.value for result in results]) == 1))


def trusted_windows(results: list[Result]) -> int:
    return sum(int(result.heart_rate.trusted.sum()) for result in results)


def scores(corpus: Corpus, peers: bool) -> Iterator[Score]:
    """Neither peer says whether a device is worn."""
    for data_set in (*HEART_RATE_SETS, *OTHER_WORN_SETS):
        if results := [case.result for case in corpus.cases(data_set)]:
            target = 95.0 if data_set in HEART_RATE_SETS else None
            yield Score("Time called worn, %", data_set, percent_worn(results), at_least=target)
    for data_set, results in (
        ("emotibit_offbody", [case.result for case in corpus.cases("emotibit_offbody")]),
        ("simulated flicker", [analyze(flicker(seed)) for seed in range(IMITATIONS)]),
        ("simulated vibration", [analyze(vibration(seed)) for seed in range(IMITATIONS)]),
    ):
        if results:
            yield Score("Trusted windows off the body", data_set, trusted_windows(results), 0)
            yield Score("Time called worn off the body, %", data_set, percent_worn(results))
