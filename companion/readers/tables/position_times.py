"""Read positions by times that no other sensor of the table uses."""

from contextlib import suppress
from dataclasses import replace

from companion.errors import ReadError
from companion.readers.archives import Member
from companion.readers.channels import names, units
from companion.readers.channels.column import Column
from companion.readers.reading import NoSignalError, Reading
from companion.readers.tables import mixing, preamble
from companion.readers.tables.dialect import Dialect
from companion.readers.tables.layout import Layout
from companion.readers.tables.planning import assign_clocks, number_parsers
from companion.readers.tables.positions import NO_FIX, Positions
from companion.readers.tables.table import Table


def retime(
    reading: Reading,
    member: Member,
    layout: Layout,
    dialect: Dialect,
    columns: list[Column | None],
    positions: Positions,
) -> set[int]:
    """Tables may stand side by side. Use the positions' own times, if they fit the others'."""
    theirs = names.time_column_for(columns, positions.indexes[0])
    first = names.time_column_for(columns, names.groups(columns)[0][0])
    tracks = [each for each in reading.tracks if each.file == member.name and each.blocks]
    if -1 in (theirs, first) or theirs == first or not tracks:
        return set()
    kept = [
        c if c and (i == theirs or c.channel in ("date", "zone")) else None
        for i, c in enumerate(columns)
    ]
    own = replace(positions, track=None)
    with suppress(ReadError):
        used = _read_positions(reading, member, layout, dialect, kept, own)
        if own.track and any(own.track.overlaps(each) for each in tracks):
            positions.track = own.track
            return used
    return set()


def read_positions_alone(
    reading: Reading,
    member: Member,
    layout: Layout,
    dialect: Dialect,
    columns: list[Column | None],
    positions: Positions,
) -> set[int]:
    """Whatever is wrong with the table, the files beside it are still read."""
    try:
        mixing.refuse_mixed_rows(reading, member, layout, columns)
        used = _read_positions(reading, member, layout, dialect, columns, positions)
    except ReadError as error:
        reason = str(error).removeprefix(member.name).lstrip(": ").rstrip(".")
        raise NoSignalError(member.name, reason) from None
    if not positions.keep():
        raise NoSignalError(member.name, NO_FIX, "Write south and west as negative numbers.")
    return used


def _read_positions(
    reading: Reading,
    member: Member,
    layout: Layout,
    dialect: Dialect,
    columns: list[Column | None],
    positions: Positions,
) -> set[int]:
    file = member.name
    parsers = number_parsers(reading, file, layout, columns)
    for index, column in enumerate(columns):
        if column and not column.unit:
            columns[index] = replace(column, unit=units.parse_unit(layout.units[index]))
    ((clock, _),) = assign_clocks(reading, file, layout, dialect, columns, parsers, [])
    table = Table(reading, member, layout, columns, [], parsers, positions)
    if clock:
        table.read_timed(clock)
        return set(clock.columns)
    hz = preamble.stated_rate(reading, file, layout)
    table.read_even(hz, preamble.stated_start(reading, file, layout))
    return set()
