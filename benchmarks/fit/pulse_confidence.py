"""Fit the heart-rate confidence on the open sets, and write its weights.

python -m benchmarks.fit.pulse_confidence CORPUS
"""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import optimize, special

from analytics import Wearer, grid
from analytics.arrays import FloatArray, IntArray
from analytics.optical import confidence
from analytics.optical.frontend import prepare_light
from analytics.optical.pulse import examine
from analytics.series import TRUSTED
from benchmarks.corpus import Corpus
from benchmarks.fit.pulse_examples import SECONDS, Example, with_pulse, without_pulse
from benchmarks.scores.heart_rate import STILL, TOLERANCE_BPM, reference

# How much each window counts. Wrists are what the product is for, and the open sets have few.
REAL_SETS = {"galaxyppg": 3.0, "welltory": 1.0, "phonecam_hypoxemia": 0.5, "bidmc": 0.5}
WITH_PULSE, WITHOUT_PULSE = 2600, 1100
# A sensor with no pulse is nearly always lying still, and must never be trusted there.
PULSELESS_WEIGHT_STILL, PULSELESS_WEIGHT_MOVING = 3.0, 0.5
HIDDEN_UNITS = 8
DECAY = 1e-3  # strong, since most examples are part simulated and real devices will differ
FOLDS = 4
RIGHT, WRONG, ABSENT = range(3)


@dataclass(frozen=True, eq=False)
class Rows:
    """The windows of one recording."""

    source: str
    person: str
    names: tuple[str, ...]
    cues: FloatArray  # windows x cues
    outcome: IntArray
    weight: float


def rows_of(example: Example, source: str, person: str, weight: float) -> Rows:
    light = prepare_light(example.recording)
    assert light is not None
    span = slice(0, light.wave.shape[1] // 50 * 50)
    scene, track, cues = examine(light, grid.acceleration(example.recording), Wearer(), span)
    del cues["limb_line"]  # a rule weighs it, since these data hold no cycling
    t = grid.window_centres(span.stop)
    nearest = np.abs(example.t[:, None] - t).argmin(axis=0)
    keep = (np.abs(example.t[nearest] - t) <= 1) & (scene.seen > 0)
    error = np.abs(track.bpm - example.bpm[nearest])
    outcome = np.select([np.isnan(error), error <= TOLERANCE_BPM], [ABSENT, RIGHT], WRONG)
    table = np.array(list(cues.values())).T
    return Rows(source, person, tuple(cues), table[keep], outcome[keep], weight)


def gather(corpus: Corpus) -> list[Rows]:
    rows = []
    for name, weight in REAL_SETS.items():
        for case in corpus.cases(name):
            example = Example(case.recording, *reference(case))
            rows.append(rows_of(example, name, f"{name} {case.meta['subject']}", weight))
    movements = [c for c in corpus.cases("wisdm_watch") if c.recording.duration_s > 1.1 * SECONDS]
    clean = [c for c in corpus.cases("galaxyppg") if any(word in c.name for word in STILL)] * 3
    clean += [c for c in corpus.cases("bidmc") if len(c.truth["truth_beats_unsure"]) < 3]
    rng = np.random.default_rng(0)
    for k in range(WITH_PULSE):
        rows.append(rows_of(with_pulse(rng, clean, movements), "mixed", f"mixed {k}", 1.0))
    for k in range(WITHOUT_PULSE):
        found = rows_of(without_pulse(rng, movements), "pulseless", f"pulseless {k}", 1.0)
        moving = found.cues[:, found.names.index("moving")].sum() > len(found.cues) / 2
        weight = PULSELESS_WEIGHT_MOVING if moving else PULSELESS_WEIGHT_STILL
        rows.append(replace(found, weight=weight))
    return rows


def fit(rows: list[Rows]) -> tuple[FloatArray, FloatArray]:
    """Minimise the cross-entropy; return the two layers that `confidence.outcomes` takes."""
    # Neighbouring windows overlap by three quarters, so every second one says nearly as much.
    cues = np.concatenate([each.cues[::2] for each in rows])
    outcome = np.concatenate([each.outcome[::2] for each in rows])
    weight = np.concatenate([np.full(len(each.outcome[::2]), each.weight) for each in rows])
    weight = (weight / weight.sum()).astype(np.float32)
    mean, spread = cues.mean(axis=0), cues.std(axis=0)
    x = np.vstack([((cues - mean) / spread).T, np.ones(len(cues))]).astype(np.float32)
    truth = np.eye(3, dtype=np.float32)[:, outcome]
    split = HIDDEN_UNITS * len(x)

    def layers(flat: FloatArray) -> tuple[FloatArray, FloatArray]:
        return flat[:split].reshape(HIDDEN_UNITS, len(x)), flat[split:].reshape(3, -1)

    def loss(flat: FloatArray) -> tuple[float, FloatArray]:
        first, second = layers(flat.astype(np.float32))
        hidden = np.tanh(first @ x)
        log_p = special.log_softmax(second[:, :-1] @ hidden + second[:, -1:], axis=0)
        miss = (np.exp(log_p) - truth) * weight
        back = (second[:, :-1].T @ miss) * (1 - hidden * hidden)
        slopes = [back @ x.T, np.column_stack([miss @ hidden.T, miss.sum(axis=1)])]
        value = -float((log_p * truth * weight).sum(dtype=np.float64)) + DECAY / 2 * flat @ flat
        return value, np.concatenate([each.ravel() for each in slopes]) + DECAY * flat

    start = np.random.default_rng(0).normal(0, 0.1, split + 3 * (HIDDEN_UNITS + 1))
    best = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 300})
    first, second = layers(best.x)
    slopes = first[:, :-1] / spread
    return np.column_stack([slopes, first[:, -1] - slopes @ mean]), second


