"""Pass each element of an export to the reader of its kind."""

from companion.readers.histories.apple_health import values
from companion.readers.histories.apple_health.records import Records, created_at
from companion.readers.histories.apple_health.routes import Fixes, file_name
from companion.readers.histories.apple_health.sources import Sources
from companion.readers.histories.apple_health.values import Attributes
from companion.readers.histories.apple_health.workouts import Workout
from companion.readers.histories.history import History

TOP = 2  # the depth of the root's children
UNUSED = {
    "ActivitySummary": "days of activity rings",
    "ClinicalRecord": "clinical records",
    "Audiogram": "audiograms",
    "VisionPrescription": "vision prescriptions",
}


class Document:
    """A `Record` counts only at the top, where those in a `Correlation` are written too."""

    def __init__(self, history: History) -> None:
        self.route_files: set[str] = set()
        self._history, self._sources, self._fixes = history, Sources(), Fixes(history)
        self._records = Records(history, self._sources)
        self._depth = 0
        self._top: Attributes = {}
        self._workout: Workout | None = None

    def start(self, name: str, element: Attributes) -> None:
        self._depth += 1
        if self._depth == TOP:
            self._top = element
            if name == "Record":
                self._records.read(element)
            else:
                self._start_other(name, element)
        elif name == "Location":
            self._fixes.add_location(element)
        elif name == "FileReference":
            self._history.reserve(1)
            self.route_files.add(file_name(element.get("path", ""))[:255])
        elif self._workout:
            self._workout.start(name, element)
        elif element.get("key") == "HKTimeZone":
            self._history.name_zone(*values.span_of(self._top), element.get("value", ""))

    def end(self, name: str, _text: str) -> None:
        self._depth -= 1
        if self._workout and self._depth >= TOP:
            self._workout.end(name)
        elif self._workout:
            source = self._sources.key_of(self._top)
            for each in self._workout.reported():
                self._history.add_workout(source, each, created_at(self._top))
            self._workout = None

    def finish(self) -> None:
        self._fixes.flush()
        self._history.rename_sources(names := self._sources.names())
        self._records.finish(names)

    def _start_other(self, name: str, element: Attributes) -> None:
        if name == "Workout":
            self._workout = Workout(self._history, element)
        elif name == "ExportDate":
            exported = values.instant(element.get("value", ""))
            if self._history.is_possible(exported, exported):
                self._history.exported_at = max(exported, self._history.exported_at or 0)
        elif name in UNUSED:
            self._history.leave(UNUSED[name])
