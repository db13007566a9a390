"""What the review pages say."""

from trackers.devices.models import moment
from trackers.review.models import Case, Cause, Entry

Action = Entry.Action

BUTTONS = {
    Action.ACCEPT: "Accept",
    Action.EXCLUDE: "Exclude",
    Action.NOT_WORN: "Mark not worn",
    Action.UNDO: "Undo",
    Action.ADVISE: "Send fit advice",
    Action.REPROCESS: "Reprocess",
}

_FAULTS = {
    "loose_fit": "The band seems loose.",
    "ambient_light": "Outside light drowns the pulse.",
    "clipping": "The sensor is saturated.",
    "weak_pulse": "The pulse is too weak to follow.",
}
_EFFECTS: dict[tuple[str, str | None], str] = {
    (Action.ACCEPT, Cause.QUALITY): "Keep the figures as they are. They stay doubtful.",
    (Action.ACCEPT, Cause.CLOCK): "Count it from the time that you give.",
    (Action.ACCEPT, Cause.CONFLICT): "Count the later version in place of the first.",
    (Action.ACCEPT, Cause.UNITS): "Count it, without the channels in the wrong unit.",
    (Action.ACCEPT, Cause.FAILURE): "Leave out any damaged epochs, and count the rest.",
    (Action.EXCLUDE, Cause.QUALITY): "Drop the pulse and what rests on it. Steps still count.",
    (Action.EXCLUDE, Cause.CONFLICT): "Keep the first version.",
    (Action.EXCLUDE, Cause.FAILURE): "Treat this time as a gap.",
    (Action.EXCLUDE, None): "Leave it uncounted.",
    (Action.NOT_WORN, None): "Count it as time off the body.",
    (Action.UNDO, None): "Take the decision back, and open the case again.",
    (Action.ADVISE, None): "The tracker gets it at its next sync.",
    (Action.REPROCESS, None): "Analyse the raw data again.",
}


def effect(action: str, cause: str) -> str:
    return _EFFECTS.get((action, cause)) or _EFFECTS[action, None]


def finding(case: Case) -> str:
    if case.cause == Cause.CLOCK:  # its detail is advice to the tracker
        return "The device's clock gave it a time that cannot be right."
    return _FAULTS.get(case.detail, case.detail)


def duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    if seconds < 59.5:
        return f"{seconds:.0f} s"
    if minutes < 60:
        return f"{minutes} min"
    hours, minutes = divmod(minutes, 60)
    return f"{hours} h {minutes} min" if minutes and hours < 24 else f"{hours:,} h"


def times(start: float, end: float) -> str:
    first, last = moment(start), moment(end)
    clock = "%H:%M:%S" if first.second or last.second else "%H:%M"
    day = f"{last:%Y-%m-%d} " if last.date() != first.date() else ""
    return f"{first:%Y-%m-%d} {first:{clock}} to {day}{last:{clock}}"
