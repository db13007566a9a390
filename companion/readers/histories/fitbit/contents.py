"""Load one file of an export whole, as JSON or as a table. Each failure is a `ReadError`."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime
from typing import TypeVar

import msgspec
import numpy as np

from analytics.arrays import FloatArray
from companion.errors import ReadError
from companion.readers.archives import Member
from companion.readers.tables.encoding import encoding_of

LARGEST_BYTES = 32 * 2**20  # a day of pulse at 1 Hz takes 9 MB
MOST_ROWS = 500_000
MOST_CELLS = 3_000_000
HEADER_LINES = 10  # among which the header is sought
AS_EXPORTED = "Give the file as Google exported it."
UNIX = datetime(1970, 1, 1, tzinfo=UTC)

_Entry = TypeVar("_Entry")
_MAY_BE_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def decoded(data: bytes) -> str:
    return data.decode(encoding_of(data[:4096]), "replace")


def _text_of(member: Member) -> str:
    with member.open() as stream:
        data = stream.read(LARGEST_BYTES + 1)
    if len(data) > LARGEST_BYTES:
        raise ReadError(f"{member.name} is over {LARGEST_BYTES // 2**20} MiB. {AS_EXPORTED}")
    return decoded(data)


def entries(member: Member, listed: type[list[_Entry]]) -> list[_Entry]:
    """Fitbit writes some numbers as strings, so those are converted."""
    try:
        return msgspec.json.decode(_text_of(member), type=listed, strict=False)
    except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
        raise ReadError(f"{member.name} is cut short or damaged ({error}). {AS_EXPORTED}") from None


def find_header(text: str, needed: Sequence[str]) -> tuple[int, str, list[str]] | None:
    """Return the number of lines before the header, its separator and its names."""
    for before, line in enumerate(re.split(r"\r\n?|\n", text[: 2**13])[:HEADER_LINES]):
        for separator in ",;\t":
            names = [" ".join(each.strip(" '\"").lower().split()) for each in line.split(separator)]
            if all(each in names for each in needed):
                return before, separator, names
    return None


class Table:
    """A spreadsheet may have saved it again. What that has made ambiguous is refused."""

    def __init__(self, member: Member, needed: Sequence[str]) -> None:
        self._name, text = member.name, _text_of(member)
        if not (header := find_header(text, needed)):
            raise self._error(f"lacks one of the columns {', '.join(needed)}")
        before, self._separator, self._names = header
        lines = max(text.count("\n"), text.count("\r"))
        if lines > MOST_ROWS or text.count(self._separator) > MOST_CELLS:
            raise self._error(f"has over {MOST_ROWS:,} rows or {MOST_CELLS:,} cells")
        stream = io.StringIO(text, newline=None)
        for _ in range(before + 1):
            stream.readline()
        try:
            rows = csv.reader(stream, delimiter=self._separator, skipinitialspace=True, strict=True)
            self._rows = list(filter(any, rows))
        except csv.Error as error:
            raise self._error(f"is damaged ({error})") from None
        if set(map(len, self._rows)) - {len(self._names)}:
            self._rows = [self._fitted(row) for row in self._rows if "".join(row).strip()]

    def __len__(self) -> int:
        return len(self._rows)

    def texts(self, column: str) -> list[str]:
        """Return a column's cells, which are empty if the table lacks it."""
        if column not in self._names:
            return [""] * len(self)
        index = self._names.index(column)
        return [row[index].strip() for row in self._rows]

    def ids(self, column: str) -> list[str]:
        if any("E+" in each for each in self.texts(column)):
            raise self._error(f"has lost digits of {column}, as happens in a spreadsheet")
        return self.texts(column)

    def numbers(self, column: str) -> FloatArray:
        """An empty cell is NaN."""
        cells = self.texts(column)
        different = set(cells)
        if self._separator != "," or any("," in each for each in different):
            marked = [each for each in different if "," in each or "." in each]
            marks = {mark for each in marked for mark in ",." if mark in each}
            if len(marks) > 1 or (marked and all(map(_MAY_BE_GROUPED.fullmatch, marked))):
                raise self._error(f"has marks in {column!r} that may be decimal or of thousands")
        return self._parsed(column, cells, _number, "a number")

    def instants(self, column: str) -> FloatArray:
        return self._parsed(column, self.texts(column), instant, "a time like 2026-03-14T09:30:00Z")

    def days(self, column: str) -> FloatArray:
        """Return days from 1970. The time and zone of a daily row mean nothing."""
        return self._parsed(column, self.texts(column), _day, "a date like 2026-03-14")

    def _parsed(
        self, column: str, cells: list[str], parse: Callable[[str], float], expected: str
    ) -> FloatArray:
        parsed: list[float] = []
        try:
            parsed.extend(map(parse, cells))
        except (ValueError, TypeError):
            row = len(parsed) + 1
            raise self._error(f"has a {column!r} in row {row} that is not {expected}") from None
        return np.array(parsed, dtype=float)

    def _fitted(self, row: list[str]) -> list[str]:
        width = len(self._names)
        if any(row[width:]) or any(self._names[len(row) :]):
            raise self._error(f"has a row of {len(row)} cells under a header of {width}")
        return row

    def _error(self, cause: str) -> ReadError:
        return ReadError(f"{self._name} {cause}. {AS_EXPORTED}")


def instant(text: str) -> float:
    """A time without a zone raises `TypeError`."""
    return (datetime.fromisoformat(text) - UNIX).total_seconds()


def _day(text: str) -> float:
    return (date.fromisoformat(text[:10]) - UNIX.date()).days


def _number(text: str) -> float:
    return float(text.replace(",", ".")) if text and text != "null" else np.nan