def cross_validate(rows: list[Rows]) -> None:
    """Print each source's figures, from weights fitted on other people."""
    fold = {person: k % FOLDS for k, person in enumerate(sorted({each.person for each in rows}))}
    fitted = [fit([each for each in rows if fold[each.person] != k]) for k in range(FOLDS)]
    for source in dict.fromkeys(each.source for each in rows):
        own = [each for each in rows if each.source == source]
        chance = [confidence.outcomes(each.cues.T, *fitted[fold[each.person]]) for each in own]
        trusted = np.concatenate(chance, axis=1)[RIGHT] >= TRUSTED
        right = np.concatenate([each.outcome for each in own]) == RIGHT
        share = (right & trusted).sum() / max(1, trusted.sum())
        print(f"{source:20} trusted {trusted.mean():7.2%}, of them right {share:6.1%}")


def write(names: tuple[str, ...], first: FloatArray, second: FloatArray) -> None:
    def numbers(values: FloatArray) -> str:
        return "(" + ", ".join(f"{value:.3f}" for value in values) + ")"

    lines = [
        '"""Written by benchmarks/fit/pulse_confidence.py. Refit after changing any cue."""',
        "",
        "# ruff: noqa: E501",
        "# fmt: off",
        "# Each cue's weight in each hidden unit.",
        "CUE_WEIGHTS = {",
        *(f'    "{name}": {numbers(row)},' for name, row in zip(names, first.T, strict=False)),
        "}",
        f"HIDDEN_BIAS = {numbers(first[:, -1])}",
        "# Each hidden unit's weight, then a bias, for: right, wrong, no pulse.",
        "OUTCOME_WEIGHTS = (",
        *(f"    {numbers(row)}," for row in second),
        ")",
    ]
    Path(confidence.__file__).with_name("confidence_weights.py").write_text("\n".join(lines) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder that holds the data sets")
    corpus = Corpus(parser.parse_args().corpus)
    if missing := [name for name in (*REAL_SETS, "wisdm_watch") if not corpus.cases(name)]:
        parser.error(f"{corpus.folder} lacks {', '.join(missing)}.")
    rows = gather(corpus)
    cross_validate(rows)
    write(rows[0].names, *fit(rows))


if __name__ == "__main__":
    main()
