"""What each 30 s of a day says about being in bed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_opening

from analytics.arrays import BoolArray, FloatArray, paint, runs
from analytics.series import Series, Span
from analytics.sleep.epochs import EPOCH_S, around, epoch_means

AFOOT = ("walk", "run", "stairs_up", "stairs_down")
AWAY = ("vehicle", "lift", "cycle", "swim")
MIN_ACTIVE_S = 5.0  # of an epoch; less may be a kick or a turn that was taken for steps
BUSY_S, MIN_BUSY_EPOCHS = 27.0, 3  # shifting in bed doesn't fill a minute and a half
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

        def during(labels: Sequence[str], least_s: float = MIN_ACTIVE_S) -> BoolArray:
            spans = [span for span in activities if span.label in labels]
            return seconds_covered(spans, start, count) >= least_s

        counts = means(movement)
        bpm = means(heart_rate.where(heart_rate.confidence >= MIN_PULSE_CONFIDENCE))
        off = (means(worn) < 0.5) | _lifeless(counts, bpm)
        counts[off] = bpm[off] = np.nan
        sure = epoch_means(movement.t - start, movement.confidence, count)
        sampled = np.where(np.isnan(counts), 0.0, sure)
        busy = binary_opening(during(["other"], BUSY_S), np.ones(MIN_BUSY_EPOCHS, dtype=bool))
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
