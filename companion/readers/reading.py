"""The state of one import. Formats add to it, and `assemble` makes a `Source` of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from analytics import Probe, SensorSetting
from companion.errors import ReadError
from companion.readers.archives import Member
from companion.readers.channels.column import Column
from companion.readers.channels.mapping import apply_mapping
from companion.readers.options import Options
from companion.readers.samples.beats import BeatTrack
from companion.readers.samples.fixes import FixTrack
from companion.readers.samples.spool import Spool
from companion.readers.samples.tracks import Track

ONE_AT_A_TIME = "Give one recording at a time, or choose its files with --only PATTERN."


class NoSignalError(ReadError):
    """A file has nothing to analyse. If there are other files, it is skipped."""

    def __init__(self, file: str, reason: str, advice: str = "") -> None:
        super().__init__(f"{file}: {reason}. {advice}".strip())
        self.reason = reason


@dataclass(eq=False)
class Reading:
    options: Options
    spool: Spool
    files: list[Member]  # those to read
    all_files: list[Member]  # with those that `only` leaves out, which may still describe them
    tracks: list[Track] = field(default_factory=list)
    beats: list[BeatTrack] = field(default_factory=list)
    fixes: list[FixTrack] = field(default_factory=list)
    formats: dict[str, str] = field(default_factory=dict)  # by file
    placements: dict[str, str] = field(default_factory=dict)  # by file
    ignored: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    mapped: set[str] = field(default_factory=set)  # the keys of `options.columns` that matched
    timezone: str | None = None
    origin: float | None = None  # on the tracks' clock, if the recording starts before its samples
    settings: list[SensorSetting] = field(default_factory=list)
    probes: list[Probe] = field(default_factory=list)
    # Wall clock minus device counter, for files that share a counter: see `Dialect.shared_counter`.
    counter_offsets: list[float] = field(default_factory=list)

    @cached_property
    def by_path(self) -> dict[str, Member]:
        """All files by their path, in lower case and less the extension."""
        paths = ((f"{each.folder}/{each.stem}", each) for each in reversed(self.all_files))
        return {path.lower().removeprefix("./"): each for path, each in paths}

    @cached_property
    def by_folder(self) -> dict[str, list[Member]]:
        """The files to read."""
        found: dict[str, list[Member]] = {}
        for each in self.files:
            found.setdefault(each.folder, []).append(each)
        return found

    def map_columns(
        self, labels: Sequence[str], found: Sequence[Column | None]
    ) -> list[Column | None]:
        """Return a file's columns with the user's --map applied. None marks an unused column."""
        return apply_mapping(labels, found, self.options.columns, self.mapped)

    def within(self, file: str, text: str) -> str:
        """Prefix a message with the file's name, if the input has several files."""
        return f"{file}: {text}" if len(self.all_files) > 1 else text

    def ignore(self, file: str, what: str, why: str = "") -> None:
        self.ignored.append(self.within(file, f"{what} ({why})" if why else what))

    def note(self, file: str, text: str) -> None:
        if (line := self.within(file, text)) not in self.notes:
            self.notes.append(line)
