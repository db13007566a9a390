"""The policy that a tracker runs by itself between syncs, and the part of it that is learnt."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from analytics.optical.probe import EVEN_RESPONSE
from analytics.sensing.sensor import Sensor


class Schedule(NamedTuple):
    hz: float
    on_s: int
    every_s: int


SCHEDULES = {
    "rest": Schedule(25, 24, 120),  # three windows end to end, so that one gesture spoils only part
    "sleep": Schedule(50, 64, 300),  # a whole HRV window, with beats timed twice as finely
    "active": Schedule(25, 60, 60),
    "exercise": Schedule(50, 60, 60),
    "saving": Schedule(25, 24, 600),  # the longest pause that sleep staging bridges
}
RULES = {
    "wake_g": 0.03,  # above any accelerometer's noise, and below picking the tracker up
    "active_g": 0.15,  # above typing and driving, and below walking
    "exercise_g": 0.7,  # between brisk walking and running
    "active_hold_s": 20,  # a wait at a kerb
    "exercise_hold_s": 150,  # heart-rate recovery is read 120 s after the effort
    "sleep_share": 0.05,  # of seconds with motion: a sleeper turns over, a typist hardly stops
    "low_battery": 0.15,
    "probe_s": 1,
    "probe_timeout_s": 10,  # time enough to do up a strap
    "recheck_s": 300,  # bounds the loss if a still wearer is ever taken for a table
    "report_s": 10,
    "skin_ratio": EVEN_RESPONSE,  # so that the tracker and wear detection read a probe alike
    "retry_s": 1200,
    "pressure_hz": 1,
    "pressure_stepping_hz": 4,  # two readings a stair
}
DIM_SHARE = 1 / 8  # of the bright pair's drive
FIRST_BRIGHT_SHARE = 0.5  # of the most drive, until the skin is known
LEAST_BRIGHT_SHARE = 1 / 16  # still enough to find dark skin, should the tracker change hands
SKIN_SHARE = 0.3  # of the wearer's own response: a slack band keeps more, a table returns less


@dataclass(frozen=True)
class Path:
    """A light path's orders. With no drive and gain, the tracker keeps its own."""

    on: bool = True
    drive: int | None = None
    gain: float | None = None


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """What has been learnt of one wearer. With nothing learnt, it gives the defaults."""

    paths: Mapping[str, Path] = field(default_factory=dict)
    skin_slope: float = 0.0  # the rise in a probe's reading for each step of drive, on this skin
    hold_mode: str | None = None  # the least mode, for a reason that motion does not show
    hold_until: float = 0.0

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "Tuning":
        """Undo `dataclasses.asdict`."""
        paths = {name: Path(**path) for name, path in plain.get("paths", {}).items()}
        return cls(**{**plain, "paths": paths})


def directives(sensor: Sensor, tuning: Tuning, clock_offset_s: float = 0.0) -> dict[str, Any]:
    """Build the document. `clock_offset_s` is true time less the tracker's."""
    document: dict[str, Any] = dict(RULES)
    for mode, schedule in SCHEDULES.items():
        document[mode] = [sensor.rate_for(schedule.hz), schedule.on_s, schedule.every_s]
    paths = {name: Path() for name in sensor.paths}
    paths |= {name: Path(on=False) for name in sensor.wide_paths}
    paths |= {
        name: path for name, path in tuning.paths.items() if name in paths or not sensor.paths
    }
    document["paths"] = [
        {"name": name} | {key: value for key, value in asdict(path).items() if value is not None}
        for name, path in paths.items()
    ]
    if sensor.drives and sensor.paths:
        dim, bright = _probe_drives(sensor, paths[sensor.paths[0]])
        rise = SKIN_SHARE * tuning.skin_slope * (bright - dim)
        document |= {"probe_dim": dim, "probe_bright": bright, "skin_rise": float(f"{rise:.3g}")}
    if tuning.hold_mode:
        until = round(tuning.hold_until - clock_offset_s)
        document |= {"hold_mode": tuning.hold_mode, "hold_until": until}
    return document


def _probe_drives(sensor: Sensor, probing: Path) -> tuple[int, int]:
    """Once the skin is known, the bright pair need be no brighter than the measuring light."""
    least, most = sensor.drives
    bright = min(probing.drive or most, round(FIRST_BRIGHT_SHARE * most))
    bright = min(max(bright, 4 * least, round(LEAST_BRIGHT_SHARE * most)), most)
    return max(least, round(DIM_SHARE * bright)), bright
