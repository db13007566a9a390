"""Join the findings of every stage into one label for each second, and those into spans."""

import numpy as np

from analytics.arrays import BoolArray, FloatArray, paint, runs
from analytics.motion.body import Body
from analytics.motion.corrections import Stated, overlay
from analytics.motion.seconds import bridge, drop_short, moving_mean, run_sums
from analytics.result import ACTIVITIES
from analytics.series import Span

STILL_G = 0.04  # sitting or standing with small fidgets stays below this
MIN_IDLE_S = 6  # shorter spells of stillness or fidgeting join what surrounds them
MAX_HALT_S = 3  # a halt this short, at a door or a kerb, does not end a walk
MIN_PACE_S = 6  # shorter bursts of running in a walk, or the reverse, are not a change of pace
UNMEASURED = -1


class Timeline:
    """A label and a confidence for each second. Later marks cover earlier ones."""

    def __init__(self, body: Body) -> None:
        self._measured = body.measured
        self._labels = np.full(body.seconds, UNMEASURED)
        self._confidence = np.zeros(body.seconds)

    def mark(self, label: str, where: BoolArray, confidence: FloatArray | float) -> None:
        where = where & self._measured
        self._labels[where] = ACTIVITIES.index(label)
        self._confidence = np.where(where, confidence, self._confidence)

    def mark_idle(self, body: Body, busy: BoolArray) -> None:
        """Label all measured time "still" or "other"; `busy` seconds will get a label later."""
        idle = self._measured & ~busy
        level_g = moving_mean(np.minimum(body.intensity_g, 3 * STILL_G), 7, idle)
        moving = drop_short(bridge((level_g > STILL_G) & idle, MIN_IDLE_S), MIN_IDLE_S)
        # A scrap of stillness between a movement and a walk belongs to the movement.
        starts, stops = runs(idle & ~moving)
        beside = np.pad(moving, 1)
        scrap = (stops - starts < MIN_IDLE_S) & (beside[starts] | beside[stops + 1])
        moving |= paint(starts[scrap], stops[scrap], len(idle))
        self.mark("still", self._measured, np.where(level_g < STILL_G / 2, 0.95, 0.8))
        self.mark("other", moving, 0.8)

    def mark_on_foot(self, bouts: BoolArray, running: FloatArray, confidence: FloatArray) -> None:
        walks = bridge(bouts, MAX_HALT_S)
        fast = moving_mean(running, 5, bouts) > 0.5
        fast = drop_short(bridge(fast & walks, MIN_PACE_S), MIN_PACE_S) & walks
        starts, stops = runs(walks & ~fast)
        beside = np.pad(fast, 1)
        scrap = (stops - starts < MIN_PACE_S) & (beside[starts] | beside[stops + 1])
        self.mark("walk", walks, confidence)
        self.mark("run", fast | paint(starts[scrap], stops[scrap], len(fast)), confidence)

    def spans(self, duration_s: float, stated: Stated) -> list[Span]:
        starts = np.flatnonzero(np.diff(self._labels, prepend=UNMEASURED - 1))
        stops = np.append(starts[1:], len(self._labels))
        confidence = np.minimum(run_sums(self._confidence, starts, stops) / (stops - starts), 1.0)
        # The last scrap of a second is too short to measure, but is no gap.
        ends = np.where(stops > duration_s - 0.5, duration_s, stops)
        spans = [
            Span(float(start), float(end), ACTIVITIES[label], float(sure))
            for start, end, label, sure in zip(
                starts, ends, self._labels[starts], confidence, strict=True
            )
            if label != UNMEASURED and start < duration_s
        ]
        for span in stated.spans:
            spans = overlay(spans, span)
        return sorted(spans, key=lambda span: span.start)
