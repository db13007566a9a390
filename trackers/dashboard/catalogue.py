"""What each figure is called, its unit, and why it might be unknown or doubtful."""

from dataclasses import dataclass

from trackers.dashboard.units import Duration, Unit

COUNT, BPM, PERCENT, KCAL = Unit(""), Unit("bpm"), Unit("%"), Unit("kcal")
MINUTES, SECONDS = Duration("", 60, 1), Duration("", 3600, 1)

_MOTION = "Needs an accelerometer"
_PULSE = "No clear pulse was seen"
_UNCLEAR = "The pulse was often unclear"
_STRIDE = "A longer route, or a distance that you enter, makes it surer"
_HEIGHT = "Air pressure was noisy, or the height is by satellite"
_STAGES = "Movement and pulse tell the stages only roughly"
_EFFORT = "A clear pulse and a full profile help"
_POOL = "Check the pool's length on the device's page"
_NIGHT = "Only part of the night was measured well"


@dataclass(frozen=True)
class Entry:
    title: str
    unit: Unit | str = COUNT  # or the name of a quantity, whose unit the person chooses
    needs: str = "Not measured"
    doubt: str = ""


CATALOGUE = {
    "steps": Entry("Steps", COUNT, _MOTION, "Some movement was hard to tell from steps"),
    "distance_m": Entry("Distance", "distance", _MOTION, _STRIDE),
    "floors": Entry("Floors", COUNT, "Needs a barometer", _HEIGHT),
    "climb_m": Entry("Climb", "climb", "Needs a barometer", _HEIGHT),
    "calories": Entry("Calories", KCAL, "Needs motion or a pulse", "A full profile helps"),
    "active_minutes": Entry("Active minutes", COUNT, _MOTION, _EFFORT),
    "activity_points": Entry("Activity points", COUNT, _MOTION, _EFFORT),
    "heart_rate": Entry("Mean heart rate", BPM, _PULSE, _UNCLEAR),
    "max_heart_rate": Entry("Highest heart rate", BPM, _PULSE, _UNCLEAR),
    "resting_heart_rate": Entry(
        "Resting pulse", BPM, "Needs a pulse while still", "Little time at rest"
    ),
    "spo2": Entry(
        "Blood oxygen",
        PERCENT,
        "Needs red and infrared, at rest",
        "Calibrate it on the device's page",
    ),
    "sleep_minutes": Entry(
        "Sleep", MINUTES, "No sleep ended on this day", "Lying still can pass for sleep"
    ),
    "moving_s": Entry("Moving time", SECONDS),
    "pace_s_per_km": Entry("Pace", "pace", doubt=_STRIDE),
    "cadence": Entry("Cadence", Unit("/min")),
    "strokes": Entry("Strokes"),
    "laps": Entry("Lengths", doubt="Some turns were unclear"),
    "recovery_60_bpm": Entry(
        "Fall after 1 min", BPM, "Needs a clear pulse at rest afterwards", _UNCLEAR
    ),
    "recovery_120_bpm": Entry(
        "Fall after 2 min", BPM, "Needs a clear pulse at rest afterwards", _UNCLEAR
    ),
    "asleep_s": Entry("Asleep", SECONDS, doubt="Lying still can pass for sleep"),
    "efficiency": Entry("Efficiency", Unit("%", 0.01), doubt="Lying still can pass for sleep"),
    "latency_s": Entry("Time to fall asleep", SECONDS, doubt=_STAGES),
    "awakenings": Entry("Awakenings", doubt=_STAGES),
    "hrv": Entry("Heart-rate variability", Unit("ms"), "Needs a clear pulse while still", _UNCLEAR),
    "sdnn": Entry("HRV (SDNN)", Unit("ms"), "Needs a clear pulse while still", _UNCLEAR),
    "night_hrv": Entry("Night HRV", Unit("ms"), doubt=_NIGHT),
    "night_breathing_rate": Entry("Night breathing", Unit("/min", 1, 1), doubt=_NIGHT),
    "night_spo2": Entry("Night blood oxygen", PERCENT, doubt="Calibrate it on the device's page"),
    "night_skin_temp": Entry("Night skin temp.", "temperature", doubt=_NIGHT),
    "waking_hrv": Entry("Waking HRV", Unit("ms")),
    "waking_heart_rate": Entry("Waking heart rate", BPM),
    "heart_rate_recovery": Entry("Heart-rate recovery", BPM, doubt=_UNCLEAR),
    "cardio_fitness": Entry(
        "Cardio fitness", Unit("ml/kg/min"), doubt="VO₂ max, from pulse and pace"
    ),
    "zones": Entry("Time in zones", MINUTES, doubt=_UNCLEAR),
    "readiness": Entry(
        "Readiness", Unit("of 100"), doubt="Its baseline or an ingredient is still unsure"
    ),
    "stress": Entry(
        "Stress", Unit("of 100"), doubt="Its baseline or an ingredient is still unsure"
    ),
    "weight": Entry("Weight", "weight"),
}

# What differs in a workout with this label.
BY_SPORT = {
    ("swim", "distance_m"): Entry("Distance", "swim_distance", _MOTION, _POOL),
    ("swim", "pace_s_per_km"): Entry("Pace", "swim_pace"),
    ("cycle", "pace_s_per_km"): Entry("Speed", "pace_as_speed"),
    ("swim", "cadence"): Entry("Stroke rate", Unit("/min")),
}

# Why a stretch of heart rate is doubtful, by its quality cause.
CAUSES = {
    "motion": "Movement drowned out the pulse.",
    "loose_fit": "The band seemed loose.",
    "ambient_light": "Light got under the sensor.",
    "clipping": "The sensor was saturated.",
    "weak_pulse": "The pulse was too faint to follow.",
    "gap": "The sensor was off.",
    "not_worn": "The tracker was not worn.",
}
