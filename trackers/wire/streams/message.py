"""One post of a live source."""

from dataclasses import dataclass, field
from typing import Any

from trackers.wire import fields, limits
from trackers.wire.errors import WireError
from trackers.wire.streams.readings import Readings, extent

EARLIEST = 1.2e9  # 2008; a phone's clock is never behind that
AHEAD_S = 86400.0
LONGEST_S = limits.EPOCH_SECONDS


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


def check_times(readings: Readings, now: float, field: str) -> None:
    if not readings:
        return
    first, last = extent(readings)
    if first < EARLIEST or last > now + AHEAD_S:
        raise WireError(field, "has times that cannot be right. Check the phone's date and time.")
    if last - first > LONGEST_S:
        raise WireError(field, f"spans over {LONGEST_S / 60:.0f} minutes. Send shorter batches.")
