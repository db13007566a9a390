"""Gather a sensor's notifications, and cut them into epochs."""

import math
from collections.abc import Callable
from dataclasses import replace

from trackers import wire
from trackers.wire.streams import readings
from trackers.wire.streams.bluetooth import Decoder
from trackers.wire.streams.epochs import CONTEXT_S, new_epochs
from trackers.wire.streams.preview import OFF_SKIN, SPAN_S, Preview, preview

HELD_BACK_S = 4  # for the other stream's next frame
WINDOW_S = 600


class Recorder:
    def __init__(self, clock: Callable[[], float], placement: str | None = None) -> None:
        self.clock, self.placement, self.last_heard, self.unreadable = clock, placement, clock(), 0
        self._decoder = Decoder()
        self._parts: list[readings.Readings] = []
        self._cut: list[wire.Epoch] = []

    def take(self, characteristic: str, data: bytes) -> None:
        self.last_heard = self.clock()
        try:
            self._parts.append(self._decoder.decode(self.last_heard, characteristic, data))
        except wire.WireError:
            self.unreadable += 1

    def preview(self) -> Preview:
        return OFF_SKIN if self._decoder.off_skin else preview(self._joined())

    def cut(self, *, to_the_end: bool = False) -> list[wire.Epoch]:
        """Return what no earlier epoch holds, and forget all but the last seconds."""
        if not (held := self._joined()):
            return []
        newest = math.floor(readings.extent(held)[1])
        until = newest + 2 if to_the_end else newest - HELD_BACK_S
        windows = {int(t) for rows in held.values() for t in set(rows[:, 0] // WINDOW_S * WINDOW_S)}
        epochs = [
            replace(epoch, placement=self.placement)
            for start in sorted(each for each in windows if each < until)
            for epoch in new_epochs(held, start, min(start + WINDOW_S, until), self._cut)
        ]
        kept_from = until - max(SPAN_S, CONTEXT_S)
        self._parts = [readings.between(held, kept_from, math.inf)]
        self._cut = [e for e in (*self._cut, *epochs) if e.start + e.duration_s > kept_from - 3]
        return epochs

    def _joined(self) -> readings.Readings:
        self._parts = [readings.joined(self._parts)]
        return self._parts[0]
