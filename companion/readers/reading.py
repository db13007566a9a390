"""What the readers of single files gather, for `assemble` to make one source of."""

from dataclasses import dataclass, field

from analytics import Probe, SensorSetting
from companion.errors import ReadError
from companion.readers.members import Member
from companion.readers.options import Options
from companion.readers.spool import Spool
from companion.readers.tracks import Track


class NoSignalError(ReadError):
    """A file has nothing to analyse. Among other files it is passed over, with `reason`."""

    def __init__(self, file: str, reason: str, cure: str = "") -> None:
        super().__init__(f"{file}: {reason}. {cure}".strip())
        self.reason = reason


@dataclass(eq=False)
class Reading:
    options: Options
    spool: Spool
    files: list[Member]  # those to read
    all_files: list[Member]  # with those that `only` leaves out, which may still describe them
    tracks: list[Track] = field(default_factory=list)
    formats: dict[str, str] = field(default_factory=dict)  # by file
    placements: dict[str, str] = field(default_factory=dict)  # by file
    ignored: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    mapped: set[str] = field(default_factory=set)  # the keys of `options.columns` that matched
    timezone: str | None = None
    settings: list[SensorSetting] = field(default_factory=list)
    probes: list[Probe] = field(default_factory=list)
    polar_offsets: list[float] = field(default_factory=list)  # phone clock less sensor clock

    def within(self, file: str, text: str) -> str:
        """Name the file too, if there is more than one."""
        return f"{file}: {text}" if len(self.all_files) > 1 else text

    def ignore(self, file: str, what: str, why: str = "") -> None:
        self.ignored.append(self.within(file, f"{what} ({why})" if why else what))

    def note(self, file: str, text: str) -> None:
        if (line := self.within(file, text)) not in self.notes:
            self.notes.append(line)
