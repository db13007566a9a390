"""Decide how a table's columns are read: each one's parser, and each sensor's clock."""

from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import chain

from companion.readers.channels import names
from companion.readers.channels.column import Column
from companion.readers.reading import Reading
from companion.readers.tables import date_columns, numbers, preamble, time_columns
from companion.readers.tables.clock import Clock
from companion.readers.tables.dialect import Dialect
from companion.readers.tables.layout import Layout
from companion.readers.tables.numbers import NumberParser
from companion.readers.timing import dates


def assign_clocks(
    reading: Reading,
    file: str,
    layout: Layout,
    dialect: Dialect,
    columns: Sequence[Column | None],
    parsers: dict[int, NumberParser],
    groups: list[list[int]],
) -> list[tuple[Clock | None, list[list[int]]]]:
    """Pair sensors with clocks: one for all, unless each has a column of times to itself."""

    def clock_among(kept: Container[int]) -> Clock | None:
        some = [column if index in kept else None for index, column in enumerate(columns)]
        clock = time_columns.clock_of(
            reading, file, layout, some, parsers, shared_counter=dialect.shared_counter
        )
        if clock and not clock.dated and (to_unix := dialect.to_unix):
            own = clock.read
            return replace(clock, dated=True, read=lambda frame: to_unix(own(frame)))
        return preamble.dated(reading, file, layout, clock) if clock and not clock.dated else clock

    owned: defaultdict[int, list[list[int]]] = defaultdict(list)
    for group in groups:
        owned[names.time_column_for(columns, group[0])].append(group)
    if len(owned) > 1 and -1 not in owned:
        dating = [i for i, c in enumerate(columns) if c and c.channel in ("date", "zone")]
        pairs = [(clock_among({time, *dating, *chain(*own)}), own) for time, own in owned.items()]
        if {clock and clock.dated for clock, _ in pairs} in ({True}, {False}):
            return pairs
    return [(clock_among(range(len(columns))), groups)]


def number_parsers(
    reading: Reading, file: str, layout: Layout, columns: Sequence[Column | None]
) -> dict[int, NumberParser]:
    numeric = {}
    for index, column in enumerate(columns):
        if not column or column.channel in ("confidence", "zone") or "part" in column.tags:
            continue
        cells = layout.cells(index)
        if column.channel in ("time", "date"):
            counts = sum(map(numbers.is_number, cells[:50])) > len(cells[:50]) / 2
            is_day = column.channel == "date" and date_columns.is_day(cells)
            if not counts or is_day or dates.has_clock(cells[0]):
                continue
        numeric[index] = column.label, cells
    return numbers.parsers_for(file, numeric, layout.separator, reading.options.decimal)
