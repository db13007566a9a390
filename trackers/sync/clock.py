"""Put a device's times on the true clock."""

from itertools import product

from trackers.devices.models import CLOCK_TOLERANCE_S, LONGEST_DELAY_S
from trackers.wire.limits import EARLIEST, FUTURE_S


def clock_offset(sent_at: float | None, received_at: float, previous: float) -> float:
    """Return what to add to the device's times.

    The previous offset is kept while it still fits, so that jitter in the network does not open
    gaps between neighbouring epochs. A request can arrive late but never early, so a clock has to
    seem further behind than ahead before it is corrected.
    """
    if sent_at is None:
        return 0.0
    error = received_at - sent_at
    for delay_s, offset in product((CLOCK_TOLERANCE_S, LONGEST_DELAY_S), (previous, 0.0)):
        if -CLOCK_TOLERANCE_S <= error - offset <= delay_s:
            return offset
    return float(round(error))


def place(start: float, end: float, offset: float, received_at: float) -> float | None:
    """Return the offset that gives an epoch a possible time, or None if there is none.

    A queue that outlived a reset of the clock holds epochs from before it, which need no offset.
    """
    for candidate in (offset, 0.0):
        if start + candidate >= EARLIEST and end + candidate <= received_at + FUTURE_S:
            return candidate
    return None
