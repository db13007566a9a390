"""What alerts say. They report what was measured, and never what it means."""

from analytics.day.conditions import Finding
from analytics.result import QUALITY_CAUSES

NOT_A_DIAGNOSIS = "This is a reading, not a diagnosis. If you feel unwell, seek medical advice."

FIT_ADVICE = {
    "loose_fit": "Tighten the band by a notch, so that it does not slide.",
    "ambient_light": "Light is getting under it. Tighten the band, so that it lies flat.",
    "clipping": "The sensor is saturated. Reseat it, and keep it out of direct sun.",
    "weak_pulse": "Move it a finger's width up the arm, and wipe the sensor.",
}
GOALS = {"steps": "steps", "floors": "floors", "active_minutes": "active minutes"}
VITALS = {
    "resting_heart_rate_change": ("resting heart rate", "{:.0f} bpm"),
    "hrv_change": ("heart-rate variability overnight", "{:.0f} ms"),
    "skin_temp_change": ("skin temperature overnight", "{:.1f} °C"),
}
_EPISODES = {
    "high_heart_rate": "Your heart rate was about {value:.0f} bpm for {minutes} minutes while you "
    f"were still. {NOT_A_DIAGNOSIS}",
    "low_heart_rate": "Your heart rate was about {value:.0f} bpm for {minutes} minutes. "
    + NOT_A_DIAGNOSIS,
    "low_spo2": "Your blood oxygen read about {value:.0f}% for {minutes} minutes. "
    + NOT_A_DIAGNOSIS,
    "sitting": "You have been sitting for {minutes} minutes. Time for a short walk?",
    "zone_entered": "You are in your target zone, at about {value:.0f} bpm.",
    "zone_left": "You have left your target zone.",
    "fell_asleep": "You fell asleep.",
    "woke_up": "You woke up.",
}


def episode(kind: str, finding: Finding) -> str:
    minutes = round((finding.end - finding.start) / 60)
    if kind == "poor_fit":
        advice = FIT_ADVICE[QUALITY_CAUSES[int(finding.value)]]
        return f"Your tracker could not see your pulse well for {minutes} minutes. {advice}"
    return _EPISODES[kind].format(value=finding.value, minutes=minutes)


def off_baseline(kind: str, value: float, baseline: float) -> str:
    name, number = VITALS[kind]
    side = "above" if value > baseline else "below"
    return (
        f"Your {name} was {number.format(value)}, well {side} your usual "
        f"{number.format(baseline)}. {NOT_A_DIAGNOSIS}"
    )
