"""Put heartbeats on a clock, and tell new ones from those that are known."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from analytics.arrays import BoolArray, FloatArray

LONGEST_INTERVAL_S = 2.4  # beats that are further apart have a gap between them
SAME_BEAT_S = 0.2
# Straps report about once a second, so the last beat's age varies by a second on arrival.
LATE_S, FAR_S = 0.4, 2.0  # beyond its usual age
LOST_AFTER_S = 1.75  # since the last report


@dataclass
class BeatClock:
    """Times beats by adding up their intervals, which are exact where times of arrival are not.

    The times of arrival only show where intervals were lost. That leaves a gap of whole beats.
    """

    age_s: float = 0.0  # the usual age of a report's last beat, when it arrives
    last_beat: float | None = None
    last_arrival: float = 0.0

    def place(self, arrival: float, intervals_s: Sequence[float]) -> list[float]:
        """Return the time of the beat that ends each interval, and of any that starts them anew."""
        total_s = sum(intervals_s)
        paused = arrival - self.last_arrival > LOST_AFTER_S
        start, self.last_arrival = arrival - self.age_s - total_s, arrival
        late_s = 0.0 if self.last_beat is None else start - self.last_beat
        if not total_s or late_s < -FAR_S:  # they would overlap beats that have their times
            return []
        if self.last_beat is None:
            beats = list(accumulate(intervals_s, initial=start))
        elif late_s > (LATE_S if paused else FAR_S):
            usual_s = total_s / len(intervals_s)
            start = self.last_beat + usual_s * max(1, round(late_s / usual_s))
            # One lost interval must leave a gap too, or it would pass for a measured one.
            beats = list(accumulate(intervals_s, initial=start))[int(late_s < 1.5 * usual_s) :]
        else:
            beats = list(accumulate(intervals_s, initial=self.last_beat))[1:]
        self.last_beat = beats[-1]
        return beats


def are_new_beats(t: FloatArray, known: FloatArray) -> BoolArray:
    """Mark the beats that lie outside every unbroken run of the known ones, which are in order."""
    edges = np.concatenate([[-np.inf], known, [np.inf]])
    index = np.searchsorted(edges, t)
    since, until = t - edges[index - 1], edges[index] - t
    return np.asarray(
        (np.minimum(since, until) > SAME_BEAT_S) & (since + until > LONGEST_INTERVAL_S)
    )
