"""The formats of finished figures, and which files of an input are theirs."""

from collections import defaultdict
from collections.abc import Sequence
from importlib import import_module

from companion.errors import ReadError
from companion.readers.archives import DamagedError, Member
from companion.readers.histories.base import SNIFF_BYTES, HistoryFormat
from companion.readers.histories.history import History

# Modules of this package, each of which defines FORMAT. Exports come first: they read the routes
# and workouts that belong to them.
MODULES = ("apple_health", "fitbit", "fit", "gpx", "tcx")
FORMATS: list[HistoryFormat] = [import_module(f"{__package__}.{name}").FORMAT for name in MODULES]

Found = dict[HistoryFormat, list[Member]]


def recognise(files: Sequence[Member]) -> Found:
    found = defaultdict(list)
    for member in files:
        try:
            head = member.head(SNIFF_BYTES)
        except DamagedError as error:
            member.damage = str(error)
            continue
        if known := next((each for each in FORMATS if each.recognises(member, head)), None):
            found[known].append(member)
    return {each: found[each] for each in FORMATS if each in found}


def read_all(history: History, found: Found) -> tuple[list[HistoryFormat], list[ReadError]]:
    """Return the formats that were read, and what was wrong with the files that were left out."""
    read, errors = [], [ReadError(each.damage) for each in history.files if each.damage]
    for known, members in found.items():
        unclaimed = [each for each in members if each not in history.claimed]
        for part in [members] if known.is_export else ([each] for each in unclaimed):
            try:
                known.read(history, part)
            except ReadError as error:
                if known.is_export:
                    raise
                errors.append(error)
            else:
                read.append(known)
    return list(dict.fromkeys(read)), errors
