"""Find the span of each of Health Auto Export's values, which carry only their start."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import pairwise

from trackers.wire.health_apps.push import Row
from trackers.wire.health_apps.values import letters

Point = tuple[datetime, float]  # as it was written, with its offset

MINUTE_S, HOUR_S, DAY_S = 60, 3600, 86400
NAMED = {
    "second": 1, "minute": MINUTE_S, "hour": HOUR_S, "day": DAY_S, "daily": DAY_S,
    "week": 7 * DAY_S, "month": 30 * DAY_S, "year": 365 * DAY_S,
}  # fmt: skip
# About the most that a person does in a minute. A greater value took longer.
IN_A_MINUTE = {
    "steps": 250, "distance_m": 500, "floors": 10, "active_minutes": 1, "active_calories": 30,
    "resting_calories": 5,
}  # fmt: skip


def named_length(header: str) -> int | None:
    """Read the header `automation-aggregation`. "Default" and "None" name no length."""
    return next(
        (length for name, length in NAMED.items() if letters(header).startswith(name)), None
    )


def _clock_s(at: datetime) -> int:
    return at.hour * HOUR_S + at.minute * MINUTE_S + at.second


def _near_midnight(at: datetime) -> bool:
    """A winter's midnight that is written with the summer's offset is an hour out."""
    return _clock_s(at) in (0, HOUR_S, DAY_S - HOUR_S)


def coarsest(times: Sequence[datetime], zone: tzinfo) -> int:
    """Return the longest bucket that all these times could start."""
    if all(_near_midnight(at) for at in times):
        ordered = sorted({at.timestamp() for at in times})
        apart = all(b - a >= DAY_S - HOUR_S for a, b in pairwise(ordered))
        exact = [0 in (_clock_s(at), _clock_s(at.astimezone(zone))) for at in times]
        if all(exact) or (apart and any(exact)):
            return DAY_S
    return MINUTE_S if any(_clock_s(at) % HOUR_S for at in times) else HOUR_S


def shown_by(measure: str, points: Sequence[Point], zone: tzinfo) -> int | None:
    """Return the bucket that a total shows, unless it could as well be a minute's."""
    times = [at for at, _ in points]
    longest, most = coarsest(times, zone), max(value for _, value in points)
    is_unclear = longest > MINUTE_S and len(set(times)) == 1 and most <= IN_A_MINUTE[measure]
    return None if is_unclear else longest


def length_of(
    measure: str, points: Sequence[Point], zone: tzinfo, named: int | None, others: int | None
) -> int:
    """Return a metric's bucket. `others` is what the push's other totals show, if they do."""
    times = [at for at, _ in points]
    # The header is sent even when the app is set not to summarise.
    if named and (named < DAY_S or all(_near_midnight(at) for at in times)):
        return named
    longest = coarsest(times, zone)
    if measure not in IN_A_MINUTE:  # a reading on the hour may be just that
        is_daily = longest == DAY_S and (others in (None, DAY_S) or len(set(times)) > 1)
        return DAY_S if is_daily else HOUR_S if longest == others == HOUR_S else MINUTE_S
    # A lone value on the hour may be a minute's. Taken for more, it would replace its neighbours.
    if (shorter := others or MINUTE_S) < longest and len(set(times)) == 1:
        most = IN_A_MINUTE[measure] * shorter / MINUTE_S
        return shorter if max(value for _, value in points) <= most else longest
    return longest


def day_of(at: datetime, zone: tzinfo) -> tuple[float, float]:
    """A day's bucket is a date, which runs from midnight to midnight where the wearer lives."""

    def midnight(day: date) -> float:
        return datetime.combine(day, time(), zone).timestamp()

    day = (at + timedelta(hours=1)).date()
    return midnight(day), midnight(day + timedelta(days=1))


def rows_of(measure: str, points: Sequence[Point], length: int, zone: tzinfo) -> list[Row]:
    """Return one source's rows. A total ends where its bucket does, or where the next begins."""
    if length == DAY_S:
        rows = [(*day_of(at, zone), value) for at, value in points]
    else:
        starts = sorted({at.timestamp() for at, _ in points})
        following = dict(pairwise(starts))
        rows = []
        for at, value in points:
            start = at.timestamp()
            lasts: float = length if length == HOUR_S else 0
            if measure in IN_A_MINUTE:
                needs = MINUTE_S * (value // IN_A_MINUTE[measure])
                lasts = max(length, min(needs, DAY_S - _clock_s(at)))
            rows.append((start, min(start + lasts, following.get(start, start + lasts)), value))
    return [(start, start, value) for start, _, value in rows] if measure == "weight_kg" else rows
