"""The directives, run one second at a time. This follows docs/sync-protocol.md line by line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

EFFORT_S, RESTLESS_S = 8, 300  # the two running averages
ALARM_LEAD_S = 600
ALARM_SYNC_S, FIT_SYNC_S = 60, 5


class Second(NamedTuple):
    """What the tracker does in one second."""

    state: str  # "off", "probing", or the mode in which it measures
    hz: float  # of the PPG
    lit: tuple[str, ...]
    pressure_hz: float


@dataclass
class Firmware:
    rules: Mapping[str, Any]
    state: str = "probing"  # or "off", or "measuring"
    unfound_s: int = 0
    effort_g: float = 0.0
    restless: float = 1.0
    active_until: int = 0
    exercise_until: int = 0
    rung: dict[int, int] = field(default_factory=dict)  # when each alarm rang, by its id

    def feel(self, now: int, motion_g: float) -> bool:
        """Take in a second's motion, and say whether to probe for skin."""
        rules, moving = self.rules, motion_g > self.rules["wake_g"]
        self.effort_g += (motion_g - self.effort_g) / EFFORT_S
        self.restless += (moving - self.restless) / RESTLESS_S
        if self.effort_g > rules["active_g"]:
            self.active_until = now + rules["active_hold_s"]
        if self.effort_g > rules["exercise_g"]:
            self.exercise_until = now + rules["exercise_hold_s"]
        if self.state == "off" and moving:
            self.state, self.unfound_s = "probing", 0
        self.unfound_s += 1
        asleep = self.state == "off" and not self.testing_fit(now)
        return bool(now % rules["recheck_s" if asleep else "probe_s"] == 0)

    def read_probe(self, now: int, detected: Sequence[float], motion_g: float) -> bool:
        """Judge a burst, dim pair first, and say whether to report it."""
        dim_a, dim_b, bright_a, bright_b = detected
        dim = (dim_a + dim_b) / 2
        rise = (bright_a + bright_b) / 2 - dim
        noise = max(abs(dim_a - dim_b), abs(bright_a - bright_b), 0.01 * dim)
        if rise <= self.rules["skin_ratio"] * noise:
            return True
        if rise < self.rules.get("skin_rise", 0) and motion_g <= self.rules["wake_g"]:
            return False  # a table, which the readings alone would pass for skin
        is_news = self.state != "measuring"
        self.state, self.unfound_s = "measuring", 0
        return is_news or now % self.rules["report_s"] == 0

    def act(self, now: int, battery: float) -> Second:
        rules = self.rules
        if self.unfound_s >= rules["probe_timeout_s"]:
            self.state = "off"
        for alarm in rules.get("alarms", ()):
            if now >= alarm["at"]:
                self.rung.setdefault(alarm["id"], now)
        stepping = now < self.active_until
        pressure_hz = rules["pressure_stepping_hz" if stepping else "pressure_hz"]
        testing = self.testing_fit(now)
        if self.state != "measuring" and not testing:
            return Second(self.state, 0, (), pressure_hz)
        mode = "active" if testing else self._mode(now, battery)
        hz, on_s, every_s = rules[mode]
        if now % every_s >= on_s and not self._nears_alarm(now, ALARM_LEAD_S):
            return Second(mode, hz, (), pressure_hz)
        retrying = now % rules["retry_s"] < rules["rest"][1]
        lit = tuple(path["name"] for path in rules["paths"] if path["on"] or retrying)
        return Second(mode, hz, lit, pressure_hz)

    def _mode(self, now: int, battery: float) -> str:
        if battery < self.rules["low_battery"]:
            return "saving"
        held = self.rules["hold_mode"] if now < self.rules.get("hold_until", 0) else None
        if now < self.exercise_until or held == "exercise":
            return "exercise"
        if now < self.active_until or held == "active":
            return "active"
        return "sleep" if self.restless < self.rules["sleep_share"] else "rest"

    def testing_fit(self, now: int) -> bool:
        test = self.rules.get("fit_test")
        return bool(test and now < test["start"] + test["rest_s"] + test["run_s"])

    def _nears_alarm(self, now: int, lead_s: int) -> bool:
        alarms = self.rules.get("alarms", ())
        return any(a["from"] - lead_s <= now and a["id"] not in self.rung for a in alarms)

    def next_sync(self, now: int, usual_s: int) -> int:
        """Return when to sync next: at the usual time, unless a fit test or an alarm needs it."""
        if self.testing_fit(now):
            return now + FIT_SYNC_S
        waiting = (a["from"] for a in self.rules.get("alarms", ()) if a["id"] not in self.rung)
        soon = (now + ALARM_SYNC_S if opens <= now else opens for opens in waiting)
        return int(min([now + usual_s - now % usual_s, *soon]))
