"""Walk, run or neither: the mean over those three of the share of time labelled rightly."""

from collections.abc import Iterator

import numpy as np

from benchmarks.corpus import Case, Corpus
from benchmarks.scores import Score
from benchmarks.scores.steps import PEER, peer_ambulation, stepless

DATA_SET = "wisdm_watch"
WALKS, RUNS = ("walk", "stairs_up", "stairs_down"), ("run",)


def share(cases: list[Case], labels: tuple[str, ...]) -> float:
    """Return the share of the recordings' time that has one of the labels."""
    spans = (span for case in cases for span in case.result.activities if span.label in labels)
    return sum(s.end - s.start for s in spans) / sum(case.recording.duration_s for case in cases)


def scores(corpus: Corpus, peers: bool) -> Iterator[Score]:
    walks, runs = corpus.cases(DATA_SET, "*_walk"), corpus.cases(DATA_SET, "*_run")
    neither = stepless(corpus, DATA_SET)
    if not (walks and runs and neither):
        return
    rejected = 1 - share(neither, WALKS + RUNS)
    three = (share(walks, WALKS) + share(runs, RUNS) + rejected) / 3
    yield Score("Walk, run or neither, balanced accuracy %", DATA_SET, 100 * three, at_least=95)

    others = {}
    if peers:  # it does not tell a walk from a run, so it gets a row that does not ask
        found, false = (
            float(np.concatenate([peer_ambulation(case) for case in cases]).mean())
            for cases in (walks + runs, neither)
        )
        others[PEER] = 50 * (found + 1 - false)
    two = 50 * (share(walks + runs, WALKS + RUNS) + rejected)
    yield Score("On foot or not, balanced accuracy %", DATA_SET, two, peers=others)
