"""Bluetooth's standard Heart Rate service, which every chest strap has."""

import struct
from dataclasses import dataclass

from trackers.wire.errors import WireError

SERVICE = "0000180d-0000-1000-8000-00805f9b34fb"
MEASUREMENT = "00002a37-0000-1000-8000-00805f9b34fb"

WIDE_RATE, CONTACT, SENSES_CONTACT, ENERGY, INTERVALS = 1, 2, 4, 8, 16  # its flags
TICKS_A_SECOND = 1024


@dataclass(frozen=True)
class Measurement:
    bpm: int
    contact: bool | None  # None if the strap cannot tell
    intervals_s: tuple[float, ...]


def parse_measurement(data: bytes) -> Measurement:
    flags = data[0] if data else 0
    head = "<B" + ("H" if flags & WIDE_RATE else "B") + ("2x" if flags & ENERGY else "")
    if len(data) < (size := struct.calcsize(head)):
        raise WireError("The heart rate", f"has {len(data)} bytes, but its flags need {size}.")
    count = (len(data) - size) // 2 if flags & INTERVALS else 0
    _, bpm, *ticks = struct.unpack_from(f"{head}{count}H", data)
    contact = bool(flags & CONTACT) if flags & SENSES_CONTACT else None
    return Measurement(bpm, contact, tuple(each / TICKS_A_SECOND for each in ticks))
