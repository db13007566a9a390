"""Gather the points of a GPX or TCX file as it streams by."""

import math
from abc import ABC, abstractmethod
from array import array
from collections.abc import Mapping
from datetime import UTC, datetime

import numpy as np

from companion.errors import ReadError
from companion.readers.archives import Member
from companion.readers.histories import safe_xml
from companion.readers.histories.history import History
from companion.readers.histories.workouts import Activity, Points, note_damage

MOST_POINTS = 1_000_000  # 11 days at one a second, in 56 MB
MOST_PARTS = 20_000  # tracks, activities and laps
T, LATITUDE, LONGITUDE, ALTITUDE, ERROR, HEART_RATE, DISTANCE = range(len(Points._fields))
BLANK = (math.nan,) * len(Points._fields)


def number(text: str | None) -> float:
    """Some apps write their language's decimal comma. What is no number is NaN."""
    try:
        value = float((text or "").replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan
    return value if abs(value) < 1e12 else math.nan


class PointReader(ABC):
    """Elements are known by their names in lower case, in any namespace."""

    root: str

    def __init__(self, history: History, member: Member) -> None:
        self.history, self.member = history, member
        self.path: list[str] = [""]  # the open elements
        self.point: list[float] | None = None
        self.offset_s: float | None = None  # of the last time that was not in UTC
        self._values = array("d")
        self._names: dict[str, str] = {}
        self._points = self._parts = self._untimed = 0
        self._zoneless = False

    @abstractmethod
    def start(self, name: str, attributes: Mapping[str, str]) -> None:
        """`path` holds the element's ancestors, here and in `end`."""

    @abstractmethod
    def end(self, name: str, text: str) -> None: ...

    @abstractmethod
    def finish(self) -> list[Activity]:
        """Return all that was read, with any activity that the file broke off."""

    @abstractmethod
    def why_empty(self) -> str: ...

    def read(self) -> None:
        name, damage = self.member.name, None
        try:
            safe_xml.parse(self.member, self.root, self._start, self._end)
        except safe_xml.MalformedError as error:
            damage = error
        if not (activities := [each for each in self.finish() if each.workouts]):
            raise damage or ReadError(f"{name} {self.why_empty()}")
        for activity in activities:
            activity.add_to(self.history)
        if damage:
            note_damage(self.history, f"{damage} What comes before that is kept.")
        if self._untimed:
            self.history.left["points with no readable time"] += self._untimed
        if self._zoneless and not self.history.options.timezone:
            self.history.note("Times with no zone are read as UTC. --timezone overrules that.")

    def time(self, text: str | None) -> float:
        try:
            moment = datetime.fromisoformat((text or "").strip().upper().replace(" UTC", "Z"))
            if moment.tzinfo is None:
                self._zoneless = True
                zone = self.history.zone if self.history.options.timezone else UTC
                moment = moment.replace(tzinfo=zone)
            elif offset := moment.utcoffset():
                self.offset_s = offset.total_seconds()
            return moment.timestamp()
        except (ValueError, OverflowError):
            return math.nan

    def count_part(self) -> None:
        self._parts += 1
        if self._parts > MOST_PARTS:
            raise ReadError(f"{self.member.name} has over {MOST_PARTS:,} tracks or laps. Split it.")

    def keep_point(self) -> None:
        if self.point and math.isnan(self.point[T]):
            self._untimed += 1
        elif self.point:
            self._values.extend(self.point)
        self.point, self._points = None, self._points + 1
        if self._points > MOST_POINTS:
            raise ReadError(f"{self.member.name} has over {MOST_POINTS:,} points. Split it.")

    def take_points(self) -> Points:
        """Return those kept since the last call."""
        values, self._values, self.point = self._values, array("d"), None
        return Points(*np.frombuffer(values).reshape(-1, len(BLANK)).T).in_order()

    def _start(self, name: str, attributes: Mapping[str, str]) -> None:
        if (local := self._names.get(name)) is None:
            local = self._names[name] = name.rpartition(" ")[2].lower()
        self.start(local, attributes)
        self.path.append(local)

    def _end(self, _name: str, text: str) -> None:
        self.end(self.path.pop(), text)
