"""Decode what a Bluetooth sensor sends, in the order in which it arrives, and time it."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from trackers.wire.beats import BeatClock
from trackers.wire.streams import heart_rate, polar
from trackers.wire.streams.readings import SENSORS, Readings

# The names by which the Record page calls the characteristics.
CHARACTERISTICS = {
    "heart_rate": heart_rate.MEASUREMENT,
    "control": polar.CONTROL,
    "data": polar.DATA,
}
BEAT_AGE_S = 0.5  # a strap reports about once a second
REPEAT_S = 0.3  # the same report again within this time is no new one
PLAUSIBLE_BPM, LONGEST_INTERVAL_S = (25, 250), 10.0
CLOCK_SET_S = 30.0  # a sensor's clock that gains or loses this much between two frames was set
STEPS_KEPT = 9
STEP_RANGE_S = (0.001, 2.0)
STEP_SLACK = 0.01, 1.5  # a share of a frame, and samples; if it is later, frames were lost


@dataclass
class _Stream:
    """One kind of Polar's measurements."""

    factor: float = 1.0
    last_s: float | None = None  # the last sample's time, by the sensor's clock
    steps_s: list[float] = field(default_factory=list)  # between samples, in the last few frames
    first: str = ""  # the first frame, in hex, while it waits for a second to show the rate


@dataclass
class Decoder:
    """One sensor's state. Its times are those of the host that `arrival` comes from.

    The rate that a Polar sensor names may be wrong, so it is measured from the frames' times.
    """

    beats: BeatClock = field(default_factory=lambda: BeatClock(BEAT_AGE_S))
    last_report: str = ""
    off_skin: bool = False  # by a strap's last report
    streams: dict[str, _Stream] = field(default_factory=dict)
    offset_s: float | None = None  # the host's clock less the sensor's
    lag_s: float = 0.0  # of the last frame's arrival, behind its time

    def state(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def resumed(cls, state: dict[str, Any]) -> "Decoder":
        if not state:
            return cls()
        streams = {kind: _Stream(**each) for kind, each in state["streams"].items()}
        return cls(**state | {"beats": BeatClock(**state["beats"]), "streams": streams})

    def decode(self, arrival: float, characteristic: str, data: bytes) -> Readings:
        """Raises `WireError` for bytes that make no sense, and can go on afterwards."""
        if characteristic == heart_rate.MEASUREMENT:
            return self._report(arrival, data)
        if characteristic == polar.DATA:
            return self._frame(arrival, data)
        if data[:1] == bytes([polar.ANSWER]):
            answer = polar.parse_answer(data)
            if answer.request == polar.START and not answer.status:
                factor, *_ = answer.settings.get(polar.Setting.FACTOR) or [1.0]
                self.streams[str(answer.kind)] = _Stream(factor if 0 < factor < 1e6 else 1.0)
        return {}

    def _report(self, arrival: float, data: bytes) -> Readings:
        report = heart_rate.parse_measurement(data)
        is_same, self.last_report = data.hex() == self.last_report, data.hex()
        self.off_skin = report.contact is False
        if self.off_skin or (is_same and self._is_too_soon(arrival, report)):
            return {}
        readings = {}
        if PLAUSIBLE_BPM[0] <= report.bpm <= PLAUSIBLE_BPM[1]:
            readings["heart_rate"] = np.array([[arrival, report.bpm]])
        intervals_s = [each for each in report.intervals_s if 0 < each < LONGEST_INTERVAL_S]
        if beats := self.beats.place(arrival, intervals_s):
            readings["beats"] = np.array(beats)[:, None]
        return readings

    def _is_too_soon(self, arrival: float, report: heart_rate.Measurement) -> bool:
        """Some straps send their last interval again when there has been no new beat."""
        ends = (self.beats.last_beat or 0.0) + sum(report.intervals_s)
        return arrival - self.beats.last_arrival < REPEAT_S or ends > arrival + BEAT_AGE_S

    def _frame(self, arrival: float, data: bytes) -> Readings:
        if (frame := polar.parse_frame(data)) is None:
            return {}
        stream, sensor_s = self.streams.setdefault(str(frame.kind), _Stream()), frame.time_ns / 1e9
        if (
            self.offset_s is None
            or abs(arrival - sensor_s - self.offset_s - self.lag_s) > CLOCK_SET_S
        ):
            self.offset_s = arrival - sensor_s
            for each in self.streams.values():
                each.last_s = None
        self.lag_s = arrival - sensor_s - self.offset_s
        if stream.last_s is None:
            stream.last_s, stream.first = sensor_s, data.hex()
            return {}
        if sensor_s <= stream.last_s:  # a repeat
            return {}

        count, elapsed_s, stream.last_s = len(frame.samples), sensor_s - stream.last_s, sensor_s
        if STEP_RANGE_S[0] <= elapsed_s / count <= STEP_RANGE_S[1]:
            stream.steps_s = [*stream.steps_s, elapsed_s / count][-STEPS_KEPT:]
        if not stream.steps_s:
            return {}
        usual_s = sorted(stream.steps_s)[len(stream.steps_s) // 3]  # a loss only lengthens one
        follows = math.isclose(
            elapsed_s / usual_s, count, rel_tol=STEP_SLACK[0], abs_tol=STEP_SLACK[1]
        )
        readings = self._rows(frame, stream, elapsed_s / count if follows else usual_s)
        first, stream.first = stream.first and polar.parse_frame(bytes.fromhex(stream.first)), ""
        if first and first.layout.sensor == (name := frame.layout.sensor):
            return {name: np.vstack([self._rows(first, stream, usual_s)[name], readings[name]])}
        return readings

    def _rows(self, frame: polar.Frame, stream: _Stream, step_s: float) -> Readings:
        sensor, count = frame.layout.sensor, len(frame.samples)
        t = frame.time_ns / 1e9 + (self.offset_s or 0.0) - step_s * np.arange(count)[::-1]
        values = frame.samples[:, : len(SENSORS[sensor].channels)] * frame.layout.unit
        values = values * (stream.factor if frame.takes_factor else 1)
        return {sensor: np.column_stack([t, np.where(np.abs(values) < 1e9, values, np.nan)])}
