"""Real recordings with reference values: one folder a data set, one .npz a recording."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from analytics import Channel, Recording, Result, analyze
from analytics.recording import PLACEMENTS


@dataclass(frozen=True, eq=False)
class Case:
    """A recording, and beside it the reference values that the algorithms never see."""

    name: str
    recording: Recording
    truth: dict[str, Any]
    meta: dict[str, Any]

    @cached_property
    def result(self) -> Result:
        return analyze(self.recording)


class Corpus:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._loaded: dict[Path, Case] = {}

    def cases(self, data_set: str, pattern: str = "*") -> list[Case]:
        """Load a set's recordings whose names match; none if the set is absent."""
        paths = sorted((self.folder / data_set).glob(f"{pattern}.npz"))
        for path in paths:
            if path not in self._loaded:
                self._loaded[path] = _load(path)
        return [self._loaded[path] for path in paths]


def _load(path: Path) -> Case:
    with np.load(path) as file:
        truth = {key: file[key] for key in file if key.startswith("truth_")}
        meta = json.loads(str(file["meta"]))
        channels = {k: Channel(file[k], file[f"{k}__hz"]) for k in file if f"{k}__hz" in file}
    placement = next((p for p in PLACEMENTS if p in str(meta.get("placement"))), "unknown")
    return Case(path.stem, Recording(channels, placement), truth, meta)
