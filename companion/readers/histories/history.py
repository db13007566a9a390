"""What the formats find, kept on disk by UTC day, so that years of it take little memory."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike

from analytics.arrays import FloatArray
from analytics.reports import Report, ReportedSleep, ReportedWorkout, latest_rows
from companion.errors import ReadError
from companion.readers.archives import Member
from companion.readers.options import Options
from companion.readers.samples.spool import Block, Spool
from trackers import wire
from trackers.wire import report_epochs

DAY_S = 86400
ROWS_IN_MEMORY = 200_000
POSITIONS = ("positions", "")  # in place of a measure and its source
ZONE_REACH_S = 18 * 3600  # a zone that a file names holds for this long on either side
MOST_PARTS = 1_000_000  # stages and lengths, which stay in memory with their episodes
EPISODE_PARTS = 10  # the memory of a sleep or a workout itself, in stages
MOST_LEFT = 300  # names in `left`
MOST_DAMAGED = 12  # files that are named in notes

Key = tuple[str, str]  # a measure and its source


@dataclass(eq=False)
class History:
    """All times are Unix seconds. What cannot be right is left out, and counted in `impossible`."""

    options: Options
    spool: Spool
    files: Sequence[Member]  # all of the input, for an export whose files name each other
    claimed: set[Member] = field(default_factory=set)  # files that an export has read itself
    exported_at: float | None = None  # if set, it dates everything
    undated: bool = False  # the clock was never set, so the times are right only among themselves
    taken: Counter[str] = field(default_factory=Counter)  # by measure, "sleep" or "workout"
    impossible: Counter[str] = field(default_factory=Counter)
    left: Counter[str] = field(default_factory=Counter)  # what has no use here, by its name
    notes: list[str] = field(default_factory=list)
    sources: set[str] = field(default_factory=set)
    start: float = np.inf
    end: float = -np.inf

    def __post_init__(self) -> None:
        self._now = time.time()
        self._pending: dict[Key, list[ArrayLike]] = defaultdict(list)
        self._single: dict[Key, list[tuple[float, float, float, float]]] = defaultdict(list)
        self._pending_rows = 0
        self._blocks: dict[int, list[tuple[Key, Block]]] = defaultdict(list)
        self._episodes: dict[int, list[Report]] = defaultdict(list)
        self._zones: dict[int, str] = {}  # by the hour
        self._parts = self._damaged = 0

    @property
    def zone(self) -> ZoneInfo:
        """Where the wearer is taken to be, for local times that name no zone."""
        return ZoneInfo(self.options.timezone or self.options.default_timezone)

    def noon(self, day: date) -> float:
        """Return the moment that stands for a local date."""
        return datetime(day.year, day.month, day.day, 12, tzinfo=self.zone).timestamp()

    def is_possible(self, start: float, end: float) -> bool:
        return bool(report_epochs.in_time(start, end, self._now))

    def add(
        self, source: str, measure: str, start: float, end: float, value: float, as_of: float = 0
    ) -> None:
        """Add one of `analytics.reports.MEASURES`. `as_of` is when the source said so, if known."""
        self._single[measure, source].append((start, end, value, as_of))
        self._count(1)

    def add_rows(
        self,
        source: str,
        measure: str,
        start: ArrayLike,
        end: ArrayLike,
        value: ArrayLike,
        as_of: float = 0,
    ) -> None:
        rows = np.column_stack(np.broadcast_arrays(start, end, value, as_of)).astype(float)
        self._pending[measure, source].append(rows)
        self._count(len(rows))

    def add_positions(
        self,
        t: ArrayLike,
        latitude: ArrayLike,
        longitude: ArrayLike,
        altitude: ArrayLike = np.nan,
        error_m: ArrayLike = np.nan,
    ) -> None:
        """Add fixes in degrees and metres. NaN is unknown, and a row with no position is no fix."""
        columns = np.broadcast_arrays(t, latitude, longitude, altitude, error_m)
        rows = np.column_stack(columns).astype(float)
        self._pending[POSITIONS].append(rows[np.isfinite(rows[:, 1:3]).all(axis=1)])
        self._count(len(rows))

    def add_sleep(self, source: str, sleep: ReportedSleep, as_of: float = 0) -> None:
        self._add_episode("sleep", Report(source, sleeps=[sleep], as_of=as_of))

    def add_workout(self, source: str, workout: ReportedWorkout, as_of: float = 0) -> None:
        self._add_episode("workout", Report(source, workouts=[workout], as_of=as_of))

    def name_zone(self, start: float, end: float, zone: str) -> None:
        """Note where the wearer was: an IANA name, or an offset such as +02:00."""
        if wire.zone_named(zone) and self.is_possible(start, end):
            hours = range(int(start // 3600), int(end // 3600) + 1)
            self._zones.update(dict.fromkeys(hours, zone))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def note_damage(self, text: str) -> None:
        """Note a damaged file of an export, which may have thousands."""
        self._damaged += 1
        if self._damaged <= MOST_DAMAGED:
            self.note(text)
        else:
            self.left["further files that could not be read"] += 1

    def leave(self, name: str, count: int = 1) -> None:
        """Count what has no use, under a name that may come from a file."""
        if name not in self.left:
            is_full = len(self.left) >= MOST_LEFT
            name = "other kinds" if is_full else report_epochs.source_name(name)
        if count:
            self.left[name] += count

    def reserve(self, parts: int) -> None:
        """Count stages, or things of their size, that are kept in memory."""
        self._parts += parts
        if self._parts > MOST_PARTS:
            raise ReadError(
                "There are more sleep stages and workouts than one import can hold. "
                "Give fewer files at a time."
            )

    def rename_sources(self, names: Mapping[str, str]) -> None:
        """Rename what was added so far. Sources that are given one name become one."""
        self._write()
        self.sources = {names.get(each, each) for each in self.sources}
        for blocks in self._blocks.values():
            blocks[:] = [((key[0], names.get(key[1], key[1])), block) for key, block in blocks]
        for each in self._episodes.values():
            each[:] = [replace(one, source=names.get(one.source, one.source)) for one in each]

    def zone_at(self, t: float) -> str | None:
        """Return the zone that was named nearest in time, if any was near."""
        if self.options.timezone or not self._zones:
            return self.options.timezone
        hour = int(t // 3600)
        near = (hour + side * away for away in range(ZONE_REACH_S // 3600 + 1) for side in (-1, 1))
        return next((self._zones[each] for each in near if each in self._zones), None)

    def days(self) -> list[int]:
        """Return the UTC days, counted from 1970, on which anything starts."""
        self._write()
        return sorted(self._blocks.keys() | self._episodes.keys())

    def positions(self, day: int) -> FloatArray:
        """Return rows of (t, latitude, longitude, altitude, error), as they were added."""
        blocks = (block for key, block in self._blocks.get(day, ()) if key == POSITIONS)
        return np.concatenate([np.empty((0, 5)), *(self.spool.read(each, 5) for each in blocks)])

    def reports(self, day: int) -> Iterator[Report]:
        """Yield what starts on a day. Of a source's values with one start, the latest counts."""
        found: dict[str, dict[str, list[FloatArray]]] = defaultdict(lambda: defaultdict(list))
        for (measure, source), block in self._blocks.get(day, ()):
            if (measure, source) != POSITIONS:
                found[source][measure].append(self.spool.read(block, 4))
        for source, parts in sorted(found.items()):
            rows = {measure: latest_rows(np.concatenate(each)) for measure, each in parts.items()}
            as_of = self.exported_at or max(float(each[:, 3].max()) for each in rows.values())
            figures = {measure: each[:, :3] for measure, each in rows.items()}
            yield Report(source, figures, as_of=as_of or None)
        yield from self._episodes.get(day, ())

    def _add_episode(self, kind: str, given: Report) -> None:
        as_of = self.exported_at or given.as_of or 0
        dated = replace(given, as_of=as_of if self.is_possible(as_of, as_of) else None)
        report, impossible = report_epochs.possible_part(dated, self._now)
        self.impossible += impossible
        for episode in (*report.sleeps, *report.workouts):
            self.reserve(EPISODE_PARTS + report.count)
            self._episodes[int(episode.start // DAY_S)].append(report)
            self._note_taken(kind, report.source, 1, episode.start, episode.end)

    def _note_taken(self, kind: str, source: str, count: int, start: float, end: float) -> None:
        self.taken[kind] += count
        self.sources |= {source} - {""}
        self.start, self.end = min(self.start, start), max(self.end, end)

    def _count(self, rows: int) -> None:
        self._pending_rows += rows
        if self._pending_rows >= ROWS_IN_MEMORY:
            self._write()

    def _write(self) -> None:
        for key, listed in self._single.items():
            self._pending[key].append(listed)
        for key, parts in self._pending.items():
            given = np.concatenate([np.asarray(each, dtype=float) for each in parts])
            if key == POSITIONS:
                possible = report_epochs.in_time(given[:, 0], given[:, 0], self._now)
                possible &= (np.abs(given[:, 1:3]) <= (90, 180)).all(axis=1)
            else:
                possible = report_epochs.are_possible(key[0], given, self._now)
                given[~report_epochs.in_time(given[:, 3], given[:, 3], self._now), 3] = 0
                key = key[0], report_epochs.source_name(key[1])
            self.impossible += Counter({key[0]: int((~possible).sum())})
            if len(rows := given[possible]):
                self._write_by_day(key, rows[np.argsort(rows[:, 0], kind="stable")])
        self._pending.clear()
        self._single.clear()
        self._pending_rows = 0

    def _write_by_day(self, key: Key, rows: FloatArray) -> None:
        end = rows[:, 0 if key == POSITIONS else 1].max()
        self._note_taken(*key, len(rows), float(rows[0, 0]), float(end))
        days, firsts = np.unique(rows[:, 0] // DAY_S, return_index=True)
        for day, part in zip(days.tolist(), np.split(rows, firsts[1:]), strict=True):
            self._blocks[int(day)].append((key, self.spool.write(part, part[0, 0], part[-1, 0])))
