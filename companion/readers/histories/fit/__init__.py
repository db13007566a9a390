"""Garmin's FIT format, which most sports watches and bicycle computers write."""

from collections.abc import Sequence

from companion.readers.archives import Member
from companion.readers.histories.base import HistoryFormat
from companion.readers.histories.history import History


def recognises(_member: Member, head: bytes) -> bool:
    return head[8:12] == b".FIT" and head[0] in (12, 14)


def read(history: History, members: Sequence[Member]) -> None:
    from companion.readers.histories.fit import files  # fitdecode's profile is slow to import

    for member in members:
        files.read(history, member)


FORMAT = HistoryFormat(name="FIT", recognises=recognises, read=read)
