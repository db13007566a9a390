"""Health Connect's packages and numbered constants, in words."""

from trackers.wire.health_apps.values import Record, letters, number, record, text
from trackers.wire.report_epochs import source_name
from trackers.wire.sports import label_and_sport

MERGED = "Health Connect"  # the source of what names none, such as a day's total over all apps
APPS = {
    "com.fitbit.FitbitMobile": "Fitbit", "com.garmin.android.apps.connectmobile": "Garmin Connect",
    "com.google.android.apps.fitness": "Google Fit", "com.huami.watch.hmwatchmanager": "Zepp",
    "com.ouraring.oura": "Oura", "com.sec.android.app.shealth": "Samsung Health",
    "com.withings.wiscale2": "Withings", "com.xiaomi.wearable": "Mi Fitness",
    "fi.polar.polarflow": "Polar Flow", "nodomain.freeyourgadget.gadgetbridge": "Gadgetbridge",
}  # fmt: skip
OWN_COUNTER = "com.android.healthconnect.phone"  # an id follows; once it was plain "android"
NOT_A_NAME = ("android", "app", "apps", "mobile")
DEVICES = {1.0: "watch", 2.0: "phone", 4.0: "ring", 6.0: "band", 7.0: "chest strap"}

STAGES = {
    **dict.fromkeys(("1", "3", "7", "awake", "wake", "outofbed", "awakeinbed"), "wake"),
    **dict.fromkeys(("2", "sleeping", "asleep"), "asleep"),
    "4": "light", "light": "light", "5": "deep", "deep": "deep", "6": "rem", "rem": "rem",
}  # fmt: skip
EXERCISES = {
    2: "badminton", 4: "baseball", 5: "basketball", 8: "biking", 9: "stationary biking",
    10: "boot camp", 11: "boxing", 13: "calisthenics", 14: "cricket", 16: "dancing",
    25: "elliptical", 26: "exercise class", 27: "fencing", 28: "American football",
    29: "Australian football", 31: "frisbee", 32: "golf", 33: "guided breathing", 34: "gymnastics",
    35: "handball", 36: "interval training", 37: "hiking", 38: "ice hockey", 39: "ice skating",
    44: "martial arts", 46: "paddling", 47: "paragliding", 48: "pilates", 50: "racquetball",
    51: "rock climbing", 52: "roller hockey", 53: "rowing", 54: "rowing machine", 55: "rugby",
    56: "running", 57: "treadmill running", 58: "sailing", 59: "scuba diving", 60: "skating",
    61: "skiing", 62: "snowboarding", 63: "snowshoeing", 64: "soccer", 65: "softball", 66: "squash",
    68: "stair climbing", 69: "stair machine", 70: "strength training", 71: "stretching",
    72: "surfing", 73: "open water swimming", 74: "pool swimming", 75: "table tennis", 76: "tennis",
    78: "volleyball", 79: "walking", 80: "water polo", 81: "weightlifting", 82: "wheelchair",
    83: "yoga",
}  # fmt: skip


def source_of(item: Record) -> str:
    """One app may pass on both a watch's steps and the phone's, so the device is in the name."""
    about = record(item.get("metadata")) or item
    package = text(about.get("data_origin"))
    if package == "android" or package.startswith(OWN_COUNTER):
        return "Android phone"
    words = [word for word in package.split(".") if word not in NOT_A_NAME]
    words = words[1:] or words  # less "com"
    app = APPS.get(package) or " ".join(dict.fromkeys(w[:1].upper() + w[1:] for w in words))
    app = source_name(app[:48], MERGED)
    device = DEVICES.get(number(record(about.get("device")), "type"))
    return f"{app} ({device})" if device else app


def _constant(item: Record, key: str) -> str:
    return text(item.get(key)) or f"{number(item, key):g}".removesuffix("nan")


def stage_of(item: Record) -> str | None:
    name = letters(_constant(item, "stage"))
    for affix in ("sleepstage", "stage", "type"):
        name = name.removeprefix(affix)
    return STAGES.get(name) or STAGES.get(name.removesuffix("sleep"))


def exercise_of(item: Record) -> tuple[str, str]:
    """Return a label and a sport."""
    name = _constant(item, "type").removeprefix("EXERCISE_TYPE_")
    return label_and_sport(EXERCISES.get(int(name), "other") if name.isdecimal() else name)
