"""Empatica E4: a file for each sensor, whose first row is its start in UTC and second its rate."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from companion.readers.channels import names
from companion.readers.channels.column import INTERVALS, Column
from companion.readers.formats.base import Format, InputFile
from companion.readers.reading import NoSignalError
from companion.readers.tables import numbers, text
from companion.readers.tables.dialect import Dialect
from companion.readers.tables.encoding import encoding_of
from companion.readers.tables.layout import Layout
from companion.readers.tables.table import Table

SENSORS = {
    "acc": [Column(axis, f"accel_{axis}", "1/64g", stated=True) for axis in "xyz"],
    "bvp": [Column("BVP", "ppg_green")],
    "temp": [Column("TEMP", "skin_temp", "C")],
    "hr": [Column("HR", "heart_rate", "bpm")],
}
# For a renamed file, by its columns and rate. Temperature and skin conductance look alike.
BY_SHAPE = {(3, 32.0): "acc", (1, 64.0): "bvp", (1, 1.0): "hr"}
RATES_HZ = (1, 4, 32, 64)
UNIX_S = 1.3e9, 4.1e9  # from 2011, before the first was made


@dataclass(frozen=True)
class Heading:
    start: float
    hz: float
    layout: Layout


def _heading(head: bytes) -> Heading | None:
    lines = text.lines_of(head)
    for separator in dict.fromkeys([text.separator_of(lines), ";"]):
        rows = [
            (n, row) for n, line in enumerate(lines[:40]) if (row := text.split(line, separator))
        ]
        while rows and not text.is_value(rows[0][1][0]):  # a title, but not a header
            if any(map(names.identify, rows.pop(0)[1])):
                return None
        if len(rows) < 2:
            continue
        (_, starts), (line, rates) = rows[:2]
        start, hz = _repeated_value(starts), _repeated_value(rates)
        if len(starts) == len(rates) and UNIX_S[0] < start < UNIX_S[1] and hz in RATES_HZ:
            width = len(starts)
            body = (text.split(each, separator) for each in lines[line + 1 :])
            layout = Layout(
                encoding=encoding_of(head),
                separator=separator,
                labels=[""] * width,
                units=[""] * width,
                has_header=False,
                preamble=[],
                skipped_lines=line + 1,
                sample=[(row + [""] * width)[:width] for row in body if row],
            )
            return Heading(start, hz, layout)
    return None


def _repeated_value(cells: list[str]) -> float:
    """Return the value that a row repeats for each column, or NaN."""
    values = {_value(cell) for cell in cells}
    return values.pop() if len(values) == 1 else math.nan


def _value(cell: str) -> float:
    if ":" in cell:  # later exports write the start as text
        with suppress(ValueError):
            moment = datetime.fromisoformat(cell)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    either = (numbers.NumberParser("", mark).parse_cell(cell) for mark in ".,")
    return next((value for value in either if not math.isnan(value)), math.nan)


def recognises(file: InputFile) -> bool:
    return _heading(file.head) is not None or _start_of_beats(file.head) is not None


def _start_of_beats(head: bytes) -> float | None:
    """IBI.csv has no rate. Its first row is its start, and the word IBI."""
    first, _, second = "".join(text.lines_of(head[:200])[:1]).partition(",")
    start = _value(first.strip()) if second.strip() == "IBI" else math.nan
    return start if UNIX_S[0] < start < UNIX_S[1] else None


def _read_beats(file: InputFile, start: float) -> None:
    if any(each.stem == "bvp" for each in file.reading.files):
        raise NoSignalError(file.member.name, "beats are taken from the PPG")
    columns = [Column("its first column", "time", "s"), Column("IBI", INTERVALS)]
    file.read_table(Dialect(columns, "wrist", to_unix=lambda t: t + start))


def read(file: InputFile) -> None:
    if start := _start_of_beats(file.head):
        _read_beats(file, start)
        return
    reading, member, heading = file.reading, file.member, _heading(file.head)
    assert heading is not None
    layout, tokens = heading.layout, set(re.findall(r"[a-z]+", member.stem))
    named = next((kind for kind in (*SENSORS, "eda") if kind in tokens), None)
    kind = named or BY_SHAPE.get((len(layout.labels), heading.hz), "")
    found = SENSORS.get(kind, [])
    if len(found) != len(layout.labels):
        advice = "Give the session's whole zip, or its files under their own names."
        raise NoSignalError(member.name, "it is not an E4's BVP, ACC, TEMP or HR file", advice)
    layout = replace(layout, labels=[column.label for column in found])
    columns = reading.map_columns(layout.labels, found)
    if not any(columns):
        raise NoSignalError(member.name, "--map leaves it out")
    cells = {index: (label, layout.cells(index)) for index, label in enumerate(layout.labels)}
    parsers = numbers.parsers_for(member.name, cells, ",", reading.options.decimal)
    table = Table(reading, member, layout, columns, names.groups(columns), parsers)
    table.read_even(heading.hz, heading.start)
    reading.placements[member.name] = "wrist"


FORMAT = Format(name="Empatica E4", recognises=recognises, read=read)
