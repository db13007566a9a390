"""One post of a live source."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from trackers.wire import fields, limits
from trackers.wire.errors import WireError
from trackers.wire.streams.readings import Readings, between

EARLIEST = 1.2e9  # 2008; a phone's clock is never behind that
AHEAD_S = 86400.0
REACH_S = limits.EPOCH_SECONDS


@dataclass(frozen=True, eq=False)
class Message:
    session: str  # one recording
    number: int  # counts up within it
    readings: Readings = field(default_factory=dict)  # joined
    battery: float | None = None
    state: dict[str, Any] = field(default_factory=dict)  # what its next message is read with
    advice: str = ""  # for the wearer, if the readings are kept but will not do


def identity(document: dict[Any, Any], session: str, number: str) -> tuple[str, int]:
    """Read the fields with these names."""
    return (
        fields.text(document.get(session), session, limits.ID_LENGTH),
        fields.whole(document.get(number), number, 0, 2**53),
    )


def in_time(readings: Readings, now: float, field: str) -> Readings:
    """Drop what lies far from the rest, such as the cached position with which a phone begins."""
    if not readings:
        return readings
    middle = float(np.median(np.concatenate([rows[:, 0] for rows in readings.values()])))
    if not EARLIEST < middle < now + AHEAD_S:
        raise WireError(field, "has times that cannot be right. Check the phone's date and time.")
    if near := between(readings, middle - REACH_S, middle + REACH_S):
        return near
    raise WireError(field, "has readings that lie hours apart. Send shorter batches.")
