"""Refuse a table whose rows are from several people or sensors, which would be read as one."""

from collections.abc import Container, Sequence

import numpy as np

from analytics.arrays import FloatArray
from companion.errors import ReadError
from companion.readers.archives import Member
from companion.readers.channels import names
from companion.readers.channels.column import Column
from companion.readers.reading import Reading
from companion.readers.tables import rows
from companion.readers.tables.layout import Layout
from companion.readers.tables.numbers import sampled_numbers
from companion.readers.tables.text import MISSING

PERSON = names.word_set(
    "user userid username uid subject subjectid subj participant participantid pid person wearer "
    "patient patientid athlete player rider runner member volunteer client who proband teilnehmer "
    "benutzer nutzer sportler utilisateur sujet usuario sujeto paciente"
)
BESIDE_PERSON = names.word_set("id name no nr num number code key uuid email full first last")
SENSOR = {"sensor", "sensor type", "sensor_type", "sensor name", "sensor_name", "type"}
SHOWN = 4
MOST_SOURCES = 30
TAKING_TURNS = 0.02  # the share of rows at which the source changes
ROUGHER = 5  # how much more the signal jumps between sources than within each


def refuse_mixed_rows(
    reading: Reading,
    member: Member,
    layout: Layout,
    columns: Sequence[Column | None],
    positions: Container[int] = (),
) -> None:
    """Look at each unused column, unless the user has set it aside with --map."""
    mapped = {names.normalise(key) for key in reading.options.columns}
    signals = [group[0] for group in names.groups(columns)]
    bare = any(column and "bare" in column.tags for column in columns)
    for index, label in enumerate(layout.labels):
        if (
            columns[index]
            or index in positions
            or {names.normalise(label), str(index + 1)} & mapped
        ):
            continue
        kinds = sorted(set(layout.cells(index)) - {label})
        if _names_a_person(label, kinds, len(layout.sample)):
            what, kinds = "people", _all_values(member, layout, index)
        elif bare and names.normalise(label) in SENSOR:
            what = "sensors"
        elif 1 < len(kinds) <= MOST_SOURCES and _take_turns(layout, index, signals):
            what = "people or sensors"
        else:
            continue
        if len(kinds) > 1:
            raise ReadError(
                f"{member.name}: its rows are from several {what} ({', '.join(kinds[:SHOWN])}), "
                f"told apart by {label}. Give each a file of its own. If they are all one, "
                f'--map "{label}=ignore" reads them together.'
            )


def _names_a_person(label: str, kinds: list[str], rows: int) -> bool:
    words = set(names.words(label))
    if words in ({"id"}, {"name"}):  # unless it numbers the rows or packets
        return len(kinds) <= min(3, rows / 10) or not any(map(str.isdecimal, kinds))
    return bool(words & PERSON) and words <= PERSON | BESIDE_PERSON


def _all_values(member: Member, layout: Layout, index: int) -> list[str]:
    """Read the whole column, since the second person may begin far down."""
    found: set[str] = set()
    for frame in rows.frames(member, layout, [index], {index}, ".", again=True):
        cells = (str(cell).strip()[:40] for cell in frame[index].dropna().unique())
        found |= {cell for cell in cells if not MISSING.fullmatch(cell)} - {layout.labels[index]}
        if len(found) > 1:
            break
    return sorted(found)


def _take_turns(layout: Layout, index: int, signals: list[int]) -> bool:
    """Say whether a signal jumps each time that this column changes, and goes on where it left."""
    _, all_sources = np.unique([row[index] for row in layout.sample], return_inverse=True)
    for signal in signals:
        values = sampled_numbers(layout, signal)
        read = np.isfinite(values) & (values != 0) & (values != 255)
        values, sources = values[read], all_sources[read]
        turns = np.diff(sources) != 0
        if turns.sum() < max(10, TAKING_TURNS * len(values)):
            continue
        resumed = np.append(False, turns)  # the first row of each turn
        order = np.argsort(sources, kind="stable")
        again = resumed[order][1:] & (np.diff(sources[order]) == 0)
        within, between = np.abs(np.diff(values[order]))[again], np.abs(np.diff(values))[turns]
        if len(within) and np.median(between) > ROUGHER * max(np.mean(within), _step(values)):
            return True
    return False


def _step(values: FloatArray) -> float:
    return float(np.diff(np.unique(values)).min(initial=np.inf))
