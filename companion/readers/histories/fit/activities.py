"""A FIT activity: a workout for each session, with the device's own totals."""

import math
from dataclasses import replace

import numpy as np

from analytics.arrays import FloatArray
from analytics.reports import ReportedLength, ReportedWorkout
from analytics.result import SWIM_STYLES
from companion.readers.histories.fit.messages import FitFile, Messages
from companion.readers.histories.fit.records import points_of, with_stored_pulse
from companion.readers.histories.workouts import Activity, Points, distance_spans, outings
from trackers.wire.sports import label_and_sport

TOTALS = {
    "moving_s": "total_timer_time", "distance_m": "total_distance", "calories": "total_calories",
    "heart_rate": "avg_heart_rate", "max_heart_rate": "max_heart_rate", "climb_m": "total_ascent",
    "laps": "num_active_lengths",
}  # fmt: skip
PADDLED = ("rowing", "paddling", "stand_up_paddleboarding", "kayaking")
BROAD_SPORTS = ("generic", "fitness_equipment", "training", "racket")  # the sub-sport says it all
VAGUE_SUB_SPORTS = ("", "generic", "all", "navigate", "track_me", "map")
SHORTEST_UNCLOSED_S = 60  # a few records may follow the last session


def activity_of(file: FitFile, source: str) -> tuple[Activity, bool]:
    """Also say whether some of it has no session, as when the battery died."""
    points, sessions = points_of(file), file["session"]
    start, end = _times(sessions, points.t)
    workouts = _closed(sessions, start, end)
    unclosed = _unclosed(file, points, float(np.nanmax(end, initial=-np.inf)))
    workouts = _with_lengths(file, workouts + unclosed)
    first = min((each.start for each in workouts), default=-np.inf)
    last = max((each.end for each in workouts), default=np.inf)
    _, offsets = file.offsets()
    activity = Activity(
        source,
        with_stored_pulse(points, file, first, last),
        workouts,
        offset_s=float(offsets[-1]) if len(offsets) else None,
        as_of=last if workouts and not file.undated else 0.0,
    )
    return activity, bool(unclosed)


def _times(sessions: Messages, t: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A session is stamped when it is saved, which may be long after its end.

    Some devices leave pauses out of the elapsed time, so its last record may end it instead.
    """
    lasts = np.fmax(sessions["total_elapsed_time"], sessions["total_timer_time"])
    start = sessions.time("start_time")
    start = np.where(np.isnan(start), sessions.t - lasts, start)
    later = np.append(np.sort(start[np.isfinite(start)]), np.inf)
    following = later[np.minimum(np.searchsorted(later, start, "right"), len(later) - 1)]
    saved = np.minimum(sessions.t, following)
    last_record = np.append(np.nan, t)[np.searchsorted(t, np.nan_to_num(saved), "right")]
    end = np.fmax(start + lasts, np.where(last_record > start + 1, last_record, np.nan))
    end = np.where(np.isnan(end), saved, end)
    # Times are rounded to seconds, so one sport may seem to run into the next.
    return start, np.where(end - following < 2, np.minimum(end, following), end)


def _sport_name(sport: str, sub_sport: str) -> str:
    if sub_sport in VAGUE_SUB_SPORTS:
        return sport
    return sub_sport if sport in BROAD_SPORTS or sport in sub_sport else f"{sub_sport} {sport}"


def _sports(messages: Messages) -> list[tuple[str, str]]:
    """A sport that is newer than the profile is still a sport."""
    names = zip(
        messages.words("sport"), messages["sport"], messages.words("sub_sport"), strict=True
    )
    return [(s or ("generic" if math.isnan(number) else "other"), sub) for s, number, sub in names]


def _closed(sessions: Messages, start: FloatArray, end: FloatArray) -> list[ReportedWorkout]:
    totals = {name: sessions[field] for name, field in TOTALS.items()}
    cycles = sessions["total_cycles"]
    cadence = sessions["avg_cadence"] + np.nan_to_num(sessions["avg_fractional_cadence"])
    workouts = []
    for index, (sport, sub_sport) in enumerate(_sports(sessions)):
        is_whole_of_others = sport == "multisport" and len(sessions) > 1
        if "transition" in sport + sub_sport or is_whole_of_others:
            continue
        label, name = label_and_sport(_sport_name(sport, sub_sport))
        figures = {figure: values[index] for figure, values in totals.items()}
        if label in ("walk", "run"):  # a cycle is a stride
            figures |= {"steps": 2 * cycles[index], "cadence": 2 * cadence[index]}
        elif label == "swim" or sport in PADDLED:
            figures |= {"strokes": cycles[index], "cadence": cadence[index]}
        elif label == "cycle":
            figures["cadence"] = cadence[index]
        if end[index] > start[index]:
            known = {figure: float(v) for figure, v in figures.items() if not math.isnan(v)}
            first, last = float(start[index]), float(end[index])
            workouts.append(
                ReportedWorkout(start=first, end=last, figures=known, label=label, sport=name)
            )
    return workouts


def _unclosed(file: FitFile, points: Points, after: float) -> list[ReportedWorkout]:
    """Make workouts of the records that follow the last session."""
    shortest_s = SHORTEST_UNCLOSED_S if math.isfinite(after) else 0
    stretches = [(a, b) for a, b in outings(points.t[points.t >= after]) if b - a >= shortest_s]
    if not stretches:
        return []
    sport, sub_sport = [("generic", ""), *_sports(file["sport" if "sport" in file else "lap"])][-1]
    if sport == "transition":
        return []
    label, name = label_and_sport(_sport_name(sport, sub_sport))
    spans = distance_spans(points.t, points.distance_m, np.ravel(stretches).tolist())
    covered = np.append(0, np.cumsum(spans[:, 2]))[np.searchsorted(spans[:, 0], stretches)]
    return [
        ReportedWorkout(
            start=start, end=end, figures={"distance_m": metres}, label=label, sport=name
        )
        for (start, end), metres in zip(stretches, np.diff(covered)[:, 0].tolist(), strict=True)
    ]


def _with_lengths(file: FitFile, workouts: list[ReportedWorkout]) -> list[ReportedWorkout]:
    """Give each pool length that was swum to the last swim that began before it."""
    swims = sorted((each for each in workouts if each.label == "swim"), key=lambda e: e.start)
    if not swims or "length" not in file:
        return workouts
    messages = file["length"]
    time_s = messages.either("total_timer_time", "total_elapsed_time")
    start = messages.time("start_time")
    start = np.where(np.isnan(start), messages.t - time_s, start)
    styles, strokes = messages.words("swim_stroke"), np.nan_to_num(messages["total_strokes"])
    swum = (np.array(messages.words("length_type")) != "idle") & (time_s > 0) & np.isfinite(start)
    owners = np.maximum(np.searchsorted([each.start for each in swims], start, "right") - 1, 0)
    lengths: list[list[ReportedLength]] = [[] for _ in swims]
    for index in np.flatnonzero(swum):
        style = styles[index] if styles[index] in SWIM_STYLES else None
        length = float(start[index]), float(time_s[index]), style, int(strokes[index]) or None
        lengths[owners[index]].append(ReportedLength(*length))
    return [each for each in workouts if each.label != "swim"] + [
        replace(swim, lengths=own, figures={"laps": len(own), **swim.figures})
        for swim, own in zip(swims, lengths, strict=True)
    ]
