"""Empatica E4: a file for each sensor, whose first row is its start in UTC and second its rate."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from companion.readers import names, numbers, text
from companion.readers.members import Member
from companion.readers.reading import NoSignalError, Reading
from companion.readers.table import Table
from companion.readers.tracks import Column

FORMAT = "Empatica E4"
SENSORS = {
    "acc": [Column(axis, f"accel_{axis}", "1/64g", stated=True) for axis in "xyz"],
    "bvp": [Column("BVP", "ppg_green")],
    "temp": [Column("TEMP", "skin_temp", "C")],
    "hr": [Column("HR", "heart_rate", "bpm")],
}
# For a renamed file, by its columns and rate. Temperature and skin conductance look alike.
BY_SHAPE = {(3, 32.0): "acc", (1, 64.0): "bvp", (1, 1.0): "hr"}
_START = re.compile(r"[12]\d{9}([.,]\d*)?|\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)?")
_RATE = re.compile(r"(1|4|32|64)([.,]0*)?")


@dataclass(frozen=True)
class Heading:
    start: float
    hz: float
    layout: text.Layout


def heading_of(head: bytes) -> Heading | None:
    lines = text.lines_of(head)[: text.SAMPLE_ROWS]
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
        alike = len(set(starts)) == len(set(rates)) == 1 and len(starts) == len(rates)
        if alike and _START.fullmatch(starts[0]) and (rate := _RATE.fullmatch(rates[0])):
            width = len(starts)
            body = (text.split(each, separator) for each in lines[line + 1 :])
            layout = text.Layout(
                encoding=text.encoding_of(head),
                separator=separator,
                labels=[""] * width,
                units=[""] * width,
                has_header=False,
                preamble=[],
                skipped_lines=line + 1,
                sample=[(row + [""] * width)[:width] for row in body if row],
            )
            try:
                return Heading(_unix_s(starts[0]), float(rate[1]), layout)
            except ValueError:
                return None
    return None


def _unix_s(cell: str) -> float:
    if ":" in cell:
        return datetime.fromisoformat(cell).replace(tzinfo=UTC).timestamp()
    return float(cell.replace(",", "."))


def read(reading: Reading, member: Member, heading: Heading) -> None:
    layout, said = heading.layout, set(re.findall(r"[a-z]+", member.stem))
    named = next((kind for kind in (*SENSORS, "eda") if kind in said), None)
    kind = named or BY_SHAPE.get((len(layout.labels), heading.hz), "")
    found = SENSORS.get(kind, [])
    if len(found) != len(layout.labels):
        cure = "Give the session's whole zip, or its files under their own names."
        raise NoSignalError(member.name, "it is not an E4's BVP, ACC, TEMP or HR file", cure)
    layout = replace(layout, labels=[column.label for column in found])
    columns = names.resolve(reading, layout.labels, found)
    if not any(columns):
        raise NoSignalError(member.name, "--map leaves it out")
    cells = {index: (label, layout.cells(index)) for index, label in enumerate(layout.labels)}
    readers = numbers.readers(member.name, cells, ",", reading.options.decimal)
    table = Table(reading, member, layout, columns, names.groups(columns), readers)
    table.read_even(heading.hz, heading.start)
    reading.formats[member.name], reading.placements[member.name] = FORMAT, "wrist"
