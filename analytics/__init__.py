"""Signals in, figures out. The names exported here are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING

from analytics.recording import Channel, Probe, Recording, RecordingError, SensorSetting
from analytics.result import Result
from analytics.series import Series, Span
from analytics.wearer import Calibration, Wearer

if TYPE_CHECKING:
    from analytics.pipeline import analyze
    from analytics.sleep.staging import stage_sleep
else:  # SciPy takes a second or two to load, and most commands need only the types

    def __getattr__(name):
        modules = {"analyze": "analytics.pipeline", "stage_sleep": "analytics.sleep.staging"}
        if name not in modules:
            raise AttributeError(f"module 'analytics' has no attribute {name!r}")
        return getattr(import_module(modules[name]), name)


__all__ = [
    "Calibration",
    "Channel",
    "Probe",
    "Recording",
    "RecordingError",
    "Result",
    "SensorSetting",
    "Series",
    "Span",
    "Wearer",
    "analyze",
    "stage_sleep",
]
