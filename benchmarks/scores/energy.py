"""Energy from heart rate alone, against indirect calorimetry."""

from collections.abc import Iterator

import numpy as np

from analytics import Wearer, analyze
from analytics.arrays import FloatArray
from benchmarks.corpus import Case, Corpus
from benchmarks.scores import Score


def scores(corpus: Corpus, peers: bool) -> Iterator[Score]:
    cases = [case for case in corpus.cases("weee_energy") if not case.meta.get("suspect")]
    if not cases:
        return
    errors, keytel = [], []
    for case in cases:
        energy = analyze(case.recording, _wearer(case)).kcal_per_min
        errors.append(_error_percent(case, energy.t, energy.value))
        pulse = case.recording.channels["heart_rate"]
        t = np.arange(len(pulse.samples)) / pulse.hz
        keytel.append(_error_percent(case, t, _keytel_kcal_per_min(pulse.samples, case)))
    yield Score(
        "Energy error by stage, %",
        "weee_energy",
        float(np.mean(errors)),
        peers={"Keytel equation": float(np.mean(keytel))} if peers else {},
    )


def _wearer(case: Case) -> Wearer:
    meta = case.meta
    sex = {"F": "female", "M": "male"}.get(meta["sex"])
    return Wearer(meta["age"], sex, meta["height_cm"], meta["weight_kg"])


def _error_percent(case: Case, t: FloatArray, kcal_per_min: FloatArray) -> float:
    """Average the error of each stage's mean, bridging any values that were withheld."""
    when, truth = case.truth["truth_kcal_t"], case.truth["truth_kcal_per_min"]
    known = np.isfinite(kcal_per_min)
    estimate = np.interp(when, t[known], kcal_per_min[known])
    stages = [(start <= when) & (when < end) for start, end in case.truth["truth_label_t"]]
    ratios = np.array([estimate[s].mean() / truth[s].mean() for s in stages if s.any()])
    return float(100 * np.abs(ratios - 1).mean())


def _keytel_kcal_per_min(bpm: FloatArray, case: Case) -> FloatArray:
    age, weight_kg = float(case.meta["age"]), float(case.meta["weight_kg"])
    if case.meta["sex"] == "M":
        return (-55.0969 + 0.6309 * bpm + 0.1988 * weight_kg + 0.2017 * age) / 4.184
    return (-20.4022 + 0.4472 * bpm - 0.1263 * weight_kg + 0.074 * age) / 4.184
