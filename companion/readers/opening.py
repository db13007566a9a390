"""Recognise each file by its content, and hand it to its reader."""

import tempfile
from contextlib import ExitStack
from fnmatch import fnmatchcase
from os import PathLike
from pathlib import Path

from companion.errors import ReadError
from companion.readers import apps, delimited, edf, empatica, npz, text
from companion.readers.assemble import ONE_AT_A_TIME, assemble
from companion.readers.loaded import Loaded
from companion.readers.members import Member, Members
from companion.readers.options import Options
from companion.readers.reading import NoSignalError, Reading
from companion.readers.source import OnProgress, Source
from companion.readers.spool import Spool

MOST_LOADED_SAMPLES = 250_000_000  # 2 GB
AS_CSV = "Export or save it as CSV."
OTHER_FORMATS = (
    (0, b"\x93NUMPY", "a single .npy array, with no name or rate", "Save a .npz instead."),
    (0, b"PK", "a spreadsheet or other document", AS_CSV),
    (0, b"\xd0\xcf\x11\xe0", "an Excel workbook", AS_CSV),
    (0, b"SQLite format", "an SQLite database", AS_CSV),
    (0, b"MATLAB", "a MATLAB file", AS_CSV),
    (8, b".FIT", "a FIT file of finished figures", "Give raw samples."),
    (257, b"ustar", "a tar archive", "Unpack it, and give the folder."),
    (0, b"\x1f\x8b", "gzipped twice", "Unpack it once."),
)


def open_source(
    path: str | PathLike[str],
    options: Options | None = None,
    *,
    name: str | None = None,
    on_progress: OnProgress | None = None,
) -> Source:
    """Read a file, folder or zip to its end in bounded memory, or raise `ReadError`.

    `name` is what the person called it, if it is stored under another: messages use it, and some
    apps say only there which sensor a file is from.
    """
    path, options = Path(path), options or Options()
    name = name or (path.name if path.is_file() else str(path))
    with ExitStack() as kept, ExitStack() as archives:
        spool = Spool(kept.enter_context(tempfile.TemporaryFile()))
        everything = Members(path, name, archives, on_progress).files
        reading = Reading(options, spool, _chosen(everything, options, name), everything)
        _read_all(reading, name)
        if unmatched := [key for key in options.columns if key not in reading.mapped]:
            raise ReadError(
                f"--map names {unmatched[0]!r}, but {name} has no such column. Give a column's "
                "name as the header has it, or its number."
            )
        source = assemble(reading, name, settled=npz.FORMAT in reading.formats.values())
        source.resources = kept.pop_all()
        return source


def read_recording(path: str | PathLike[str], options: Options | None = None) -> Loaded:
    """Read a whole recording into memory, or raise `ReadError`."""
    with open_source(path, options) as source:
        if source.duration_s * sum(source.rates.values()) > MOST_LOADED_SAMPLES:
            raise ReadError(f"{path} is too long to hold in memory. Read it with open_source.")
        events = [probe.t for probe in source.probes] + [setting.t for setting in source.settings]
        end_s = max([source.duration_s, *events])
        return Loaded(source.window(0, end_s + 1), source.start, source.ignored)


def _chosen(files: list[Member], options: Options, name: str) -> list[Member]:
    if not files:
        raise ReadError(f"{name} holds no files, so no known channel.")
    patterns = [f"*/{pattern.lower().strip('/')}" for pattern in options.only]
    patterns += [f"{pattern}/*" for pattern in patterns]
    chosen = [f for f in files if any(fnmatchcase(f"/{f.name.lower()}", p) for p in patterns)]
    if patterns and not chosen:
        shown = ", ".join(member.name for member in files[:12])
        raise ReadError(f"--only matches none of the files in {name}: {shown}.")
    return chosen or files


def _read_all(reading: Reading, name: str) -> None:
    passed: list[tuple[Member, NoSignalError]] = []
    for member in reading.files:
        try:
            _read(reading, member)
        except NoSignalError as error:
            if len(reading.files) == 1:
                raise
            passed.append((member, error))
    if not reading.formats:
        details = " ".join(str(error) for _, error in passed[:5])
        raise ReadError(f"{name} holds no recording that Pulsewell can read. {details}")
    if npz.FORMAT in reading.formats.values() and len(reading.formats) > 1:
        raise ReadError(f"{name} holds {len(reading.formats)} recordings. {ONE_AT_A_TIME}")
    reading.ignored += [
        f"{member.name} ({error.reason})" if "--only" in error.reason else member.name
        for member, error in passed
    ]
    reading.ignored += [member.name for member in reading.all_files if member not in reading.files]
    if len(set(reading.formats.values()) - {apps.GENERIC}) > 1:
        found = " and ".join(sorted(set(reading.formats.values())))
        raise ReadError(f"{name} mixes {found}. {ONE_AT_A_TIME}")


def _read(reading: Reading, member: Member) -> None:
    if member.arrays:
        if len(reading.formats) > 1:
            raise ReadError(f"{member.name} is one of several recordings. {ONE_AT_A_TIME}")
        npz.read(reading, member, member.arrays)
        return
    head = member.head()
    if edf.recognises(head):
        edf.read(reading, member)
        return
    _refuse_other_formats(member, head)
    if heading := empatica.heading_of(head):
        empatica.read(reading, member, heading)
    else:
        delimited.read(reading, member, head)


def _refuse_other_formats(member: Member, head: bytes) -> None:
    for offset, mark, what, cure in OTHER_FORMATS:
        if head.startswith(mark, offset) and b"\0" in head:
            raise NoSignalError(member.name, f"it is {what}", cure)
    opening = head[:4000].decode(text.encoding_of(head), "replace")
    if sum(ord(c) < 32 and c not in "\t\r\n" for c in opening) > 0.05 * len(opening):
        cure = "docs/formats.md lists those that it does."
        raise NoSignalError(member.name, "it is not in a format that Pulsewell reads", cure)
    if "".join(opening.split()).startswith(('{"', "[{", "<?xml", "<!DOCTYPE", "<html")):
        raise NoSignalError(member.name, "it is JSON or markup, not a table", AS_CSV)
