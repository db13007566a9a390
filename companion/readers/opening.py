"""Open a path: list its files, read each by its format, and assemble the result."""

import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from fnmatch import fnmatchcase
from os import PathLike
from pathlib import Path

from analytics import Recording
from companion.errors import ReadError
from companion.readers.archives import Member, Members
from companion.readers.assembly.assemble import assemble
from companion.readers.formats import unsupported
from companion.readers.formats.base import Format, InputFile
from companion.readers.formats.registry import format_of
from companion.readers.histories import registry as histories
from companion.readers.histories.history import History
from companion.readers.histories.source import open_history
from companion.readers.options import Options
from companion.readers.reading import ONE_AT_A_TIME, NoSignalError, Reading
from companion.readers.samples.spool import Spool
from companion.readers.source import OnProgress, Source

MAX_LOADED_SAMPLES = 250_000_000  # 2 GB
MAX_RECORDING_FILES = 1000  # an app writes a few dozen; photos and the like do not count


@dataclass(frozen=True, eq=False)
class Loaded:
    """A whole recording, in memory."""

    recording: Recording
    start: float | None  # Unix seconds, if the file gives a date
    ignored: list[str]  # what the file holds that the analytics do not read


def open_source(
    path: str | PathLike[str] | Sequence[str | PathLike[str]],
    options: Options | None = None,
    *,
    name: str | None = None,
    on_progress: OnProgress | None = None,
) -> Source:
    """Read a file, folder or zip to its end in bounded memory, or raise `ReadError`.

    A list of paths is read as one folder that holds them all.

    `name` is the file's original name, if it is stored under another. Messages use it, and for
    some apps only the name tells which sensor a file is from.
    """
    paths = [Path(each) for each in ([path] if isinstance(path, str | PathLike) else path)]
    options, name = options or Options(), name or _name_of(paths)
    with ExitStack() as kept, ExitStack() as archives:
        scratch = kept.enter_context(tempfile.TemporaryFile())
        everything = Members(paths, name, archives, on_progress).files
        files = _select_files(everything, options, name)
        found, source = histories.recognise(files), None
        if _may_be_a_recording(files, found):
            try:
                workouts = {each for members in found.values() for each in members}
                reading = Reading(options, Spool(scratch), files, everything)
                source = _recording(reading, workouts, name)
            except ReadError:
                if not found:
                    raise
        source = source or open_history(History(options, Spool(scratch), files), found, name)
        source.resources = kept.pop_all()
        return source


def _may_be_a_recording(files: list[Member], found: histories.Found) -> bool:
    """A logger may save a route beside its samples, which are then what was meant.

    An account's export has a folder of workouts, and tables elsewhere that only list them.
    """
    everything = Counter(each.folder for each in files)
    workouts = Counter(each.folder for members in found.values() for each in members)
    beside_samples = all(2 * count <= everything[folder] for folder, count in workouts.items())
    return beside_samples and not any(each.is_export for each in found)


def _recording(reading: Reading, workouts: set[Member], name: str) -> Source:
    formats = _read_all(reading, workouts, name)
    if unmatched := [key for key in reading.options.columns if key not in reading.mapped]:
        raise ReadError(
            f"--map names {unmatched[0]!r}, but {name} has no such column. Give a column's "
            "name as the header has it, or its number."
        )
    return assemble(reading, name, native=formats[0].native)


def read_recording(path: str | PathLike[str], options: Options | None = None) -> Loaded:
    """Read a whole recording into memory, or raise `ReadError`."""
    with open_source(path, options) as source:
        if source.duration_s * sum(source.rates.values()) > MAX_LOADED_SAMPLES:
            raise ReadError(f"{path} is too long to hold in memory. Read it with open_source.")
        events = [probe.t for probe in source.probes] + [setting.t for setting in source.settings]
        end_s = max([source.duration_s, *events])
        return Loaded(source.window(0, end_s + 1), source.start, source.ignored)


def _name_of(paths: list[Path]) -> str:
    if not paths:
        raise ReadError("Give a file, a folder or a zip.")
    first = paths[0].name if paths[0].is_file() else str(paths[0])
    return first if len(paths) == 1 else f"{first} and {len(paths) - 1} more"


def _select_files(files: list[Member], options: Options, name: str) -> list[Member]:
    if not files:
        raise ReadError(f"{name} holds no files, so no known channel.")
    patterns = [f"*/{pattern.lower().strip('/')}" for pattern in options.only]
    patterns += [f"{pattern}/*" for pattern in patterns]
    chosen = [f for f in files if any(fnmatchcase(f"/{f.name.lower()}", p) for p in patterns)]
    if patterns and not chosen:
        shown = ", ".join(member.name for member in files[:12])
        raise ReadError(f"--only matches none of the files in {name}: {shown}.")
    return chosen or files


def _read_each(
    reading: Reading, workouts: set[Member], name: str
) -> Iterator[tuple[Member, Format | NoSignalError]]:
    """Yield each file with the format that read it, or with the reason to skip it."""
    tried = 0
    for member in reading.files:
        file, found = InputFile(reading, member), None
        try:
            if member in workouts:
                found = unsupported.FORMAT
                raise NoSignalError(member.name, "a workout's file; --only chooses it")
            found = format_of(file)
            found.read(file)
        except NoSignalError as error:
            if len(reading.files) == 1:
                raise
            yield member, error
        else:
            yield member, found
        if (tried := tried + (found is not unsupported.FORMAT)) > MAX_RECORDING_FILES:
            raise ReadError(
                f"{name} holds more than {MAX_RECORDING_FILES} tables or files of samples. "
                + ONE_AT_A_TIME
            )


def _read_all(reading: Reading, workouts: set[Member], name: str) -> list[Format]:
    """Read each file by its format, and return the formats if they can make one recording."""
    formats: list[Format] = []
    routes: dict[str, Format] = {}  # files of positions alone, which go with any format
    skipped: list[tuple[Member, NoSignalError]] = []
    before = 0, 0
    for member, result in _read_each(reading, workouts, name):
        after = len(reading.fixes), len(reading.tracks) + len(reading.beats)
        if isinstance(result, NoSignalError):
            skipped.append((member, result))
        elif after[0] > before[0] and after[1] == before[1]:
            routes[member.name] = result
        else:
            formats.append(result)
            reading.formats[member.name] = result.name
        before = after
    reading.formats |= {file: each.name for file, each in routes.items()}
    formats = formats or list(routes.values())[:1]
    if not formats:
        details = " ".join(str(error) for _, error in skipped[:5])
        raise ReadError(f"{name} holds no recording that Pulsewell can read. {details}")
    if len(formats) > 1 and any(each.native for each in formats):
        raise ReadError(f"{name} holds {len(formats)} recordings. {ONE_AT_A_TIME}")
    if len({each.name for each in formats if not each.generic}) > 1:
        mixed = " and ".join(sorted({each.name for each in formats}))
        raise ReadError(f"{name} mixes {mixed}. {ONE_AT_A_TIME}")
    reading.ignored += [
        f"{member.name} ({error.reason})" if "--only" in error.reason else member.name
        for member, error in skipped
    ]
    chosen = set(reading.files)
    reading.ignored += [member.name for member in reading.all_files if member not in chosen]
    return formats
