"""Examples for the gait models: open recordings, model-labelled second by second, and made-up ones.

The sets say what a whole recording holds. Which of its seconds are steps, and at what rate, is
worked out here from that knowledge, which the product never has.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from analytics import grid
from analytics.arrays import FloatArray, IntArray
from analytics.motion import rhythm
from analytics.motion.body import RATE, Body, describe
from benchmarks.corpus import Case, Corpus

OPEN_SETS = ("pebble_steps", "wisdm_watch", "oxford_phone_steps", "fallalld_wrist", "phone_lifts")
UNSURE, NEITHER, WALK, RUN, RIDE, WALK_OR_RUN, NO_STEPS = range(-1, 6)
# Each range of step rates spans less than an octave, so that it settles step against stride.
GAITS = {
    "walk": (WALK, 1.3, 2.35),
    "run": (RUN, 2.1, 3.4),
    "stairs": (WALK, 1.2, 2.3),
    "stairs_up": (WALK_OR_RUN, 1.0, 2.9),  # slow and fast clips both; too wide to teach the rate
    "stairs_down": (WALK_OR_RUN, 1.0, 2.9),
}
HANDS_ONLY = ("fold_clothes", "catch_ball", "dribble_ball")  # the odd step, but no walking
STEPLESS = {"drive": RIDE, "bus": RIDE, "non_walk": NO_STEPS}  # the last may hold driving too
FOOTLESS_CLIPS = ("clap", "wave", "raise_hand", "hand_up_down", "beat_table", "bus")


@dataclass(frozen=True, eq=False)
class Example:
    person: str
    source: str  # examples are drawn by source, so that no set drowns the others
    xyz: FloatArray
    kind: IntArray  # for each second
    rate_hz: FloatArray  # for each second; NaN if unknown


def person_of(case: Case) -> str:
    """Name the wearer, or the nearest thing to one that the set records."""
    meta = case.meta
    who = meta.get("subject") or meta.get("group") or meta.get("building")
    # Pebble's four sample files share wearers.
    return f"{meta['dataset']}/{str(who).rstrip('_1234') if 'samples' in str(who) else who}"


def as_body(xyz: FloatArray) -> Body:
    accel = grid.Acceleration(xyz, np.ones(xyz.shape[1], dtype=bool), grid.HZ)
    return describe(accel, xyz.shape[1] // RATE)


def real_examples(corpus: Corpus) -> Iterator[Example]:
    for data_set in OPEN_SETS:
        for case in corpus.cases(data_set):
            accel = grid.acceleration(case.recording)
            if accel is not None and (example := _label(case, as_body(accel.xyz))):
                yield example


def _label(case: Case, body: Body) -> Example | None:
    activity, data_set = case.meta["activity"], case.meta["dataset"]
    kind, rate_hz = np.full(body.seconds, UNSURE), np.full(body.seconds, np.nan)
    steps = case.truth.get("truth_steps")
    if steps == 0 or activity in FOOTLESS_CLIPS or activity in HANDS_ONLY:
        kind[:] = STEPLESS.get(activity, NEITHER)
        source = "busy_hands" if activity in HANDS_ONLY else f"{data_set}/neither"
        if activity == "drive":
            source = f"{data_set}/drive"
    elif data_set == "phone_lifts":
        # Brief walks between waits: the clearly rhythmic seconds, and the ride as their opposite.
        rates, comb = _comb(body, 1.3, 2.3)
        walking = ndimage.binary_opening(comb > max(0.06, 0.42 * comb.max()), np.ones(3))
        kind[walking], rate_hz[walking] = WALK, rates[walking]
        kind[~ndimage.binary_dilation(comb > 0.22 * comb.max(), np.ones(5))] = NEITHER
        source = data_set
    elif activity in GAITS and case.meta.get("label_covers") != "part":
        label, low_hz, high_hz = GAITS[activity]
        if steps:  # counted; but the walk may fill only part of the recording
            low_hz = 0.92 * float(steps) / body.seconds
            high_hz = 1.9 * low_hz
        rates, comb = _comb(body, low_hz, high_hz)
        walking = comb > 0.35 * np.quantile(comb, 0.75)
        if steps:
            spare = 1 - float(steps) / (np.median(rates[walking]) * body.seconds)
            if spare > 0.05:
                walking &= comb > np.quantile(comb, spare)
        kind[walking] = label
        if label != WALK_OR_RUN:
            rate_hz[walking] = rates[walking]
        source = f"{data_set}/{activity.split('_')[0]}"
    else:
        return None
    return Example(person_of(case), source, body.xyz, kind, rate_hz)


def _comb(body: Body, low_hz: float, high_hz: float) -> tuple[FloatArray, FloatArray]:
    """Return each second's best step rate within a range, and the strength of its harmonics."""
    found = rhythm.spectra(body, np.arange(body.seconds))
    bounce, sway = (np.pad(each, ((0, 12), (0, 0))) for each in (found.bounce, found.sway))
    bins = rhythm.STEP_BINS
    comb = bounce[bins] + 0.4 * (
        bounce[bins + 12] + bounce[bins - 12] + sway[bins - 12] + sway[bins]
    )
    comb = ndimage.uniform_filter1d(comb, 3, axis=1)
    rates = rhythm.BINS_HZ[bins]
    overall = comb.mean(axis=1) * ((rates >= low_hz) & (rates <= high_hz))
    comb[np.abs(np.log(rates / rates[overall.argmax()])) > 0.2] = 0
    return rates[comb.argmax(axis=0)], comb.max(axis=0)


