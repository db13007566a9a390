"""Write a synthetic export of Apple Health: years of a phone and a watch, up to yesterday."""

import math
import random
import time
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

DAY_S, HOUR_S = 86400, 3600
FOLDER = "apple_health_export"
ZONE = '  <MetadataEntry key="HKTimeZone" value="Europe/London"/>\n'
CONTEXT = '  <MetadataEntry key="HKMetadataKeyHeartRateMotionContext" value="0"/>\n'
RUN_START_S, RUN_S, RUN_M = 18 * HOUR_S, 1800, 5000  # on every other day, with its route
STAGES = ("AsleepCore", "AsleepDeep", "AsleepCore", "AsleepREM", "AsleepCore", "Awake")
STAGE_MINUTES = (25, 20, 15, 20, 8, 2)  # a cycle, of which a night has five


def _source(name: str, model: str, hardware: str) -> str:
    return (
        f'sourceName="{name}" sourceVersion="10.2" device="&lt;&lt;HKDevice: 0x3012772a0&gt;, '
        f"name:{name}, manufacturer:Apple Inc., model:{model}, hardware:{hardware}, "
        'software:10.2&gt;"'
    )


WATCH, PHONE = (
    _source("Apple Watch", "Watch", "Watch6,7"),
    _source("iPhone", "iPhone", "iPhone14,2"),
)
AWAKE = 7 * HOUR_S, 23 * HOUR_S
RUNNING = RUN_START_S, RUN_START_S + RUN_S


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str
    values: tuple[float, float]  # the least and the greatest
    every_s: int
    lasts_s: int = 0
    hours: tuple[int, int] = (0, DAY_S)
    source: str = WATCH


QUANTITIES = (
    Quantity("BodyMass", "kg", (70, 71), DAY_S, hours=AWAKE, source='sourceName="Scales"'),
    Quantity("HeartRate", "count/min", (52, 95), 240),
    Quantity("HeartRate", "count/min", (140, 165), 5, hours=RUNNING),
    Quantity("OxygenSaturation", "%", (0.94, 0.99), HOUR_S),
    Quantity("RespiratoryRate", "count/min", (12, 16), 600, hours=(0, 6 * HOUR_S)),
    Quantity("StepCount", "count", (10, 170), 600, 540, AWAKE),
    Quantity("StepCount", "count", (10, 240), 1200, 600, AWAKE, PHONE),
    Quantity("DistanceWalkingRunning", "km", (0.007, 0.12), 600, 540, AWAKE),
    Quantity("DistanceWalkingRunning", "km", (0.007, 0.17), 1200, 600, AWAKE, PHONE),
    Quantity("BasalEnergyBurned", "kcal", (17, 18), 900, 900),
    Quantity("ActiveEnergyBurned", "kcal", (0.05, 1), 60, 60, AWAKE),
    Quantity("FlightsClimbed", "count", (1, 2), 2 * HOUR_S, 20, AWAKE),
    Quantity("AppleExerciseTime", "min", (1, 1), 60, 60, RUNNING),
    Quantity("RestingHeartRate", "count/min", (54, 60), DAY_S, DAY_S - 120),
    Quantity("VO2Max", "mL/min·kg", (44, 46), DAY_S, hours=RUNNING),
    Quantity("AppleStandTime", "min", (1, 5), 1200, 300, AWAKE),
    Quantity("PhysicalEffort", "kcal/hr·kg", (1, 5), 240, 200, AWAKE),
    Quantity("WalkingSpeed", "km/hr", (4, 6), 1800, 10, AWAKE, PHONE),
    Quantity("HeartRateVariabilitySDNN", "ms", (30, 70), 4 * HOUR_S, 60),
)


