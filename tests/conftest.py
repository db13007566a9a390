import os
from pathlib import Path

import pytest

from benchmarks.corpus import Corpus


@pytest.fixture(scope="session")
def corpus():
    folder = os.environ.get("PULSEWELL_CORPUS")
    if not folder:
        pytest.skip("needs real recordings: set PULSEWELL_CORPUS to their folder")
    assert Path(folder).is_dir(), f"PULSEWELL_CORPUS is {folder}, which is not a folder"
    return Corpus(Path(folder))


@pytest.fixture
def exports():
    if not (folder := os.environ.get("PULSEWELL_EXPORTS")):
        pytest.skip("needs real exports: set PULSEWELL_EXPORTS to their folder")
    return Path(folder)
