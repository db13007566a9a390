"""The interface of a file format: a `Format` recognises and reads an `InputFile`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from companion.readers.archives import Member
from companion.readers.channels import names
from companion.readers.channels.column import Column
from companion.readers.reading import Reading
from companion.readers.tables import text
from companion.readers.tables.dialect import Dialect
from companion.readers.tables.layout import Layout, layout_of
from companion.readers.tables.reader import read_table


@dataclass(eq=False)
class InputFile:
    """One file of the input. Each property is computed once, however many formats look at it."""

    reading: Reading  # where a format puts its tracks, notes and metadata
    member: Member  # the file's name, and `open()` for a stream of its bytes

    @cached_property
    def head(self) -> bytes:
        """The first 256 KiB, after any gzip is unpacked."""
        return self.member.head()

    def sibling(self, stem: str) -> Member | None:
        """Find another file of the export by its path from this file's folder, less the extension.

        Case is ignored, and files that --only leaves out are found too.
        """
        wanted = f"{self.member.folder}/{stem}".lower().removeprefix("./")
        return self.reading.by_path.get(wanted)

    def sibling_rows(self, stem: str) -> list[dict[str, str]]:
        """Read a sibling that is a small table, with lower-case keys. A missing one has no rows."""
        if (other := self.sibling(stem)) is None:
            return []
        lines = text.lines_of(other.head())
        separator = text.separator_of(lines)
        rows = [row for line in lines if len(row := text.split(line, separator)) > 1]
        return [dict(zip(map(names.normalise, rows[0]), row, strict=False)) for row in rows[1:]]

    @cached_property
    def layout(self) -> Layout:
        """The header and first rows. If the file is no table, this raises `ReadError`."""
        return layout_of(self.member, self.head)

    @cached_property
    def keys(self) -> list[str]:
        """The table's column names, in lower case and without spaces or underscores."""
        return [re.sub(r"[\s_]", "", names.normalise(label)) for label in self.layout.labels]

    @cached_property
    def columns(self) -> list[Column | None]:
        """What each column of the table holds, judged by its name alone. None if unknown."""
        layout = self.layout
        if not layout.has_header and len(layout.labels) <= 2:
            *time, values = layout.labels
            if column := names.identify_by_file(values, None, self.member.stem):
                return [*(Column(label, "time") for label in time), column]
        return [
            names.identify(label, unit, self.member.stem) if layout.has_header else None
            for label, unit in zip(layout.labels, layout.units, strict=True)
        ]

    def read_table(self, dialect: Dialect) -> None:
        read_table(self.reading, self.member, self.layout, dialect)


@dataclass(frozen=True, kw_only=True)
class Format:
    """A file format. Each module in the registry defines one, as `FORMAT`.

    `read` adds tracks to `file.reading.tracks`, itself or through `file.read_table`. It raises
    `NoSignalError` to skip a file, and `ReadError` to stop the import.

    A format of several files is called once for each. It finds the others with `file.sibling`, and
    may recognise a file that only describes the others and add nothing for it. A zip arrives as
    its members. Dated tracks of one sensor that follow one another are joined afterwards.
    """

    name: str  # shown to the user, and part of the name of the device that an import creates
    recognises: Callable[[InputFile], bool]
    read: Callable[[InputFile], None]
    native: bool = False  # one file is a whole recording, in Pulsewell's own channels and units
    generic: bool = False  # its files may be read together with those of another format
