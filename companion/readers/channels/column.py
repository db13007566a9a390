"""A column or signal of a file, with the channel that it holds."""

from dataclasses import dataclass

from analytics.recording import POSITION

# What a column may hold in place of a sensor's samples.
NOT_SAMPLES = ("time", "date", "zone", "confidence")
# The times of heartbeats, and the time from each to the next. Neither is a channel of samples.
BEATS, INTERVALS = "beats", "rr"


@dataclass(frozen=True)
class Column:
    label: str  # as written in the file
    channel: str
    unit: str | None = None
    stated: bool = False  # the user mapped it, or the format defines it
    # What else the name says: "linear" (gravity is removed), "uncalibrated", "bare" (an axis with
    # no sensor named), "pulse" (either a waveform or a heart rate) or "arrival" (a time at which
    # a computer received the row). Modules of `tables` add their own.
    tags: frozenset[str] = frozenset()

    @property
    def sensor(self) -> str:
        if self.channel in POSITION:
            return "position"
        family = self.channel.split("_")[0]
        return self.channel if family in ("skin", "heart") else family

    @property
    def is_interval(self) -> bool:
        """True for a heart rate that was worked out from some of the beat intervals."""
        return "interval" in self.tags

    @property
    def is_heart_rate(self) -> bool:
        """True also for a column called only "pulse", which is a rate more often than not."""
        return self.sensor == "heart_rate" or "pulse" in self.tags
