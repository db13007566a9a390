"""The optional `sensor` field of a sync."""

from dataclasses import asdict
from typing import Any

from analytics.recording import light_path
from analytics.sensing.sensor import FACES, Sensor
from trackers.wire import fields, limits
from trackers.wire.errors import WireError

MOST_PATHS = 8  # of each kind, which bounds the size of an answer
MOST_CHOICES = 32
MOST_DRIVE = 10**9


def parse_sensor(document: object) -> Sensor:
    sensor = fields.mapping(document, "sensor")
    full_scale, target = (
        None
        if sensor.get(key) is None
        else fields.number(sensor[key], f"sensor.{key}", 1e-9, limits.MAGNITUDE)
        for key in ("full_scale", "target")
    )
    if full_scale and target and target >= full_scale:
        raise WireError("sensor.target", f"is {target:g}; it must be below full_scale.")
    face = sensor.get("face")
    if face is not None and face not in FACES:
        raise WireError(
            "sensor.face", f"is {fields.describe(face)}; it must be one of {', '.join(FACES)}."
        )
    paths = _paths(sensor, "paths")
    return Sensor(
        paths=paths,
        wide_paths=tuple(name for name in _paths(sensor, "wide_paths") if name not in paths),
        drives=_drives(sensor),
        gains=_choices(sensor, "gains", 1e-9, 1e9),
        rates=_choices(sensor, "rates", limits.MIN_HZ, limits.MAX_HZ),
        full_scale=full_scale,
        target=target,
        face=face,
    )


def sensor_document(sensor: Sensor) -> dict[str, Any]:
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in asdict(sensor).items()
        if value
    }


def _listed(sensor: dict[str, Any], key: str, longest: int) -> list[Any]:
    return [] if sensor.get(key) is None else fields.sequence(sensor[key], f"sensor.{key}", longest)


def _paths(sensor: dict[str, Any], key: str) -> tuple[str, ...]:
    names = [fields.text(name, f"sensor.{key}", 32) for name in _listed(sensor, key, MOST_PATHS)]
    for name in names:
        if (path := light_path(name)) is None or path[0] == "ambient":
            raise WireError(
                f"sensor.{key}", f"has {fields.describe(name)}; name lit channels, as ppg_green."
            )
    return tuple(dict.fromkeys(names))


def _drives(sensor: dict[str, Any]) -> tuple[int, ...]:
    drives = [fields.whole(n, "sensor.drives", 1, MOST_DRIVE) for n in _listed(sensor, "drives", 2)]
    if drives and drives[0] >= drives[-1]:
        raise WireError("sensor.drives", "must be the least and then the most, such as [1, 255].")
    return tuple(drives)


def _choices(sensor: dict[str, Any], key: str, low: float, high: float) -> tuple[float, ...]:
    values = _listed(sensor, key, MOST_CHOICES)
    for value in values:
        fields.number(value, f"sensor.{key}", low, high)
    return tuple(sorted(set(values)))  # as given, so that whole numbers come back whole
