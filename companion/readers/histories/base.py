"""The interface of a format of finished figures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from companion.readers.archives import Member
from companion.readers.histories.history import History

SNIFF_BYTES = 4096


@dataclass(frozen=True, kw_only=True)
class HistoryFormat:
    """Each module in the registry defines one, as `FORMAT`.

    `recognises` is given a file and its first `SNIFF_BYTES`. `read` is given the files that were
    recognised: all at once if the format `is_export`, and otherwise one at a time. If it raises
    `ReadError` for one workout's file among others, that file is left out and named.
    """

    name: str  # shown to the user
    recognises: Callable[[Member, bytes], bool]
    read: Callable[[History, Sequence[Member]], None]
    is_export: bool = False  # of a whole account, whose other files are no recordings
