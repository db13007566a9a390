"""Garmin's Training Center XML: each activity is a workout, whose totals are those of its laps."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from analytics.reports import ReportedWorkout
from companion.readers.archives import Member
from companion.readers.channels.positions import is_fix
from companion.readers.histories import safe_xml, xml_points
from companion.readers.histories.base import HistoryFormat
from companion.readers.histories.history import History
from companion.readers.histories.workouts import APART_S, Activity, Points, distance_spans, outings
from companion.readers.histories.xml_points import PointReader, number
from trackers.wire.report_epochs import source_name
from trackers.wire.sports import label_and_sport

# By the names of an element's parent and of itself.
OF_A_POINT = {
    ("position", "latitudedegrees"): xml_points.LATITUDE,
    ("position", "longitudedegrees"): xml_points.LONGITUDE,
    ("trackpoint", "altitudemeters"): xml_points.ALTITUDE,
    ("trackpoint", "distancemeters"): xml_points.DISTANCE,
    ("heartratebpm", "value"): xml_points.HEART_RATE,
}
OF_A_LAP = {
    ("lap", "totaltimeseconds"): "moving_s",
    ("lap", "distancemeters"): "distance_m",
    ("lap", "calories"): "calories",
    ("lap", "cadence"): "pedalling",
    ("averageheartratebpm", "value"): "heart_rate",
    ("maximumheartratebpm", "value"): "max_heart_rate",
    ("lx", "avgruncadence"): "strides",  # a minute
    ("lx", "steps"): "steps",
}
OF_AN_ACTIVITY = {("lx", "stepcount"): "steps", ("lx", "climbmeters"): "climb_m"}  # TomTom's
MOST_STRIDES = 125  # a minute, over a lap; an app that gives more is counting steps

Lap = dict[str, float]


class _Reader(PointReader):
    root = "TrainingCenterDatabase"

    def __init__(self, history: History, member: Member) -> None:
        super().__init__(history, member)
        self._activities: list[Activity] = []
        self._sport: str | None = None  # set within an activity
        self._laps: list[Lap] = []
        self._figures: dict[str, float] = {}
        self._device = self._author = ""
        self._is_plan = False

    def start(self, name: str, attributes: Mapping[str, str]) -> None:
        if self._sport is None:
            if name == "activity":
                self.count_part()
                self._sport = attributes.get("Sport", "")[:200]
            self._is_plan |= name in ("course", "workout")
        elif name == "trackpoint":
            self.point = list(xml_points.BLANK)
        elif name == "lap":
            self.count_part()
            self._laps.append({"start": self.time(attributes.get("StartTime"))})

    def end(self, name: str, text: str) -> None:
        key = self.path[-1], name
        if name == "trackpoint":
            self.keep_point()
        elif self.point:
            if key == ("trackpoint", "time"):
                self.point[xml_points.T] = self.time(text)
            elif key in OF_A_POINT:
                self.point[OF_A_POINT[key]] = number(text)
        elif key == ("author", "name"):
            self._author = text[:200]
        elif self._sport is not None:
            self._end_within_activity(key, text)

    def _end_within_activity(self, key: tuple[str, str], text: str) -> None:
        if key[1] == "activity":
            self._end_activity()
        elif key == ("creator", "name"):
            self._device = re.sub(r"(?i) software version.*", "", text[:200])
        elif key in OF_A_LAP and self._laps and (value := number(text)) > 0:
            self._laps[-1][OF_A_LAP[key]] = value
        elif key in OF_AN_ACTIVITY and (value := number(text)) > 0:
            self._figures[OF_AN_ACTIVITY[key]] = value

    def finish(self) -> list[Activity]:
        if self._sport is not None:  # its last lap's totals speak of more than is left
            self._laps.clear()
            self._end_activity()
        otherwise = source_name(self._author, "TCX file")
        return [replace(e, source=source_name(e.source, otherwise)) for e in self._activities]

    def why_empty(self) -> str:
        if self._is_plan:
            return "is a course or a workout plan, not a recording. Export the activity itself."
        return "has no activity with times, such as 2026-03-08T09:30:00Z."

    def _end_activity(self) -> None:
        points = self.take_points()
        label, sport = label_and_sport(self._sport or "")
        if (label, sport) == ("other", "") and is_fix(points.latitude, points.longitude).any():
            label = "unknown"  # the format has no word for a walk or a swim
        workouts = [
            replace(each, label=label, sport=sport)
            for each in _workouts(points, self._laps, _totals(self._laps, label) | self._figures)
        ]
        self._activities.append(Activity(self._device, points, workouts, self.offset_s))
        self._sport, self._laps, self._figures = None, [], {}
        self._device, self.offset_s = "", None


def _workouts(points: Points, laps: list[Lap], totals: dict[str, float]) -> list[ReportedWorkout]:
    """The points say when it was, and laps that lie near them may add to that."""
    stretches = outings(points.t)
    if "moving_s" not in totals:
        spans = distance_spans(points.t, points.distance_m, [])
        own = {"distance_m": float(spans[:, 2].sum())} if len(stretches) == 1 else {}
        return [ReportedWorkout(start=start, end=end, figures=own) for start, end in stretches]
    timed = [lap for lap in laps if not math.isnan(lap["start"])]
    times = [(lap["start"], lap["start"] + lap.get("moving_s", 0)) for lap in timed]
    if stretches:
        first, last = max(stretches, key=lambda each: each[1] - each[0])
        near = (each for each in times if first - APART_S < each[0] < last + APART_S)
        times = [(first, last), *near]
    if not times:
        return []
    starts, ends = zip(*times, strict=True)
    return [ReportedWorkout(start=min(starts), end=max(ends), figures=totals)]


def _totals(laps: list[Lap], label: str) -> dict[str, float]:
    def mean(name: str) -> float:
        rows = [(lap[name], lap.get("moving_s", 1)) for lap in laps if name in lap]
        values, weights = np.array(rows or [(0.0, 1.0)]).T
        return float(np.average(values, weights=weights))

    sums = ("moving_s", "distance_m", "calories", "steps")
    totals = {name: sum(lap.get(name, 0.0) for lap in laps) for name in sums}
    totals["heart_rate"] = mean("heart_rate")
    totals["max_heart_rate"] = max((lap.get("max_heart_rate", 0.0) for lap in laps), default=0.0)
    if label == "cycle":
        totals |= {"cadence": mean("pedalling"), "steps": 0.0}
    else:
        strides = mean("strides")
        totals["cadence"] = strides if strides > MOST_STRIDES else 2 * strides
    return {name: value for name, value in totals.items() if value}


def recognises(_member: Member, head: bytes) -> bool:
    return safe_xml.root_of(head) == _Reader.root


def read(history: History, members: Sequence[Member]) -> None:
    for member in members:
        _Reader(history, member).read()


FORMAT = HistoryFormat(name="TCX", recognises=recognises, read=read)
