"""Polar's Measurement Data service (PMD): its control point, and its frames of samples.

Polar publishes the protocol with its SDK, as "online_measurement.pdf". Numbers are little-endian.
"""

import math
import struct
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from analytics.arrays import FloatArray
from trackers.wire.errors import WireError

SERVICE = "fb005c80-02e7-f387-1cad-8acd2d8df0c8"
CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"

PPG, ACCEL, GYRO, SKIN_TEMP = 1, 2, 5, 7  # kinds of measurement
GET_SETTINGS, START, STOP = 1, 2, 3  # what the first byte of a request asks for
FEATURES, ANSWER, STOPPED = 0x0F, 0xF0, 0x01  # what that of a message from the sensor says it is
ALREADY_RUNNING = 6
REFUSALS = {
    10: "this computer's Bluetooth packets are too small for it",
    12: "it is busy; stop its own recording, or any other app that uses it",
    13: "it is on its charger",
}
HEADER_BYTES = 10
MOST_SAMPLES = 5000  # in a frame; a real one has a few hundred at most
WANTED_ACCEL_HZ, WANTED_RANGE_G = 50, 8


class Setting(IntEnum):
    RATE = 0
    BITS = 1
    RANGE = 2
    CHANNELS = 4
    FACTOR = 5


# Each setting's values as `struct` codes. Those that are not named above are only skipped.
_CODES = {0: "H", 1: "H", 2: "H", 3: "I", 4: "B", 5: "f", 6: "16s"}


@dataclass(frozen=True)
class Layout:
    sensor: str
    channels: int
    width: int  # bytes in a value
    unit: float = 1.0  # of a value after its factor, in the channel's unit
    is_float: bool = False


# By kind, frame type, and whether it holds differences.
LAYOUTS = {
    (PPG, 0, False): Layout("polar_ppg", 4, 3),
    (PPG, 0, True): Layout("polar_ppg", 4, 3),
    (PPG, 13, True): Layout("polar_two_paths", 3, 3),  # the third is a status
    (ACCEL, 0, False): Layout("polar_accel", 3, 1, 0.001),
    (ACCEL, 1, False): Layout("polar_accel", 3, 2, 0.001),
    (ACCEL, 2, False): Layout("polar_accel", 3, 3, 0.001),
    (ACCEL, 0, True): Layout("polar_accel", 3, 2),
    (ACCEL, 1, True): Layout("polar_accel", 3, 2, 0.001),
    (GYRO, 0, True): Layout("polar_gyro", 3, 2),
    (SKIN_TEMP, 0, False): Layout("polar_skin_temp", 1, 4, is_float=True),
    (SKIN_TEMP, 0, True): Layout("polar_skin_temp", 1, 4, is_float=True),
}


@dataclass(frozen=True)
class Answer:
    request: int
    kind: int
    status: int  # 0 is success
    more: bool  # its settings go on in the next answer
    settings: dict[int, list[float]]


@dataclass(frozen=True, eq=False)
class Frame:
    kind: int
    time_ns: int  # of its last sample, by the sensor's clock
    layout: Layout
    takes_factor: bool
    samples: FloatArray  # a row for each


def kinds_on_offer(features: bytes) -> set[int]:
    """Read what the control point gives when it is read."""
    if len(features) < 2 or features[0] != FEATURES:
        return set()
    return {kind for kind in range(8) if features[1] >> kind & 1}


def parse_answer(data: bytes) -> Answer:
    if len(data) < 4 or data[0] != ANSWER:
        raise WireError("Polar's answer", f"begins with {data[:4].hex() or 'nothing'}.")
    settings: dict[int, list[float]] = {}
    position = 5
    while position < len(data) and data[position] in _CODES:
        try:
            form = "<" + _CODES[data[position]] * data[position + 1]
            settings[data[position]] = list(struct.unpack_from(form, data, position + 2))
        except (IndexError, struct.error):
            raise WireError("Polar's answer", "breaks off within a setting.") from None
        position += 2 + struct.calcsize(form)
    return Answer(data[1], data[2], data[3], any(data[4:5]), settings)


def start_request(kind: int, offered: dict[int, list[float]]) -> bytes:
    """Ask for a stream, with one value of each setting that the sensor offers."""
    wanted = {Setting.RANGE: WANTED_RANGE_G, Setting.RATE: WANTED_ACCEL_HZ}
    request = bytes([START, kind])
    for setting in (Setting.RATE, Setting.BITS, Setting.RANGE, Setting.CHANNELS):
        if values := offered.get(setting):
            aim = wanted.get(setting, max(values))
            value = min(values, key=lambda each: abs(each - aim))
            request += struct.pack(f"<BB{_CODES[setting]}", setting, 1, value)
    return request


def parse_frame(data: bytes) -> Frame | None:
    """Return None for a kind of frame that Pulsewell has no use for."""
    if len(data) <= HEADER_BYTES:
        raise WireError("Polar's frame", f"has only {len(data)} bytes.")
    kind, time_ns, frame_type = struct.unpack_from("<BQB", data)
    kind, is_delta = kind & 0x3F, frame_type >= 0x80
    if (layout := LAYOUTS.get((kind, frame_type & 0x7F, is_delta))) is None:
        return None
    body, size = data[HEADER_BYTES:], layout.channels * layout.width
    if len(body) < size or (len(body) % size and not is_delta):
        raise WireError("Polar's frame", "breaks off within a sample.")
    values = _signed(body[:size] if is_delta else body, 8 * layout.width).reshape(
        -1, layout.channels
    )
    if is_delta:
        values = np.cumsum(np.vstack([values, *_differences(body[size:], layout.channels)]), axis=0)
    if layout.is_float:
        with np.errstate(invalid="ignore"):
            samples = values.astype(np.int32).view(np.float32).astype(np.float64)
    else:
        samples = values.astype(np.float64)
    return Frame(kind, time_ns, layout, is_delta and not layout.is_float, samples)


def _differences(data: bytes, channels: int) -> list[np.ndarray]:
    """Each block gives the bits in a difference and the number of samples, and then those."""
    blocks, position, samples = [], 0, 0
    while position < len(data):
        bits, count = data[position : position + 2].ljust(2, b"\xff")
        start, position = position + 2, position + 2 + math.ceil(bits * count * channels / 8)
        if position > len(data) or bits > 32 or (samples := samples + count) > MOST_SAMPLES:
            raise WireError("Polar's frame", "has a block of differences that does not fit it.")
        blocks.append(
            _signed(data[start:position], bits, count * channels).reshape(count, channels)
        )
    return blocks


def _signed(data: bytes, bits: int, count: int | None = None) -> np.ndarray:
    """Read numbers in two's complement that follow one another, lowest bit first."""
    count = 8 * len(data) // bits if count is None else count
    digits = np.unpackbits(np.frombuffer(data, np.uint8), count=count * bits, bitorder="little")
    weights = 1 << np.arange(bits, dtype=np.int64)
    weights[-1:] *= -1
    return np.asarray(digits.reshape(count, bits) @ weights)