def made_up_examples(rng: np.random.Generator, count: int) -> Iterator[Example]:
    """Plain textbook gaits, and the machines and noise that no open set has."""
    seconds = 40
    t = np.arange(seconds * RATE) / RATE
    for index in range(count):
        kind = (WALK, WALK, RUN, RUN, NO_STEPS, NO_STEPS, RIDE)[index % 7]
        if kind in (WALK, RUN):
            xyz, rate_hz = _gait(rng, t, kind)
        else:
            xyz, rate_hz = _road(rng, t) if kind == RIDE else _machine(rng, t), np.nan
        xyz += rng.normal(0, _between(rng, 0.002, 0.04 if kind != RIDE else 0.01), xyz.shape)
        xyz[2] += 1
        source = "made_up/gait" if kind in (WALK, RUN) else "made_up/neither"
        yield Example(
            f"made_up/{index}", source, xyz, np.full(seconds, kind), np.full(seconds, rate_hz)
        )


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _gait(rng: np.random.Generator, t: FloatArray, kind: int) -> tuple[FloatArray, float]:
    rate_hz = rng.uniform(2.4, 3.3) if kind == RUN else rng.uniform(1.1, 2.25)
    size_g = _between(rng, 0.55, 1.2) if kind == RUN else _between(rng, 0.06, 0.25) * rate_hz
    drift = ndimage.gaussian_filter1d(rng.normal(0, rng.uniform(0, 0.4), len(t)), RATE)
    turns = np.cumsum(rate_hz * (1 + drift)) / RATE

    def wave(multiple: float, most: float) -> FloatArray:
        share = rng.uniform(0, most) * (rng.random() < 0.7)
        return share * np.sin(2 * np.pi * (multiple * turns + rng.random()))

    bounce = np.sin(2 * np.pi * turns) + wave(2, 0.45) + wave(0.5, 0.7)
    xyz = size_g * np.array(
        [wave(0.5, 1.6) + wave(1, 0.7), wave(0.5, 0.5) + wave(1.5, 0.3), bounce]
    )
    if rng.random() < 0.4:  # a loose pocket: any pattern at all, so long as each stride repeats it
        multiples = np.arange(1, 17)[:, None] / 2
        sizes = rng.rayleigh(rng.uniform(0.15, 0.7), (3, len(multiples), 1)) / (
            1 + (multiples / 4) ** 2
        )
        sizes[2, :2] /= 2
        pattern = sizes * np.sin(2 * np.pi * (multiples * turns + rng.random(sizes.shape)))
        force = 1 + 0.6 * ndimage.gaussian_filter1d(rng.normal(size=xyz.shape), 5)
        xyz += min(size_g, 0.6) * force * pattern.sum(axis=1)
    elif rng.random() < 0.6:  # a limb that tilts as it swings, and feels the heel land
        landing = np.cos(np.pi * (turns + rng.random())) ** 12
        xyz[2] += size_g * rng.uniform(0, 1.5) * (landing - landing.mean())
        forward, up = xyz[0].copy(), xyz[2] + 1
        tilt = wave(0.5, 0.7 if kind == RUN else 0.4)
        xyz[0] = forward * np.cos(tilt) + up * np.sin(tilt)
        xyz[2] = up * np.cos(tilt) - forward * np.sin(tilt) - 1
    return xyz, rate_hz


def _machine(rng: np.random.Generator, t: FloatArray) -> FloatArray:
    """Broad noise; or a motor or toothbrush, too fast for legs; or rocking, too slow."""
    if rng.random() < 0.35:
        white = rng.normal(size=(3, len(t)))
        return _between(rng, 0.02, 0.5) * ndimage.gaussian_filter1d(white, _between(rng, 0.2, 3))
    rate_hz = rng.uniform(4, 12) if rng.random() < 0.7 else rng.uniform(0.2, 0.7)
    direction = rng.normal(size=(3, 1)) * np.array([[0.6], [0.6], [1.0]])
    return _between(rng, 0.02, 0.5) * direction * np.sin(2 * np.pi * rate_hz * t)


def _road(rng: np.random.Generator, t: FloatArray) -> FloatArray:
    """A sprung seat that heaves and rattles, with the slow push of bends and brakes."""
    springs, rattle, bends = rng.normal(size=(3, 3, len(t)))
    centre_hz = rng.uniform(1.1, 3)
    width = rng.uniform(1.25, 1.6)
    sos = signal.butter(1, (centre_hz / width, centre_hz * width), "band", fs=RATE, output="sos")
    heave = signal.sosfilt(sos, springs) * np.array([[0.5], [0.5], [1.0]])
    xyz = _between(rng, 0.015, 0.055) * (heave / heave[2].std() + _between(rng, 0.1, 1.2) * rattle)
    xyz *= np.exp(4 * ndimage.gaussian_filter1d(bends[2], RATE))  # rough patches and smooth
    xyz[:2] += rng.uniform(0.2, 1.5) * ndimage.gaussian_filter1d(bends[:2], 2 * RATE)
    # A hand on the wheel turns with it.
    turn = rng.uniform(0, 2) * ndimage.gaussian_filter1d(rng.normal(size=len(t)), 0.7 * RATE)
    xyz[0] += np.sin(turn)
    xyz[2] += np.cos(turn) - 1
    return xyz
