"""Health Auto Export's sleeps and workouts."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean

from analytics import Span
from analytics.reports import READINGS, ReportedSleep, ReportedWorkout
from trackers.wire.health_apps import apple_names, values
from trackers.wire.health_apps.push import IMPOSSIBLE, UNREADABLE, Push
from trackers.wire.health_apps.values import Record, Units, number, record, records, size_of, unix
from trackers.wire.report_epochs import in_time, sleeps_from_stages
from trackers.wire.sports import label_and_sport

NEAR_S = 6 * 3600  # a time in bed that reaches further from its sleep is not that sleep's
SLACK_S = 60
OF_A_NIGHT = {"light_s": "core", "deep_s": "deep", "rem_s": "rem"}
# For each figure: its units, and its keys in the app's second and first versions.
OF_A_WORKOUT: dict[str, tuple[Units | None, tuple[str, ...]]] = {
    "distance_m": (
        values.METRES,
        ("distance", "walkingAndRunningDistance", "cyclingDistance", "swimDistance"),
    ),
    "calories": (values.KILOCALORIES, ("activeEnergyBurned", "activeEnergy")),
    "climb_m": (values.METRES, ("elevationUp", "elevation")),
    "steps": (None, ("stepCount",)),
    "cadence": (None, ("stepCadence",)),
    "strokes": (None, ("totalSwimmingStrokeCount", "swimStroke")),
    "heart_rate": (None, ("avgHeartRate", "avg")),
    "max_heart_rate": (None, ("maxHeartRate", "max")),
}


def add_sleeps(push: Push, items: Sequence[Record], unit_s: float) -> None:
    """An item is either one stage, or the summary of a night."""
    spans: defaultdict[str, list[Span]] = defaultdict(list)
    for item in items:
        if "startDate" not in item and "value" not in item:
            push.add_sleep(apple_names.source_of(item), _night(push, item, unit_s))
            continue
        start, end = (unix(item.get(key), push.zone) for key in ("startDate", "endDate"))
        if not (label := apple_names.stage_of(item)) or math.isnan(end - start):
            push.leave("sleep", UNREADABLE)
        elif not in_time(start, end, push.now):
            push.leave("sleep", IMPOSSIBLE)
        else:
            spans[apple_names.source_of(item)].append(Span(start, end, label))
    for source, found in spans.items():
        for sleep in sleeps_from_stages(found):
            push.add_sleep(source, sleep)


def _night(push: Push, item: Record, unit_s: float) -> ReportedSleep:
    def seconds(key: str) -> float:
        return max(0.0, number(item, key) * unit_s)  # which is 0 for NaN

    start, end, to_bed, up = (
        unix(item.get(key), push.zone)
        for key in ("sleepStart", "sleepEnd", "inBedStart", "inBedEnd")
    )
    if not end > start:
        start, end = to_bed, up
    figures = {name: seconds(key) for name, key in OF_A_NIGHT.items()}
    staged_s, unstaged_s = sum(figures.values()), seconds("asleep")
    figures = figures if staged_s else {}
    # In old versions `asleep` is all of the sleep. In new ones it is the part with no stage.
    is_all = unstaged_s >= staged_s - SLACK_S and staged_s + unstaged_s > end - start + SLACK_S
    if asleep_s := seconds("totalSleep") or (unstaged_s if is_all else staged_s + unstaged_s):
        figures["asleep_s"] = asleep_s
    if wake_s := seconds("awake"):
        figures["wake_s"] = wake_s
    start = to_bed if 0 < start - to_bed < NEAR_S else start
    end = up if 0 < up - end < NEAR_S else end
    return ReportedSleep(start=start, end=end, figures=figures if asleep_s else {})


def add_workout(push: Push, item: Record) -> None:
    start, end = (unix(item.get(key), push.zone) for key in ("start", "end"))
    source = apple_names.source_of(item)
    given = {**record(item.get("heartRate")), **item}
    figures = {
        name: amount
        for name, (units, keys) in OF_A_WORKOUT.items()
        for key in reversed(keys)
        if (amount := _amount(given.get(key), units)) > 0
    }
    # Ours is all the energy spent, and Apple's first figure only the part above rest.
    if total := _amount(item.get("totalEnergy"), values.KILOCALORIES):
        figures["calories"] = total
    elif "calories" in figures:
        figures["calories"] += _amount(item.get("basalEnergy"), values.KILOCALORIES)
    if (moving_s := number(item, "duration")) <= end - start + 1:
        figures["moving_s"] = min(moving_s, end - start)
    pulses = records(item.get("heartRateData"))
    if means := _pulses(pulses, "Avg", "qty"):
        figures.setdefault("heart_rate", fmean(means))
        figures.setdefault("max_heart_rate", max(means + _pulses(pulses, "Max")))
    label, sport = label_and_sport(values.text(item.get("name")))
    workout = ReportedWorkout(start=start, end=end, label=label, sport=sport, figures=figures)
    push.add_workout(source, workout)
    for each in (*pulses, *records(item.get("heartRateRecovery"))):
        t = unix(each.get("date"), push.zone)
        row = (t, t, number(each, "Avg", "qty"))
        push.add_row(apple_names.source_of(each, source), "heart_rate", row)
    for fix in records(item.get("route")):
        t = unix(fix.get("timestamp"), push.zone)
        push.add_fix(
            t if start - SLACK_S <= t <= end + SLACK_S else math.nan,
            number(fix, "latitude", "lat"),
            number(fix, "longitude", "lon"),
            math.nan if number(fix, "verticalAccuracy") < 0 else number(fix, "altitude"),
            number(fix, "horizontalAccuracy"),
        )


def _amount(given: object, units: Units | None) -> float:
    """Read one quantity, or add up a series. Of a series' sources, the fullest one counts."""
    totals: defaultdict[str, float] = defaultdict(float)
    items = [given] if isinstance(given, dict) else records(given)
    is_merged = len({values.text(each.get("date")) for each in items}) == len(items)
    for each in items:
        if (amount := number(each, "qty", "ascent") * size_of(each.get("units"), units)) > 0:
            totals["" if is_merged else apple_names.source_of(each)] += amount
    return max(totals.values(), default=0.0)


def _pulses(items: Iterable[Record], *keys: str) -> list[float]:
    low, high = READINGS["heart_rate"]
    return [bpm for each in items if low <= (bpm := number(each, *keys)) <= high]
