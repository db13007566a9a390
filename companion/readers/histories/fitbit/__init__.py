"""Fitbit's part of a Google Takeout: an older layout of JSON files, and a newer one of tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from companion.errors import ReadError
from companion.readers.archives import Member
from companion.readers.histories.base import HistoryFormat
from companion.readers.histories.fitbit import exercises, json_series, sleeps, table_series
from companion.readers.histories.fitbit.kinds import Kind, kind_of, recognises
from companion.readers.histories.fitbit.profile import read_profile
from companion.readers.histories.fitbit.repeats import Coverage, Log, distinct
from companion.readers.histories.history import DAY_S, History

_Found = TypeVar("_Found")
File = tuple[Kind, Member]


class _Export:
    def __init__(self, history: History, members: Sequence[Member]) -> None:
        self.errors: list[ReadError] = []
        self._history, self._profile = history, read_profile(history)
        self._files: dict[str, list[File]] = defaultdict(list)
        # Of two copies of a file, the larger is the later.
        for member in sorted(members, key=lambda each: (-each.size, each.name)):
            if kind := kind_of(member):
                self._files[kind.measure].append((kind, member))

    def read(self) -> None:
        self._read_sleeps()
        self._read_workouts()
        for measure, files in sorted(self._files.items()):
            self._read_series(measure, files)

    def _each(
        self, files: Sequence[File], read: Callable[[Kind, Member], _Found]
    ) -> Iterator[_Found]:
        for kind, member in files:
            try:
                found = read(kind, member)
            except ReadError as error:
                self.errors.append(error)
            else:
                yield found

    def _read_series(self, measure: str, files: Sequence[File]) -> None:
        """The JSON files come first: they hold what Fitbit made of all its sources.

        Weights are the exception, since only the table states their unit and zone.
        """
        history, coverage = self._history, Coverage(self._history, measure)
        tables = [each for each in files if not each[0].is_json]
        documents = [each for each in files if each[0].is_json]
        from_tables = self._each(tables, partial(table_series.read, history))
        from_documents = self._each(documents, partial(json_series.read, history, self._profile))
        if measure == "weight_kg":
            for rows in from_tables:
                coverage.take(rows, reach_s=DAY_S)
        if measure == "active_minutes":
            from_documents = iter([json_series.summed_by_day(from_documents)])
        for layout in (from_documents, from_tables):
            for rows in layout:
                coverage.take(rows)

    def _logs(self, name: str, read: Callable[[Kind, Member], list[Log]]) -> list[Log]:
        logs: list[Log] = []
        for found in self._each(self._files.pop(name, ()), read):
            self._history.reserve(sum(each.parts for each in found))
            logs += found
        self._history.reserve(-sum(each.parts for each in logs))  # counted again as they are added
        return logs

    def _read_sleeps(self) -> None:
        history = self._history
        stages = self._logs("stages", partial(sleeps.read_stages, history))
        logs = self._logs("sleep", partial(sleeps.read, history))
        for log in distinct(history, "sleep", sleeps.with_stages(logs, stages)):
            log.add_to(history)
            if log.is_local:
                self._profile.note_zone(history)

    def _read_workouts(self) -> None:
        logs = self._logs("workout", partial(exercises.read, self._history))
        for log in distinct(self._history, "workout", logs):
            log.add_to(self._history)


def read(history: History, members: Sequence[Member]) -> None:
    (export := _Export(history, members)).read()
    if len(export.errors) == len(members):
        raise export.errors[0]
    for error in export.errors:
        history.note_damage(f"A file was left out: {error}")


FORMAT = HistoryFormat(name="Fitbit", recognises=recognises, read=read, is_export=True)
