"""The archive's format, version 1. docs/your-data.md describes it."""

from django.db import models

from accounts.models import Profile, Weight
from trackers.alerts.models import QuietHours, Rule
from trackers.devices.models import Device, Epoch, Mask
from trackers.metrics.models import Correction, MeasuredDistance, SpO2Reading
from trackers.sensing.models import Alarm

FORMAT, VERSION = "pulsewell-archive", 1
MANIFEST, SETTINGS, RAW = "pulsewell.json", "settings.json", "raw"

Table = tuple[type[models.Model], tuple[str, ...]]

# The lists in settings.json, in the order in which they are restored.
TABLES: dict[str, Table] = {
    "profile": (
        Profile,
        ("birth_date", "sex", "height_cm", "timezone", "units", "step_goal", "floor_goal",
         "active_goal"),
    ),
    "quiet_hours": (QuietHours, ("start", "end")),
    "rules": (
        Rule,
        ("name", "enabled", "email", "tracker", "in_quiet_hours", "threshold", "upper", "minutes",
         "at"),
    ),
    "devices": (
        Device,
        ("id", "name", "model", "placement", "fixtures", "pool_length_m", "metres_per_rotation"),
    ),
    "weights": (Weight, ("date", "kg", "source", "reported")),
    "corrections": (Correction, ("device", "start", "end", "label")),
    "spo2_readings": (SpO2Reading, ("device", "at", "spo2")),
    "distances": (MeasuredDistance, ("device", "start", "end", "distance_m")),
    "masks": (Mask, ("device", "kind", "start", "end")),
    "alarms": (Alarm, ("device", "time", "weekdays", "window_minutes", "label", "enabled")),
}  # fmt: skip
# Each line of a raw file has these, and `data` in Base64.
EPOCH: Table = (
    Epoch,
    ("start", "clock_offset_s", "timezone", "quarantine", "reason", "left_out", "as_of"),
)
LATER = ("as_of", "source", "reported")  # fields that an older archive lacks
# The fields whose key in the archive is not their name.
KEYS = {"quarantine": "held"}
