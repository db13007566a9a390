"""The names that Health Auto Export gives to sources, metrics and stages of sleep."""

from functools import lru_cache

from analytics.reports import preference
from trackers.wire.health_apps import values
from trackers.wire.health_apps.values import Record, Units, letters, record, text
from trackers.wire.report_epochs import source_name

UNNAMED = "Apple Health"
# By `letters` of the metric's name: its measure, and its units if there are several.
METRICS: dict[str, tuple[str, Units | None]] = {
    "stepcount": ("steps", None),
    "walkingrunningdistance": ("distance_m", values.METRES),
    "flightsclimbed": ("floors", None),
    "activeenergy": ("active_calories", values.KILOCALORIES),
    "activeenergyburned": ("active_calories", values.KILOCALORIES),
    "basalenergyburned": ("resting_calories", values.KILOCALORIES),
    "restingenergy": ("resting_calories", values.KILOCALORIES),
    "appleexercisetime": ("active_minutes", values.MINUTES),
    "heartrate": ("heart_rate", None),
    "restingheartrate": ("resting_heart_rate", None),
    "heartratevariability": ("sdnn", values.MILLISECONDS),
    "bloodoxygensaturation": ("spo2", None),
    "oxygensaturation": ("spo2", None),
    "respiratoryrate": ("breathing_rate", None),
    "vo2max": ("cardio_fitness", None),
    "weightbodymass": ("weight_kg", values.KILOGRAMS),
    "bodymass": ("weight_kg", values.KILOGRAMS),
}
STAGES = {
    "inbed": "in_bed", "awake": "wake", "core": "light", "deep": "deep", "rem": "rem",
    "asleep": "asleep", "unspecified": "asleep",
}  # fmt: skip


def source_of(item: Record, otherwise: str = UNNAMED) -> str:
    named = item.get("sleepSource") or item.get("source") or item.get("inBedSource")
    return _first_of(text(record(named).get("name", named))) or otherwise


@lru_cache(maxsize=64)
def _first_of(joined: str) -> str:
    """Name a value that Apple merged from several sources after the one that is preferred.

    A bucket gains names as more devices sync. So named, its later value either revises the earlier
    under the same name, or comes from a source that counts first.
    """
    names = (source_name(each, "") for each in joined.split("|"))
    return min(filter(None, names), key=preference, default="")


def stage_of(item: Record) -> str | None:
    name = letters(item.get("value")).removeprefix("hkcategoryvaluesleepanalysis")
    return STAGES.get(name) or STAGES.get(name.removeprefix("asleep"))
