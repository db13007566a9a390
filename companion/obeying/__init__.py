"""A simulated tracker that obeys its directives, on skin of any tone and a band of any fit."""

from companion.obeying.device import ObeyingTracker
from companion.obeying.hardware import GREEN_ONLY, SENSOR
from companion.obeying.live import wear_live
from companion.obeying.wrist import Wrist

__all__ = ["GREEN_ONLY", "SENSOR", "ObeyingTracker", "Wrist", "wear_live"]
