"""Which files are Fitbit's, and what each holds. Its folders move, so names and headers decide."""

import re
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from companion.readers.archives import Member, Members
from companion.readers.histories.base import SNIFF_BYTES
from companion.readers.histories.fitbit.contents import decoded, find_header

DATA_SOURCE = "data source"


@dataclass(frozen=True)
class Kind:
    measure: str  # or "sleep", "stages" or "workout"
    columns: tuple[str, ...] = ()  # that a table must have; a series is the sum of all but its time
    scale: float = 1.0
    is_ordinary: bool = False  # any logger might write a table with this name and header

    @property
    def is_json(self) -> bool:
        return not self.columns


def _series(measure: str, *columns: str, scale: float = 1.0, is_ordinary: bool = False) -> Kind:
    return Kind(measure, ("timestamp", *columns), scale, is_ordinary)


DOCUMENTS = {
    "steps": Kind("steps"),
    "distance": Kind("distance_m", scale=0.01),
    "altitude": Kind("floors", scale=0.1),
    "calories": Kind("calories"),
    "heart_rate": Kind("heart_rate"),
    "resting_heart_rate": Kind("resting_heart_rate"),
    "demographic_vo2_max": Kind("cardio_fitness"),
    "moderately_active_minutes": Kind("active_minutes"),
    "fairly_active_minutes": Kind("active_minutes"),
    "very_active_minutes": Kind("active_minutes"),
    "weight": Kind("weight_kg"),
    "sleep": Kind("sleep"),
    "exercise": Kind("workout"),
}
TABLES = {
    "steps": _series("steps", "steps", is_ordinary=True),
    "distance": _series("distance_m", "distance", is_ordinary=True),
    "floors": _series("floors", "floors", is_ordinary=True),
    "calories": _series("calories", "calories", is_ordinary=True),
    "active_energy_burned": _series("active_calories", "kilocalories"),
    "active_minutes": _series("active_minutes", "moderate", "very"),
    "heart_rate": _series("heart_rate", "beats per minute", is_ordinary=True),
    "oxygen_saturation": _series("spo2", "oxygen saturation percentage", is_ordinary=True),
    "minute spo2": _series("spo2", "value", is_ordinary=True),
    "weight": _series("weight_kg", "weight grams", scale=0.001),
    "daily_resting_heart_rate": _series("resting_heart_rate", "beats per minute"),
    "daily_heart_rate_variability": _series(
        "night_hrv", "average heart rate variability milliseconds"
    ),
    "daily heart rate variability summary": _series("night_hrv", "rmssd"),
    "daily_oxygen_saturation": _series("night_spo2", "average percentage"),
    "daily spo2": _series("night_spo2", "average_value"),
    "daily_respiratory_rate": _series("night_breathing_rate", "breaths per minute"),
    "daily respiratory rate summary": _series("night_breathing_rate", "daily_respiratory_rate"),
    "daily_vo2_max": _series("cardio_fitness", "daily vo2 max value"),
    "usersleeps": Kind("sleep", ("sleep_id", "sleep_start", "sleep_end", "minutes_asleep")),
    "usersleepstages": Kind(
        "stages", ("sleep_id", "sleep_stage_type", "sleep_stage_start", "sleep_stage_end")
    ),
    "userexercises": Kind(
        "workout", ("exercise_id", "exercise_start", "exercise_end", "activity_name")
    ),
}
ALSO_RECORDINGS = ("heart_rate", "spo2")  # a table of one of these is a recording by itself

_NUMBERING = re.compile(r"[-_ (][-_ \d()]*$")
_DATED = re.compile(r"[-_]\d{4}-\d\d-\d\d")
_FIRST_ENTRY = re.compile(r'\s*\[\s*\{.*?"(logId"\s*:|dateTime"\s*:\s*"\d\d\\?/\d\d)', re.DOTALL)
_FOLDER = re.compile(
    r"(^|/)(takeout|fitbit|google health|global export data|[^/]*googledata)/", re.IGNORECASE
)
_is_export: WeakKeyDictionary[Members, bool] = WeakKeyDictionary()


def name_of(member: Member) -> str:
    """Return a file's name without its date or number."""
    return _NUMBERING.sub("", member.stem[:200])


def kind_of(member: Member) -> Kind | None:
    name = member.name.lower().removesuffix(".gz").rpartition("/")[2]
    if name.endswith(".json"):
        return DOCUMENTS.get(name_of(member))
    return TABLES.get(name_of(member)) if name.endswith(".csv") or "." not in name else None


def recognises(member: Member, head: bytes) -> bool:
    """In an export a name is enough, so that a damaged file is named as such."""
    if not kind_of(member):
        return False
    if member.owner not in _is_export:
        _is_export[member.owner] = _holds_an_export(member.owner)
    return _is_export[member.owner]


def _holds_an_export(owner: Members) -> bool:
    """One file can only be Fitbit's, or all are named as its are and one would be no recording."""
    named = [(kind, each) for each in owner.files if (kind := kind_of(each))]
    if any(_is_unmistakable(kind, each, each.head(SNIFF_BYTES)) for kind, each in named):
        return True
    return len(named) == len(owner.files) and any(
        kind.measure not in ALSO_RECORDINGS
        and _DATED.search(each.stem)
        and not kind.is_json
        and find_header(decoded(each.head(SNIFF_BYTES)), kind.columns)
        for kind, each in named
    )


def _is_unmistakable(kind: Kind, member: Member, head: bytes) -> bool:
    if kind.is_json:
        return bool(_FIRST_ENTRY.match(decoded(head)))
    is_doubtful = kind.is_ordinary and not _FOLDER.search(member.name)
    needed = (*kind.columns, DATA_SOURCE) if is_doubtful else kind.columns
    return bool(find_header(decoded(head), needed))
