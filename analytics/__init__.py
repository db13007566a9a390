"""Signals in, figures out. The names exported here are the public interface (docs/python.md).

`recording` and `wearer` define the input, and `result` and `series` the output. Then read:

1. `pipeline.analyze`, which turns samples into series. It runs `vital_signs` (the `optical` and
   `wear` packages), `motion`, `temperature` and `energy`.
2. `timeline`, which joins the results of many blocks on one clock.
3. `day`, which turns a timeline into figures, with the help of `sleep` and `workouts`.
   `route` adds what the positions show, and `sources` the `reports` of other devices.
4. `summary`, which does all of that for one recording of any length.

`assessments` compares a day with earlier days, and `sensing` tells a tracker how to sense.
pyproject.toml lists the layers: a module imports only from those below it.

A module that the web server imports writes `import scipy`, which loads each part on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from analytics.recording import Channel, Probe, Recording, RecordingError, SensorSetting
from analytics.result import Result
from analytics.series import Series, Span
from analytics.summary.result import Episode, PoolLength, Summary, SummaryFigure
from analytics.wearer import Calibration, Wearer

if TYPE_CHECKING:
    from analytics.pipeline import analyze
    from analytics.sleep.staging import stage_sleep
    from analytics.summary.pipeline import summarize
else:  # SciPy takes a second or two to load, and most commands need only the types

    def __getattr__(name):
        modules = {
            "analyze": "analytics.pipeline",
            "stage_sleep": "analytics.sleep.staging",
            "summarize": "analytics.summary.pipeline",
        }
        if name not in modules:
            raise AttributeError(f"module 'analytics' has no attribute {name!r}")
        return getattr(import_module(modules[name]), name)


__all__ = [
    "Calibration",
    "Channel",
    "Episode",
    "PoolLength",
    "Probe",
    "Recording",
    "RecordingError",
    "Result",
    "SensorSetting",
    "Series",
    "Span",
    "Summary",
    "SummaryFigure",
    "Wearer",
    "analyze",
    "stage_sleep",
    "summarize",
]
