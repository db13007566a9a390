"""The skin under the sensor, and how the tracker sits on it."""

import math
from dataclasses import dataclass

from companion.simulator.optics import LEDS, Led

WIDE = "ppg_green_2"
# Light that travels further comes back weaker, but from deeper vessels, which cold narrows less.
PATHS = {**LEDS, WIDE: Led(6_000, 100, 0.009, 0.05)}
COLD_LOSS, WIDE_COLD_LOSS = 0.9, 0.4  # of the pulse
# Melanin absorbs green most: 80 times more comes back from the lightest skin than the darkest.
MELANIN = {"ppg_green": 4.4, WIDE: 4.4, "ppg_red": 1.4, "ppg_ir": 0.7}
MEDIUM_TONE = 0.3  # that of `LEDS`
OPEN_AIR = 0.02  # of what a table reflects: only the light that leaks across inside the case
BONE_PERFUSION = 0.02  # there is little blood over the wrist bone


@dataclass(frozen=True, kw_only=True)
class Wrist:
    skin_tone: float = MEDIUM_TONE  # 0 is very light, and 1 very dark
    looseness: float = 0.0  # as in `Tracker`
    cold: float = 0.0  # 1 is a hand gone white
    on_bone: bool = False
    upside_down: bool = False  # the sensor faces away from the skin
    blocked: tuple[str, ...] = ()  # paths that see no pulse, as under a tattoo
    reflecting_table: bool = False  # once off, the sensor faces the table and not the room

    def __post_init__(self) -> None:
        for name in ("skin_tone", "looseness", "cold"):
            if not 0 <= getattr(self, name) <= 1:
                raise ValueError(f"{name} is {getattr(self, name)}; use 0 to 1.")
        if unknown := [name for name in self.blocked if name not in PATHS]:
            raise ValueError(f"{unknown[0]!r} is not a path. Use any of: {', '.join(PATHS)}.")

    def leds(self) -> dict[str, Led]:
        """Return what each path sees of this wrist."""
        return {name: self._led(name, led) for name, led in PATHS.items()}

    def _led(self, name: str, led: Led) -> Led:
        air = OPEN_AIR * led.table_counts
        table = led.table_counts if self.reflecting_table else air
        if self.upside_down:
            return Led(air, table, 0.0, 0.0)
        skin = led.skin_counts * math.exp(MELANIN[name] * (MEDIUM_TONE - self.skin_tone))
        perfusion = led.perfusion * (name not in self.blocked)
        perfusion *= 1 - self.cold * (WIDE_COLD_LOSS if name == WIDE else COLD_LOSS)
        perfusion *= BONE_PERFUSION if self.on_bone else 1
        return Led(skin, table, perfusion, led.artefact_per_g)
