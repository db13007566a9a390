"""Choose a table's heart rate, where several columns could be it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from companion.readers.channels import names
from companion.readers.channels.column import Column
from companion.readers.tables.layout import Layout
from companion.readers.tables.numbers import sampled_numbers

PLAIN = names.HEART | names.VALUE | names.word_set("heart pulse rate count min current instant")


def with_one_heart_rate(layout: Layout, found: Sequence[Column | None]) -> list[Column | None]:
    columns = list(found)
    rates = [i for i, c in enumerate(columns) if c and c.channel == "heart_rate"]
    filled = [index for index in rates if layout.cells(index)]
    if len(filled) > 1:
        best = _best(layout, filled)
        spare = frozenset({"spare"})
        return [
            replace(c, tags=c.tags | spare) if c and i in rates and i != best else c
            for i, c in enumerate(columns)
        ]
    return columns


def _best(layout: Layout, rates: list[int]) -> int:
    """Prefer a plain name, then a mean, then the column whose values lie between the others'."""
    words = {i: {w for w in names.words(layout.labels[i]) if w.isalpha()} for i in rates}
    shared = set.intersection(*words.values())
    plain = [index for index in rates if words[index] - shared <= PLAIN]
    means = [index for index in rates if words[index] & names.MEAN]
    if plain or means or len(rates) == 2:
        return (plain or means or rates)[0]
    return sorted(rates, key=lambda index: _usual(layout, index))[len(rates) // 2]


def _usual(layout: Layout, index: int) -> float:
    values = sampled_numbers(layout, index)
    return float(np.median(values[values > 0])) if (values > 0).any() else 0.0
