"""An ordinary working day, different for every seed."""

import numpy as np

from companion.simulator.bout import Bout
from companion.simulator.noise import Noise

HOUR_S = 3600
STOREY_M = 3.06  # eighteen stairs
STAIRS_PER_STOREY = 18


def plan_day(seed: int = 0, *, seconds: float = 24 * HOUR_S) -> list[Bout]:
    """Plan from one local midnight to the next, asleep at both and ending at the starting height.

    On a day of 23 or 25 hours, the morning's sleep takes up the difference.
    """
    if not 22 * HOUR_S <= seconds <= 26 * HOUR_S:
        raise ValueError(f"seconds is {seconds}; a day lasts 22 to 26 hours.")
    plan = _Plan((Noise.seeded(seed) / "day").generator())
    storeys = int(plan.random.integers(3, 7))
    _morning(plan, storeys)
    _afternoon(plan, storeys)
    _evening(plan)
    late_sleep_s = round(plan.random.uniform(0.6, 1.4) * HOUR_S)
    plan.sit_until(24 - (late_sleep_s + 180) / HOUR_S, "rest")
    plan.bouts += [Bout("chores", 180, chore="brushing_teeth"), Bout("sleep", late_sleep_s)]
    early_sleep_s = seconds - sum(bout.seconds for bout in plan.bouts)
    return [Bout("sleep", early_sleep_s, slept_s=HOUR_S), *plan.bouts]


class _Plan:
    """The bouts from getting up onwards."""

    def __init__(self, random: np.random.Generator) -> None:
        self.random = random
        self.up_at_s = round(random.uniform(6.3, 7.3) * HOUR_S)
        self.bouts: list[Bout] = []

    def lasting(self, low_min: float, high_min: float) -> int:
        return round(60 * self.random.uniform(low_min, high_min))

    def add(self, activity: str, low_min: float, high_min: float, chore: str | None = None) -> None:
        self.bouts.append(Bout(activity, self.lasting(low_min, high_min), chore=chore))

    def walk(self, low_min: float, high_min: float, rise_m: float = 0.0) -> None:
        cadence = round(self.random.uniform(102, 118))
        self.bouts.append(
            Bout("walk", self.lasting(low_min, high_min), cadence=cadence, rise_m=rise_m)
        )

    def stairs(self, activity: str, storeys: int) -> None:
        seconds = round(storeys * STAIRS_PER_STOREY / self.random.uniform(1.5, 1.8))
        self.bouts.append(Bout(activity, seconds, rise_m=storeys * STOREY_M))

    def lift(self, storeys: int) -> None:
        self.bouts.append(Bout("lift", 15, rise_m=0))
        self.bouts.append(Bout("lift", 4 + 3 * abs(storeys), rise_m=storeys * STOREY_M))
        self.bouts.append(Bout("lift", 5, rise_m=0))

    def sit_until(self, hour: float, activity: str = "desk") -> None:
        """Sit, getting up for a short walk about once an hour."""
        while (left_s := round(hour * HOUR_S) - self._now_s()) > 80 * 60:
            self.add("desk", 35, 70)
            self.walk(0.6, 2.5)
        if left_s > 0:
            # Nobody keeps quite still for long: a long rest would be a nap.
            still_s = min(left_s // 2, 600) if activity == "rest" else 0
            self.bouts.append(Bout("desk", left_s - still_s))
            if still_s:
                self.bouts.append(Bout("rest", still_s))

    def _now_s(self) -> int:
        return round(self.up_at_s + sum(bout.seconds for bout in self.bouts))


def _morning(plan: _Plan, storeys: int) -> None:
    plan.walk(0.5, 1)
    plan.add("off_wrist", 20, 40)
    plan.add("chores", 10, 18, "eating")
    plan.add("chores", 2, 3, "brushing_teeth")
    plan.walk(1, 2)
    plan.add("drive", 15, 30)
    plan.walk(4, 9)
    plan.stairs("stairs_up", storeys)
    plan.walk(0.5, 1)
    plan.sit_until(plan.random.uniform(12, 12.6))


def _afternoon(plan: _Plan, storeys: int) -> None:
    hill_m = round(plan.random.uniform(18, 32))
    plan.walk(0.5, 1)
    plan.stairs("stairs_down", storeys)
    plan.walk(2, 5)
    plan.walk(5, 7, hill_m)
    plan.add("chores", 18, 30, "eating")
    plan.walk(5, 7, -hill_m)
    plan.walk(2, 12)
    plan.lift(storeys)
    plan.walk(0.5, 1)
    plan.sit_until(plan.random.uniform(16.7, 17.5))
    plan.walk(0.5, 1)
    plan.lift(-storeys)
    plan.walk(4, 9)
    plan.add("drive", 15, 30)
    plan.walk(1, 2)


def _evening(plan: _Plan) -> None:
    plan.add("desk", 10, 25)
    plan.walk(3, 5)
    speed_m_s = round(plan.random.uniform(2.4, 3.0), 2)
    plan.bouts.append(Bout("run", plan.lasting(18, 42), speed_m_s=speed_m_s))
    plan.add("rest", 3, 5)
    plan.walk(3, 6)
    plan.add("chores", 10, 20, "tidying")
    plan.add("chores", 15, 25, "eating")
