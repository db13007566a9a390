"""Apple Health's export: one XML document of all figures, and a GPX file for each route."""

from collections.abc import Sequence

from companion.readers.archives import Member
from companion.readers.histories import safe_xml
from companion.readers.histories.apple_health.document import Document
from companion.readers.histories.apple_health.routes import read_route_files
from companion.readers.histories.base import HistoryFormat
from companion.readers.histories.history import History

ROOT = "HealthData"


def read(history: History, members: Sequence[Member]) -> None:
    document = Document(history)
    for member in members:
        safe_xml.parse(member, ROOT, document.start, document.end)
    document.finish()
    read_route_files(history, document.route_files)


FORMAT = HistoryFormat(
    name="Apple Health",
    recognises=lambda member, head: safe_xml.root_of(head) == ROOT,
    read=read,
    is_export=True,
)
