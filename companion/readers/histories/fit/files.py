"""Read each file of a FIT chain by what it holds."""

from datetime import UTC, datetime

import numpy as np

from companion.errors import ReadError
from companion.readers.archives import Member
from companion.readers.histories.fit import health
from companion.readers.histories.fit.activities import activity_of
from companion.readers.histories.fit.decoding import decode
from companion.readers.histories.fit.devices import device_name
from companion.readers.histories.fit.messages import EPOCH, FIRST_DATE, FitFile
from companion.readers.histories.fit.monitoring import add_monitoring
from companion.readers.histories.history import History
from companion.readers.histories.workouts import note_damage

# Types of file that hold nothing that happened, though a course has records with times.
PLANS = {
    "course": "course", "workout": "workout plan", "segment": "segment", "schedules": "schedule",
    "segment_list": "segment list", "settings": "settings file", "sport": "settings file",
    "device": "settings file", "goals": "goals file", "totals": "lifetime totals file",
}  # fmt: skip
OF_AN_ACTIVITY = ("record", "session", "hr")
MOST_SESSIONS = 1000
MOST_LISTED = 100_000  # of pool lengths, laps, monitoring messages or sleep levels


def read(history: History, member: Member) -> None:
    decoded, alone = decode(member), len(history.files) == 1
    files = [FitFile(decoded.data, layouts) for layouts in decoded.files]
    useful = [each for each in files if each.type not in PLANS and _holds_figures(each)]
    if not useful:
        if decoded.damage:
            raise ReadError(f"{member.name} {decoded.damage}, and nothing of use is left in it.")
        plan = PLANS.get(files[0].type if files else "")
        if alone:
            what = f"a FIT {plan}, not a recording" if plan else "a FIT file of another kind"
            raise ReadError(f"{member.name} is {what}. Give an activity or a monitoring file.")
        history.left[f"FIT {plan}s" if plan else "FIT files of other kinds"] += 1
        return
    _check(member, useful, alone=alone)
    damage = decoded.damage
    for file in useful:
        source = device_name(file)
        if any(kind in file for kind in OF_AN_ACTIVITY):
            activity, unclosed = activity_of(file, source)
            activity.add_to(history)
            damage = damage or ("was not closed, so it lacks totals" if unclosed else None)
        else:
            health.add_health(history, file, source)
        if "monitoring" in file:
            add_monitoring(history, file, source)
        if file.undated:
            history.undated = True
            history.note(f"The device's clock was not set, so the file has no dates.{_hint(file)}")
    if damage:
        note_damage(history, f"{member.name} {damage}. What could be read is kept.")


def _holds_figures(file: FitFile) -> bool:
    return any(kind in file for kind in (*OF_AN_ACTIVITY, "monitoring", *health.KINDS))


def _check(member: Member, files: list[FitFile], *, alone: bool) -> None:
    if any(each.undated for each in files) and not (alone and len(files) == 1):
        raise ReadError(
            f"{member.name} has no dates, because the device's clock was not set. Upload it alone, "
            "with --start."
        )
    listed = ("length", "lap", "sport", "monitoring", "sleep_level")
    for kind, most in {"session": MOST_SESSIONS, **dict.fromkeys(listed, MOST_LISTED)}.items():
        if sum(len(each[kind]) for each in files if kind in each) > most:
            raise ReadError(f"{member.name} has over {most:,} {kind} messages. Split it.")


def _hint(file: FitFile) -> str:
    """A watch that does not know UTC may still have saved the time that it showed."""
    activity = file["activity"]
    local = activity["local_timestamp"]
    starts = local - (activity.t - np.nanmin(file["record"].t, initial=np.inf))
    if not len(starts := starts[(starts > FIRST_DATE) & (starts < 2**32)]):
        return ""
    shown = datetime.fromtimestamp(EPOCH + float(starts[0]), UTC)
    return f" By the time that it showed, give --start {shown:%Y-%m-%dT%H:%M:%S}."
