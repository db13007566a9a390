"""Sleep stages against polysomnography, each night staged by a model that never saw its sleeper."""

from collections.abc import Iterator

import numpy as np

from analytics import Channel
from analytics.arrays import IntArray
from analytics.sleep.model import STAGES
from analytics.sleep.staging import stage_with
from benchmarks.corpus import Corpus
from benchmarks.fit.sleep import fit, hypnogram, true_stages
from benchmarks.scores import Score

FOLDS = 5  # the set has one night a person


def scores(corpus: Corpus, peers: bool) -> Iterator[Score]:
    cases = corpus.cases("walch_sleep")
    if len(cases) < FOLDS:
        return
    truths: list[IntArray] = []
    full: list[IntArray] = []
    motion_only: list[IntArray] = []
    for fold in range(FOLDS):
        model = fit([case for index, case in enumerate(cases) if index % FOLDS != fold])
        for case in cases[fold::FOLDS]:
            movement, pulse = (case.recording.channels[n] for n in ("activity_count", "heart_rate"))
            truth = true_stages(case)
            truths.append(truth[truth >= 0])
            for found, heart_rate in ((full, pulse), (motion_only, Channel([], 1))):
                spans = stage_with(model, movement, heart_rate)
                found.append(hypnogram(spans, len(truth))[truth >= 0])
    truth = np.concatenate(truths)
    for label, found, targets in (
        ("", full, (0.45, 0.42)),
        (", no heart rate", motion_only, (None, None)),
    ):
        stages = np.concatenate(found)
        two = kappa(np.minimum(truth, 1), np.minimum(stages, 1))
        for name, value, target in zip(
            ("wake or sleep", "four stages"), (two, kappa(truth, stages)), targets, strict=True
        ):
            yield Score(f"Sleep kappa, {name}{label}", "walch_sleep", value, at_least=target)
    for index, stage in enumerate(STAGES):
        error = [(a == index).sum() - (b == index).sum() for a, b in zip(full, truths, strict=True)]
        minutes = float(np.abs(error).mean() / 2)
        yield Score(f"Error in a night's {stage} total, minutes", "walch_sleep", minutes)


def kappa(truth: IntArray, found: IntArray) -> float:
    """Cohen's kappa. An epoch that was left unlabelled (-1) counts as a disagreement."""
    chance = sum(np.mean(truth == each) * np.mean(found == each) for each in np.unique(truth))
    return float((np.mean(truth == found) - chance) / (1 - chance))
