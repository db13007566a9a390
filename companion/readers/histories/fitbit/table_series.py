"""The tables of figures by the moment, the minute or the day."""

from dataclasses import replace

import numpy as np

from analytics import reports
from analytics.arrays import FloatArray
from companion.errors import ReadError
from companion.readers.archives import Member
from companion.readers.histories.fitbit.contents import AS_EXPORTED, Table
from companion.readers.histories.fitbit.json_series import NO_VALUE, daily_rows
from companion.readers.histories.fitbit.kinds import DATA_SOURCE, Kind
from companion.readers.histories.fitbit.repeats import SOURCE, Rows
from companion.readers.histories.history import History
from trackers.wire.report_epochs import source_name

MOST_SOURCES = 100  # in one file
NO_SPO2 = 50.0  # what is written for a minute without a reading
BY_PHONE = ("mobiletrack", "health connect")  # a phone's own count, and what its apps pass on


def read(history: History, kind: Kind, member: Member) -> list[Rows]:
    table, (time, *parts) = Table(member, kind.columns), kind.columns
    is_daily = kind.measure in reports.DAILY and kind.measure != "weight_kg"
    t = table.days(time) if is_daily else table.instants(time)
    with np.errstate(over="ignore", invalid="ignore"):
        value = np.sum([table.numbers(each) for each in parts], axis=0) * kind.scale
    if kind.measure == "spo2":
        value[value == NO_SPO2] = np.nan
    cells = table.texts(DATA_SOURCE)
    numbered = {name: number for number, name in enumerate(dict.fromkeys(cells))}
    if len(numbered) > MOST_SOURCES:
        raise ReadError(f"{member.name} names over {MOST_SOURCES} sources. {AS_EXPORTED}")
    numbers, found = np.array([numbered[each] for each in cells]), []
    for name, number in numbered.items():
        own = numbers == number
        if is_daily:
            rows = daily_rows(history, t[own], value[own])
        else:
            end = _ends(t[own]) if kind.measure in reports.TOTALS else t[own]
            rows = Rows(t[own], end, value[own])
            history.leave(NO_VALUE, int(np.isnan(rows.value).sum()))
        found.append(replace(rows, source=_telling(name)))
    return found


def _ends(start: FloatArray) -> FloatArray:
    """A total is for a minute, or until the next, since a phone's rows come at any second."""
    ordered = np.append(np.sort(start), np.inf)
    return np.asarray(np.minimum(start + 60, ordered[np.searchsorted(ordered, start, "right")]))


def _telling(source: str) -> str:
    """Say that a source is a phone, so that a tracker is preferred to it."""
    name = source_name(source, SOURCE)
    is_phone = any(each in name.lower() for each in BY_PHONE)
    return f"{name[:56]} (phone)" if is_phone and "phone" not in name.lower() else name
