"""What each 30 s of a day says about being in bed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_opening, convolve1d

from analytics.arrays import BoolArray, FloatArray, paint, runs
from analytics.series import Series, Span
from analytics.sleep.epochs import EPOCH_S, around, epoch_means
from analytics.sleep.features import PLAUSIBLE_BPM

AFOOT = ("walk", "run", "stairs_up", "stairs_down")
AWAY = ("vehicle", "lift", "cycle", "swim")
MIN_ACTIVE_S = 9.0  # in an epoch and its neighbours; less may be a turn in bed taken for steps
BUSY_S, MIN_BUSY_EPOCHS = 29.0, 4  # shifting in bed doesn't fill two minutes
STIR_COUNT = 10.0  # milli-g seconds: more than a finger's twitch, less than moving a hand
MIN_PULSE_CONFIDENCE = 0.5  # a half-minute's mean need only be likelier right than wrong
MAX_LIFELESS_S = 7200.0  # no sleeper goes two hours without stirring


@dataclass(frozen=True, eq=False)
class Evidence:
    """One value an epoch. Epochs start on whole multiples of 30 s, wherever the data begin."""

    start: float
    counts: FloatArray  # NaN where unsampled or off the body
    sampled: FloatArray  # the confidence of the count
    bpm: FloatArray
    afoot: BoolArray
    away: BoolArray  # somewhere that no bed is
    busy: BoolArray  # moving without a break, as in washing or tidying

    @classmethod
    def gather(
        cls,
        start: float,
        end: float,
        movement: Series,
        heart_rate: Series,
        worn: Series,
        activities: Sequence[Span],
    ) -> "Evidence":
        start = EPOCH_S * math.floor(start / EPOCH_S)
        count = math.ceil((end - start) / EPOCH_S)

        def means(series: Series) -> FloatArray:
            return epoch_means(series.t - start, series.value, count)

        def seconds(labels: Sequence[str]) -> FloatArray:
            return seconds_covered([s for s in activities if s.label in labels], start, count)

        def during(labels: Sequence[str]) -> BoolArray:
            each = seconds(labels)
            return (each > 0) & (convolve1d(each, np.ones(3), mode="constant") >= MIN_ACTIVE_S)

        counts = means(movement)
        bpm = means(heart_rate.where(heart_rate.confidence >= MIN_PULSE_CONFIDENCE))
        bpm[(bpm < PLAUSIBLE_BPM[0]) | (bpm > PLAUSIBLE_BPM[1])] = np.nan
        off = (means(worn) < 0.5) | _lifeless(counts, bpm)
        counts[off] = bpm[off] = np.nan
        sure = epoch_means(movement.t - start, movement.confidence, count)
        sampled = np.where(np.isnan(counts), 0.0, sure)
        busy = binary_opening(seconds(["other"]) >= BUSY_S, np.ones(MIN_BUSY_EPOCHS, dtype=bool))
        return cls(start, counts, sampled, bpm, during(AFOOT), during(AWAY), busy)

    @property
    def still(self) -> BoolArray:
        return (self.counts <= STIR_COUNT) & ~self.up

    @property
    def stirring(self) -> BoolArray:
        return self.counts > STIR_COUNT

    @property
    def up(self) -> BoolArray:
        return self.afoot | self.away

    def stirring_share(self, sigma_epochs: float) -> FloatArray:
        return around(np.where(np.isnan(self.counts), np.nan, self.stirring), sigma_epochs)

    def time(self, epoch: int) -> float:
        return self.start + EPOCH_S * epoch


def seconds_covered(spans: Sequence[Span], start: float, count: int) -> FloatArray:
    """Return how much of each of `count` epochs from `start` lies in the spans."""
    bounds = np.array([(span.start, span.end) for span in spans]).reshape(-1, 2) - start
    seconds = int(count * EPOCH_S)
    first, stop = np.round(np.clip(bounds, 0, seconds)).astype(np.intp).T
    covered = paint(first, np.maximum(first, stop), seconds).reshape(count, int(EPOCH_S))
    return np.asarray(covered.sum(axis=1), dtype=np.float64)


def _lifeless(counts: FloatArray, bpm: FloatArray) -> BoolArray:
    """Mark hours with neither a stir nor a pulse: a table, for a device that can't sense skin."""
    starts, stops = runs(~(counts > STIR_COUNT) & np.isnan(bpm))
    seen = np.append(0, np.cumsum(np.isfinite(counts)))
    # A sensor that samples once a minute sees every other epoch.
    long = ((stops - starts) * EPOCH_S > MAX_LIFELESS_S) & (
        (seen[stops] - seen[starts]) * EPOCH_S > MAX_LIFELESS_S / 2
    )
    return paint(starts[long], stops[long], len(counts))
