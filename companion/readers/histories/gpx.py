"""GPX 1.0 and 1.1: each track is a workout, with its positions and any pulse, but no totals."""

import math
from collections.abc import Mapping, Sequence

from analytics.reports import ReportedWorkout
from companion.readers.archives import Member
from companion.readers.histories import safe_xml, xml_points
from companion.readers.histories.base import HistoryFormat
from companion.readers.histories.history import History
from companion.readers.histories.workouts import Activity, outings
from companion.readers.histories.xml_points import LATITUDE, LONGITUDE, PointReader, number
from trackers.wire.report_epochs import source_name
from trackers.wire.sports import label_and_sport

# `hdop` is left: it is a ratio, though some apps put metres there.
OF_A_POINT = {
    "ele": xml_points.ALTITUDE,
    **dict.fromkeys(("hr", "heartrate"), xml_points.HEART_RATE),
    **dict.fromkeys(("hacc", "accuracy", "accuracy_horizontal"), xml_points.ERROR),
}
# As Strava's own client library numbers them. Other apps' numbers differ.
STRAVA_TYPES = {
    "1": "ride", "2": "alpine ski", "3": "backcountry ski", "4": "hike", "5": "ice skate",
    "6": "inline skate", "7": "nordic ski", "8": "roller ski", "9": "run", "10": "walk",
    "11": "workout", "12": "snowboard", "13": "snowshoe", "14": "kitesurf", "15": "windsurf",
    "16": "swim", "21": "canoeing", "22": "kayaking", "23": "rowing", "24": "stand up paddling",
    "25": "surfing", "26": "crossfit", "27": "elliptical", "28": "rock climbing",
    "29": "stair stepper", "30": "weight training", "31": "yoga",
}  # fmt: skip


class _Reader(PointReader):
    root = "gpx"

    def __init__(self, history: History, member: Member) -> None:
        super().__init__(history, member)
        self._activities: list[Activity] = []
        self._creator, self._as_of = "", 0.0
        self._track: dict[str, str] = {}
        self._has_places = False

    def start(self, name: str, attributes: Mapping[str, str]) -> None:
        if name == "trkpt":
            self.point, self._has_places = list(xml_points.BLANK), True
            self.point[LATITUDE] = number(attributes.get("lat"))
            self.point[LONGITUDE] = number(attributes.get("lon"))
        elif name in ("rtept", "wpt"):
            self._has_places = True
        elif len(self.path) == 1:
            self._creator = attributes.get("creator", "")[:200]

    def end(self, name: str, text: str) -> None:
        if name == "trkpt":
            self.keep_point()
        elif self.point:
            if name == "time" and self.path[-1] == "trkpt":
                self.point[xml_points.T] = self.time(text)
            elif name in OF_A_POINT:
                self.point[OF_A_POINT[name]] = number(text)
            elif (name, text) == ("fix", "none"):
                self.point[LATITUDE] = math.nan
        elif name == "trk":
            self.count_part()
            self._end_track()
        elif name in ("type", "name") and self.path[-1] == "trk":
            self._track[name] = text[:200]
        elif name == "time" and self.path[-1] in ("metadata", "gpx"):
            self._as_of = t if (t := self.time(text)) > 0 else 0.0

    def finish(self) -> list[Activity]:
        self._end_track()
        return self._activities

    def why_empty(self) -> str:
        if not self._has_places:
            return "has no track."
        return (
            "has no track with times, such as 2026-03-08T09:30:00Z, so it is a plan and not a "
            "recording. Export the activity itself, not its route or course."
        )

    def _end_track(self) -> None:
        points, (label, sport) = self.take_points(), self._sport()
        workouts = [
            ReportedWorkout(start=start, end=end, label=label, sport=sport)
            for start, end in outings(points.t)
        ]
        source = source_name(self._creator, "GPX file")
        self._activities.append(Activity(source, points, workouts, self.offset_s, self._as_of))
        self._track, self.offset_s = {}, None

    def _sport(self) -> tuple[str, str]:
        kind = self._track.get("type", "")
        if kind.isdecimal():
            kind = STRAVA_TYPES.get(kind, "") if "strava" in self._creator.lower() else ""
        if kind:
            return label_and_sport(kind)
        # A name counts only if it is just a sport: "Bull Run" may be a place.
        label, more = label_and_sport(self._track.get("name", ""))
        return "unknown" if more or label == "other" else label, ""


def recognises(_member: Member, head: bytes) -> bool:
    return safe_xml.root_of(head) == _Reader.root


def read(history: History, members: Sequence[Member]) -> None:
    for member in members:
        _Reader(history, member).read()


FORMAT = HistoryFormat(name="GPX", recognises=recognises, read=read)
