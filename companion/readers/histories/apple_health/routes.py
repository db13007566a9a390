"""Routes: GPX files beside the document, or `Location` elements in it until iOS 12."""

from collections.abc import Set
from datetime import UTC, datetime
from math import nan

import numpy as np

from companion.errors import ReadError
from companion.readers.archives import Member
from companion.readers.histories import safe_xml
from companion.readers.histories.apple_health.values import Attributes, instant, number
from companion.readers.histories.history import History

FOLDER = "workout-routes"
FIXES_IN_MEMORY = 10_000
TIME, ALTITUDE, ERROR = 0, 3, 4  # places in a fix, which has latitude and longitude between
LOCATION = ("latitude", "longitude", "altitude", "horizontalAccuracy")


class Fixes:
    """Passes fixes to a history in batches."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._fixes: list[list[float]] = []

    def add(self, fix: list[float]) -> None:
        self._fixes.append(fix)
        if len(self._fixes) == FIXES_IN_MEMORY:
            self.flush()

    def add_location(self, element: Attributes) -> None:
        numbers = (number(element.get(key, "")) for key in LOCATION)
        self.add([instant(element.get("date", "")), *numbers])

    def flush(self) -> None:
        if self._fixes:
            rows, self._fixes = np.array(self._fixes), []
            valid = ~(rows[:, ERROR] < 0)  # Core Location marks a fix as invalid so
            self._history.impossible.update(["positions"] * int((~valid).sum()))
            self._history.add_positions(*rows[valid].T)


def file_name(path: str) -> str:
    return path.rpartition("/")[2]


def read_route_files(history: History, named: Set[str]) -> None:
    """Read the positions of each route, whether or not a workout names its file."""
    routes = [
        each
        for each in history.files
        if each.name.lower().endswith(".gpx")
        and (file_name(each.name) in named or file_name(each.folder) == FOLDER)
    ]
    history.claimed.update(routes)
    fixes = Fixes(history)
    for member in routes:
        try:
            _read_points(member, fixes)
        except ReadError as error:
            history.note_damage(f"Part or all of a route was left out: {error}")
    fixes.flush()
    if missing := len(named - {file_name(each.name) for each in routes}):
        history.note(
            f"Routes whose files were not given: {missing:,}. To get them, give the whole "
            f"export, with its folder {FOLDER}."
        )


def _read_points(member: Member, fixes: Fixes) -> None:
    fix = [nan] * 5

    def start(name: str, element: Attributes) -> None:
        nonlocal fix
        if "lat" in element:
            fix = [nan, number(element["lat"]), number(element.get("lon", "")), nan, nan]

    def end(name: str, text: str) -> None:
        name = name.rpartition(" ")[2]
        if name == "trkpt":
            fixes.add(fix.copy())
        elif name == "time":
            fix[TIME] = _utc(text)
        elif name == "ele":
            fix[ALTITUDE] = number(text)
        elif name == "hAcc":
            fix[ERROR] = number(text)

    safe_xml.parse(member, "gpx", start, end)


def _utc(text: str) -> float:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return nan
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
