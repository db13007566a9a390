"""Climb credited on stairs, and climb credited in lifts, on the level or by the weather."""

from collections.abc import Iterator

import numpy as np

from analytics import Channel, Recording, analyze
from benchmarks.corpus import Case, Corpus
from benchmarks.scores import Score
from companion.simulator import MOTION_ONLY, Bout, simulate

CREDITED = "Clips credited with 1 m or more of climb, %"
WEATHER_PA, NOISE_PA = 200.0, 4.0
SEEDS = 5


def credited_percent(cases: list[Case]) -> float:
    return 100 * float(np.mean([case.result.climb_m >= 1 for case in cases]))


def stair_clips(corpus: Corpus) -> list[Case]:
    clips = corpus.cases("fallalld_wrist", "*stairs_up")
    return [case for case in clips if case.meta["label_covers"] == "whole"]


def level_clips(corpus: Corpus, data_set: str) -> list[Case]:
    return [case for case in corpus.cases(data_set) if case.truth.get("truth_floors_up") == 0]


def false_climb_m() -> float:
    """Return the most climb that an hour's level walk earns as a storm comes, over some seeds."""
    walk = simulate([Bout("walk", 3600)], tracker=MOTION_ONLY).recording
    climbs = []
    for seed in range(SEEDS):
        for hz in (1, 10):
            noise = np.random.default_rng(seed).normal(0, NOISE_PA, 3600 * hz)
            pressure = Channel(101_000 - np.linspace(0, WEATHER_PA, len(noise)) + noise, hz)
            climbs.append(
                analyze(Recording({**walk.channels, "pressure": pressure}, "wrist")).climb_m
            )
    return max(climbs)


def scores(corpus: Corpus, peers: bool) -> Iterator[Score]:
    """No peer reads a barometer."""
    if stairs := stair_clips(corpus):
        yield Score(CREDITED, "fallalld_wrist stairs up", credited_percent(stairs), at_least=90)
        yield Score("False climb, m", "simulated level hour, falling pressure", false_climb_m(), 3)
    for data_set in ("fallalld_wrist", "phone_lifts"):
        if cases := level_clips(corpus, data_set):
            yield Score(
                CREDITED, f"{data_set} no climb on foot", credited_percent(cases), at_most=2
            )
