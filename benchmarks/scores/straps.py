"""Figures from beat times alone: real beats, as they are and with a strap's faults added."""

from collections.abc import Iterator

import numpy as np

from analytics import Recording, Series, analyze, summarize
from analytics.arrays import FloatArray
from analytics.series import Span
from analytics.sleep.epochs import EPOCH_S
from analytics.sleep.nights import find_sleep
from benchmarks.calibration import calibration
from benchmarks.corpus import Case, Corpus
from benchmarks.fit.sleep import true_stages
from benchmarks.scores import Score, breathing

FAULTS = 0.05  # of the beats are missed, and as many are doubled
PIECE_S = 1800


def beats_of(case: Case) -> FloatArray:
    t = np.asarray(case.truth["truth_beats_t"], dtype=np.float64)
    return t[t >= 0]


def with_faults(t: FloatArray, share: float = FAULTS, seed: int = 0) -> FloatArray:
    """Drop some beats, and add others anywhere within an interval."""
    random = np.random.default_rng(seed)
    extra = t[:-1] + np.diff(t) * random.random(len(t) - 1)
    kept, added = (
        each[random.random(len(each)) < p] for each, p in ((t, 1 - share), (extra, share))
    )
    return np.sort(np.concatenate([kept, added]))


def true_rate(t: FloatArray, centres: FloatArray) -> FloatArray:
    """Return the mean rate of the intervals whose middles lie in each 8 s, unless one is a gap."""
    middles, intervals = (t[1:] + t[:-1]) / 2, np.diff(t)
    parts = [intervals[a:b] for a, b in np.searchsorted(middles, centres[:, None] + [-4, 4])]
    return np.array([60 / p.mean() if len(p) > 2 and p.max() < 2.4 else np.nan for p in parts])


def true_rmssd(t: FloatArray, centres: FloatArray) -> FloatArray:
    """Return that of each minute whose every interval is within a fifth of their median."""
    parts = [1000 * np.diff(t[a:b]) for a, b in np.searchsorted(t, centres[:, None] + [-30, 30])]
    clean = [len(p) > 30 and np.abs(p / np.median(p) - 1).max() < 0.2 for p in parts]
    rmssd = (
        np.sqrt(np.mean(np.diff(p) ** 2)) if ok else np.nan
        for p, ok in zip(parts, clean, strict=True)
    )
    return np.fromiter(rmssd, float)


def _pulse(corpus: Corpus, data_set: str) -> Iterator[Score]:
    pieces = [
        piece
        for t in map(beats_of, corpus.cases(data_set))
        for start in np.arange(0, t[-1], 8 * PIECE_S)
        if len(piece := t[(t >= start) & (t < start + PIECE_S)] - start) > 100
    ]
    for label, faulty in (("", False), (", with faults", True)) if pieces else ():
        rows: dict[str, list[FloatArray]] = {"heart_rate": [], "hrv": []}
        for t in pieces:
            result = analyze(Recording({}, "torso", beats=with_faults(t) if faulty else t))
            for name, reference in (("heart_rate", true_rate), ("hrv", true_rmssd)):
                found = getattr(result, name)
                each = np.array([found.value, found.confidence, reference(t, found.t)])
                rows[name].append(each[:, np.isfinite(each[2])])
        for name, what, tolerance in (
            ("heart_rate", "Rate", "5 bpm"),
            ("hrv", "RMSSD", "10 ms or 20%"),
        ):
            if name == "hrv" and data_set == "afdb_beats":
                continue
            value, confidence, truth = np.hstack(rows[name])
            error = np.abs(value - truth)
            right = error <= (5 if name == "heart_rate" else np.maximum(10, 0.2 * truth))
            yield Score(f"{what} from beats{label}: mean error", data_set, float(np.nanmean(error)))
            yield from calibration(
                f"{what} from beats{label}", tolerance, data_set, confidence, right
            )


def _breathing(corpus: Corpus, data_set: str) -> Iterator[Score]:
    if cases := corpus.cases(data_set):
        rates = (analyze(Recording({}, beats=beats_of(case))).breathing_rate for case in cases)
        error, confidence = np.hstack(list(map(breathing.errors, rates, cases)))
        yield Score("Breathing from beats: mean error, a minute", data_set, float(error.mean()))
        yield from calibration(
            "Breathing from beats", "2 a minute", data_set, confidence, error <= 2
        )


def _nights(corpus: Corpus) -> Iterator[Score]:
    """These sets have no sleep stages: one is whole nights in bed, and the other whole days."""
    for data_set in ("apnea_ecg_beats", "nsrdb_beats"):
        hours, by_day = [], []
        for t in map(beats_of, corpus.cases(data_set)):
            sleeps = summarize(Recording({}, "torso", beats=t)).sleeps
            if data_set == "nsrdb_beats":  # each begins by day, to judge by its pulse
                by_day.append(bool(summarize(Recording({}, beats=t[t < 6 * 3600])).sleeps))
            hours.append((sum(each.end - each.start for each in sleeps) / 3600, t[-1] / 3600))
        if hours:
            in_bed, recorded = np.array(hours).T
            yield Score("From beats: a night found, %", data_set, 100 * float(np.mean(in_bed > 0)))
            yield Score("From beats: hours in bed, median", data_set, float(np.median(in_bed)))
            yield Score("From beats: hours in bed, most", data_set, float(in_bed.max()))
            yield Score("Hours recorded, median", data_set, float(np.median(recorded)))
        if by_day:
            name = "From beats: a night found in the first six hours alone, %"
            yield Score(name, data_set, 100 * float(np.mean(by_day)))


def _time_asleep(corpus: Corpus) -> Iterator[Score]:
    errors_min = []
    for case in corpus.cases("walch_sleep"):
        pulse, none = case.recording.channels["heart_rate"], Series.empty()
        t = np.arange(len(pulse.samples)) / pulse.hz
        sleeps = find_sleep(
            movement=none,
            heart_rate=Series(t, pulse.samples, 1.0 * np.isfinite(pulse.samples)),
            worn=none,
            activities=[],
            monitored=[Span(0, pulse.duration_s, "monitored")],
        )
        asleep_s = EPOCH_S * np.count_nonzero(true_stages(case) > 0)
        errors_min.append(abs(sum(each.asleep_s for each in sleeps) - asleep_s) / 60)
    if errors_min:
        name = "Time asleep from the pulse alone"
        yield Score(f"{name}: mean error, minutes", "walch_sleep", float(np.mean(errors_min)))
        within = 100 * float(np.mean(np.array(errors_min) <= 45))
        yield Score(f"{name}: within 45 minutes, %", "walch_sleep", within)


def scores(corpus: Corpus, peers: bool) -> Iterator[Score]:
    for data_set in ("nsrdb_beats", "mitdb_beats", "afdb_beats"):
        yield from _pulse(corpus, data_set)
    for data_set in ("bidmc", "capnobase"):
        yield from _breathing(corpus, data_set)
    yield from _nights(corpus)
    yield from _time_asleep(corpus)
