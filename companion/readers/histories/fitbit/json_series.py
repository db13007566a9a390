"""The JSON files of figures by the moment, the minute or the day."""

from collections.abc import Iterable, Sequence

import msgspec
import numpy as np

from analytics.arrays import FloatArray
from companion.readers.archives import Member
from companion.readers.histories.fitbit import clock
from companion.readers.histories.fitbit.contents import entries
from companion.readers.histories.fitbit.kinds import Kind, name_of
from companion.readers.histories.fitbit.profile import Profile
from companion.readers.histories.fitbit.repeats import Rows
from companion.readers.histories.history import DAY_S, History

NO_VALUE = "Fitbit's rows without a value"


class _Amount(msgspec.Struct, rename="camel", gc=False):
    date_time: str
    value: float | None


class _Beat(msgspec.Struct, gc=False):
    bpm: float
    confidence: int = 1


class _Pulse(msgspec.Struct, rename="camel", gc=False):
    date_time: str
    value: _Beat


class _Estimate(msgspec.Struct, gc=False):
    value: float | None = None
    fitness: float | None = msgspec.field(default=None, name="filteredDemographicVO2Max")


class _Day(msgspec.Struct, rename="camel", gc=False):
    date_time: str
    value: _Estimate | None


class _Weight(msgspec.Struct, gc=False):
    weight: float
    date: str
    time: str = "12:00:00"
    bmi: float | None = None


def read(history: History, profile: Profile, kind: Kind, member: Member) -> list[Rows]:
    if kind.measure == "heart_rate":
        return [_pulse(history, member)]
    if kind.measure == "weight_kg":
        return [_weights(history, profile, member)]
    if kind.measure in ("resting_heart_rate", "cardio_fitness"):
        return [_daily(history, member)]
    listed = entries(member, list[_Amount])
    start = clock.readings(member, [each.date_time for each in listed])
    value = np.array([each.value for each in listed], dtype=float) * kind.scale
    history.leave(NO_VALUE, int(np.isnan(value).sum()))
    if kind.measure == "active_minutes":
        midnight = start // DAY_S * DAY_S
        start, end = (clock.local_instants(midnight + by, history.zone) for by in (0, DAY_S))
        return [Rows(start, end, value, "very" if "very" in name_of(member) else "fairly")]
    # A file of calories has every minute of whole local days, so its first tells its clock.
    if kind.measure == "calories" and len(start) and start[0] % DAY_S == 0:
        start = clock.local_instants(start, history.zone)
    return [Rows(start, start + 60, value)]


def summed_by_day(files: Iterable[Sequence[Rows]]) -> list[Rows]:
    """Add up fairly and very active minutes, which `read` gives as two sources.

    A day with none is left out, since the days on which nothing was worn are written so too.
    """
    days: dict[tuple[float, float], dict[str, float]] = {}
    for rows in (rows for file in files for rows in file):
        for start, end, minutes in np.column_stack([rows.start, rows.end, rows.value]).tolist():
            if minutes > 0:
                levels = days.setdefault((start, end), {})
                levels[rows.source] = max(minutes, levels.get(rows.source, 0))
    totals = [(*day, sum(levels.values())) for day, levels in days.items()]
    start, end, value = np.array(totals, dtype=float).reshape(-1, 3).T
    return [Rows(start, end, value)]


def _pulse(history: History, member: Member) -> Rows:
    listed = entries(member, list[_Pulse])
    t = clock.readings(member, [each.date_time for each in listed])
    bpm = np.array([each.value.bpm if each.value.confidence else np.nan for each in listed])
    history.leave("pulse that Fitbit had no confidence in", int(np.isnan(bpm).sum()))
    return Rows(t, t, bpm)


def _daily(history: History, member: Member) -> Rows:
    listed = entries(member, list[_Day])
    days = clock.readings(member, [each.date_time for each in listed]) // DAY_S
    value = [each.value and (each.value.value or each.value.fitness) for each in listed]
    return daily_rows(history, days, np.array(value, dtype=float))


def daily_rows(history: History, days: FloatArray, value: FloatArray) -> Rows:
    """A day without an estimate has 0 or nothing."""
    known = value > 0
    history.leave(NO_VALUE, int((~known).sum()))
    noon = clock.local_noons(days[known], history.zone)
    return Rows(noon, noon, value[known])


def _weights(history: History, profile: Profile, member: Member) -> Rows:
    listed = entries(member, list[_Weight])
    local = clock.readings(member, [f"{each.date} {each.time}" for each in listed])
    t = clock.local_instants(local, history.zone)
    return Rows(t, t, np.array([profile.weight_kg(history, e.weight, e.bmi) for e in listed]))