def write_apple_export(path: Path, xml_bytes: float = 2e9, end: float | None = None) -> range:
    """Write a zip whose export.xml has about that size. Return its UTC days, counted from 1970.

    The last day is the one before `end`, in Unix seconds, which is now unless given.
    """
    stop = int((end or time.time()) // DAY_S)
    two_days = sum(len(each.encode()) for each in _document(range(stop - 2, stop)))
    days = range(stop - max(2, round(2 * xml_bytes / two_days)), stop)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        with archive.open(f"{FOLDER}/export.xml", "w", force_zip64=True) as file:
            for part in _document(days):
                file.write(part.encode())
        for day in filter(_has_run, days):
            archive.writestr(FOLDER + _route_path(day), _route(day))
    return days


def _has_run(day: int) -> bool:
    return day % 2 == 0


@cache
def _date(day: int) -> str:
    return datetime.fromtimestamp(day * DAY_S, UTC).date().isoformat()


@cache
def _clock(second: int) -> str:
    return f"{second // HOUR_S:02}:{second // 60 % 60:02}:{second % 60:02}"


def _stamp(t: int) -> str:
    return f"{_date(t // DAY_S)} {_clock(t % DAY_S)} +0000"


def _dates(start: int, end: int) -> str:
    return f'creationDate="{_stamp(end + 5)}" startDate="{_stamp(start)}" endDate="{_stamp(end)}"'


def _document(days: range) -> Iterator[str]:
    """As in a real export, all records of a type come together, the oldest first."""
    chance = random.Random(0)
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<HealthData locale="en_GB">\n'
    yield f' <ExportDate value="{_stamp(days.stop * DAY_S + 60)}"/>\n'
    for quantity in QUANTITIES:
        for day in filter(_has_run, days) if quantity.hours == RUNNING else days:
            yield "".join(_records(quantity, day, chance))
    yield from ("".join(_night(day)) for day in days)
    yield from map(_run, filter(_has_run, days))
    yield "</HealthData>\n"


def _records(quantity: Quantity, day: int, chance: random.Random) -> Iterator[str]:
    kind = f'type="HKQuantityTypeIdentifier{quantity.name}"'
    opening = f' <Record {kind} {quantity.source} unit="{quantity.unit}"'
    closing = f">\n{CONTEXT} </Record>\n" if quantity.name == "HeartRate" else "/>\n"
    decimals = 0 if quantity.unit.startswith("count") else 3
    first, stop = (day * DAY_S + each for each in quantity.hours)
    for start in range(first, stop, quantity.every_s):
        dates, value = _dates(start, start + quantity.lasts_s), chance.uniform(*quantity.values)
        yield f'{opening} {dates} value="{value:.{decimals}f}"{closing}'


def _night(day: int) -> Iterator[str]:
    def record(source: str, start: int, end: int, stage: str) -> str:
        return (
            f' <Record type="HKCategoryTypeIdentifierSleepAnalysis" {source} {_dates(start, end)} '
            f'value="HKCategoryValueSleepAnalysis{stage}">\n{ZONE} </Record>\n'
        )

    start = day * DAY_S - HOUR_S
    yield record('sourceName="iPhone"', start - 600, start + 8 * HOUR_S, "InBed")
    for stage, minutes in zip(STAGES * 5, STAGE_MINUTES * 5, strict=True):
        yield record('sourceName="Apple Watch"', start, start := start + 60 * minutes, stage)


def _run(day: int) -> str:
    start = day * DAY_S + RUN_START_S
    dates, kind = _dates(start, start + RUN_S), 'WorkoutStatistics type="HKQuantityTypeIdentifier'
    return (
        f' <Workout workoutActivityType="HKWorkoutActivityTypeRunning" duration="{RUN_S / 60}" '
        f'durationUnit="min" {WATCH} {dates}>\n{ZONE}'
        f'  <{kind}DistanceWalkingRunning" sum="{RUN_M / 1000}" unit="km"/>\n'
        f'  <{kind}ActiveEnergyBurned" sum="340" unit="kcal"/>\n'
        f'  <{kind}HeartRate" average="152" minimum="140" maximum="165" unit="count/min"/>\n'
        f'  <WorkoutRoute sourceName="Apple Watch" {dates}>\n'
        f'   <FileReference path="{_route_path(day)}"/>\n  </WorkoutRoute>\n </Workout>\n'
    )


def _route_path(day: int) -> str:
    return f"/workout-routes/route_{_date(day)}_6.30pm.gpx"


def _route(day: int) -> str:
    return _lap().replace("DATE", _date(day))


@cache
def _lap() -> str:
    """Return one lap of a circle, with a fix each second."""
    radius = RUN_M / math.tau / 111_200  # in degrees of latitude
    points = (
        f'<trkpt lon="{radius * math.cos(turn) / math.cos(math.radians(52)):.6f}" '
        f'lat="{52 + radius * math.sin(turn):.6f}"><ele>{30 + 10 * math.sin(turn):.6f}</ele>'
        f"<time>DATET{_clock(RUN_START_S + second)}Z</time><extensions><speed>2.777778</speed>"
        "<course>206.252884</course><hAcc>2.063116</hAcc><vAcc>1.428697</vAcc></extensions></trkpt>\n"
        for second, turn in ((each, math.tau * each / RUN_S) for each in range(RUN_S))
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<gpx version="1.1" creator="Apple Health Export" '
        f'xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>\n{"".join(points)}'
        "</trkseg></trk></gpx>\n"
    )
