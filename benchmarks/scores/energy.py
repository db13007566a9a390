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
    for name, ours, theirs in zip(
        ("a session", "each stage"), np.mean(errors, axis=0), np.mean(keytel, axis=0), strict=True
    ):
        others = {"Keytel equation": float(theirs)} if peers else {}
        yield Score(f"Energy error over {name}, %", "weee_energy", float(ours), peers=others)


def _wearer(case: Case) -> Wearer:
    meta = case.meta
    sex = {"F": "female", "M": "male"}.get(meta["sex"])
    return Wearer(meta["age"], sex, meta["height_cm"], meta["weight_kg"])


def _error_percent(case: Case, t: FloatArray, kcal_per_min: FloatArray) -> tuple[float, float]:
    """Return the error of the total, and the mean error of the stages, bridging withheld values."""
    when, truth = case.truth["truth_kcal_t"], case.truth["truth_kcal_per_min"]
    known = np.isfinite(kcal_per_min)
    estimate = np.interp(when, t[known], kcal_per_min[known])
    stages = [(start <= when) & (when < end) for start, end in case.truth["truth_label_t"]]
    ratios = np.array([estimate[s].mean() / truth[s].mean() for s in stages if s.any()])
    return 100 * abs(estimate.sum() / truth.sum() - 1), 100 * np.abs(ratios - 1).mean()


def _keytel_kcal_per_min(bpm: FloatArray, case: Case) -> FloatArray:
    age, weight_kg = float(case.meta["age"]), float(case.meta["weight_kg"])
    if case.meta["sex"] == "M":
        return (-55.0969 + 0.6309 * bpm + 0.1988 * weight_kg + 0.2017 * age) / 4.184
    return (-20.4022 + 0.4472 * bpm - 0.1263 * weight_kg + 0.074 * age) / 4.184
