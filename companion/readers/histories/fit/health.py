"""The readings, weights and sleep that FIT files other than activities hold."""

from itertools import pairwise

import numpy as np

from analytics import Span
from companion.readers.histories.fit.messages import FitFile
from companion.readers.histories.history import History
from companion.readers.histories.workouts import add_readings
from trackers.wire.report_epochs import sleeps_from_stages

# For each kind of message, its field and the measure that it gives.
READINGS = {
    "weight_scale": ("weight", "weight_kg"),
    "spo2_data": ("reading_spo2", "spo2"),
    "respiration_rate": ("respiration_rate", "breathing_rate"),
    "hrv_value": ("value", "hrv"),
    "hrv_status_summary": ("last_night_average", "night_hrv"),
    "monitoring_hr_data": ("current_day_resting_heart_rate", "resting_heart_rate"),
    "max_met_data": ("vo2_max", "cardio_fitness"),
}
KINDS = (*READINGS, "sleep_level")
STAGES = {"awake": "wake", "light": "light", "deep": "deep", "rem": "rem"}
STILL_WEIGHING = 0xFFFE
SLEEP_EVENT = 74  # not in Garmin's published profile; Gadgetbridge reads it so
LONGEST_STAGE_S = 6 * 3600


def add_health(history: History, file: FitFile, source: str) -> None:
    for kind, (field, measure) in READINGS.items():
        if kind not in file:
            continue
        messages = file[kind]
        t, values = messages.t, messages[field]
        if kind == "weight_scale":
            values[messages.raw(field)[:, 0] == STILL_WEIGHING] = np.nan
        elif kind == "spo2_data":
            values[np.array(messages.words("mode")) == "off_wrist"] = np.nan
        elif kind == "max_met_data":
            t = messages.time("update_time")
        elif kind == "monitoring_hr_data":  # it is revised through the day
            values[np.flatnonzero(values > 0)[:-1]] = np.nan
        add_readings(history, source, measure, t, values)
    if "sleep_level" in file:
        for sleep in sleeps_from_stages(_stages(file)):
            history.add_sleep(source, sleep)


def _stages(file: FitFile) -> list[Span]:
    """A level is stamped at its end. An event marks when the first began."""
    levels, events = file["sleep_level"], file["event"]
    began = events.t[(events["event"] == SLEEP_EVENT) & (events["event_type"] == 0)]
    ends = [*zip(levels.t.tolist(), levels.words("sleep_level"), strict=True)]
    ends += [(t, "") for t in began.tolist()]
    return [
        Span(start, end, STAGES[level])
        for (start, _), (end, level) in pairwise(sorted(e for e in ends if np.isfinite(e[0])))
        if level in STAGES and 0 < end - start <= LONGEST_STAGE_S
    ]
