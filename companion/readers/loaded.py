"""A whole recording, in memory."""

from dataclasses import dataclass

from analytics import Recording


@dataclass(frozen=True, eq=False)
class Loaded:
    recording: Recording
    start: float | None  # Unix seconds, if the file says
    ignored: list[str]  # what the file holds that the analytics do not read
