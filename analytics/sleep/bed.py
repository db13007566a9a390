"""Find time in bed: quiet spells, joined across short breaks, that are long or lower the pulse.

Every test looks at the spells themselves and at most an hour around them, so a night is the same
however much of the day comes with it.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from analytics.arrays import BoolArray, IntArray, paint, runs
from analytics.rolling import bridged
from analytics.series import Span
from analytics.sleep.epochs import EPOCH_S, MAX_SPOT_GAP, around
from analytics.sleep.evidence import Evidence

MINUTE = round(60 / EPOCH_S)  # lengths here are in epochs
HOUR = 60 * MINUTE

# Sleepers move a lot now and then, and people sitting a little all the time. So no epoch counts
# for more than a turn in bed, and the mean tells them apart: about 40 against 400.
TURN_COUNT, QUIET_COUNT = 500.0, 200.0
QUIET_SIGMA = 3 * MINUTE
MAX_HOLE = 2 * MINUTE  # as a sensor leaves that samples now and then
MIN_SPELL = 10 * MINUTE
MAX_BREAK = 60 * MINUTE  # lying awake, or a gap in the data
MAX_OUT_OF_BED = 10 * MINUTE  # of a break: a trip to the bathroom or to a child
MIN_SLEEP = 15 * MINUTE
LONG = 90 * MINUTE  # few people stay quiet this long awake
NIGHT = 3 * HOUR
MIN_STIRS = 3  # a table gets the odd knock; a sleeper turns more often

MAX_SLEEPING_BPM = 110.0
MIN_PULSE_SHARE = 0.25
RECOVERY = 4 * MINUTE  # the pulse is still raised this long after walking
# How far the pulse must sink below its waking level, by the length of the quiet. Just sitting
# still lowers it by a few percent.
REQUIRED_FALL = ((HOUR, NIGHT), (0.11, 0.06))
SAME_SLEEP_RISE = 1.12  # sitting up raises the pulse by more than it varies within a night

MAX_SETTLING, MAX_LINGERING = 25 * MINUTE, 15 * MINUTE  # awake in bed, before and after

Spell = tuple[int, int]


def find_beds(day: Evidence) -> list[Span]:
    """Return each time in bed, in order."""
    holes = _holes(day)
    quiet = _quiet(day, holes)

    def left_bed(between: slice) -> bool:
        return bool(
            between.stop - between.start > MAX_BREAK
            or day.away[between].sum() > MAX_HOLE
            or (day.afoot | day.off)[between].sum() > MAX_OUT_OF_BED
        )

    beds: list[Span] = []
    for spells in grouped(list(zip(*runs(quiet), strict=True)), left_bed):
        groups = grouped(spells, lambda between: bool((day.up | day.busy)[between].any()))
        rests = _without_awake_ends(day, [(each[0][0], each[-1][1]) for each in groups])
        if _is_sleep(day, quiet, rests[0][0], rests[-1][1]):
            first, stop = _widened(day, holes, rests[0][0], rests[-1][1])
            start = max(day.time(first), beds[-1].end) if beds else day.time(first)
            beds.append(Span(start, day.time(stop), "in_bed"))
    return beds


def _holes(day: Evidence) -> BoolArray:
    starts, stops = runs(np.isnan(day.counts))
    long = stops - starts > MAX_HOLE
    return paint(starts[long], stops[long], len(day.counts)) | day.doubtful


def _quiet(day: Evidence, holes: BoolArray) -> BoolArray:
    level = around(np.minimum(day.counts, TURN_COUNT), QUIET_SIGMA)
    starts, stops = runs((level < QUIET_COUNT) & ~day.up & ~holes)
    long = stops - starts >= MIN_SPELL
    return paint(starts[long], stops[long], len(holes))


def grouped(spells: list[Spell], parted: Callable[[slice], bool]) -> list[list[Spell]]:
    groups = [spells[:1]] if spells else []
    for (_, left), spell in pairwise(spells):
        if parted(slice(left, spell[0])):
            groups.append([])
        groups[-1].append(spell)
    return groups


def _without_awake_ends(day: Evidence, rests: list[Spell]) -> list[Spell]:
    """Drop the evening on the sofa, and the table after getting up, from the ends of a sleep.

    A rest lasts from lying down to getting up.
    """
    main = max(rests, key=lambda rest: rest[1] - rest[0])
    usual_bpm = _pulse(day, *main, 50)

    def belongs(rest: Spell) -> bool:
        rise = _pulse(day, *rest, 20) / usual_bpm
        if np.isnan(rise):
            return _stirs(day, *rest) > 0
        return rise <= SAME_SLEEP_RISE or rest[1] - rest[0] >= LONG

    kept = [index for index, rest in enumerate(rests) if rest == main or belongs(rest)]
    return rests[kept[0] : kept[-1] + 1]


def _is_sleep(day: Evidence, quiet: BoolArray, first: int, stop: int) -> bool:
    length = int(quiet[first:stop].sum())
    starts, stops = np.add(runs(~day.up[first:stop]), first)
    lying = max((quiet[a:b].sum(), b - a) for a, b in zip(starts, stops, strict=True))
    low_bpm = _pulse(day, first, stop, 20)
    if np.isnan(low_bpm):
        return length >= LONG and lying[0] >= HOUR and _stirs(day, first, stop) >= MIN_STIRS
    if length < MIN_SLEEP or low_bpm > MAX_SLEEPING_BPM:
        return False
    if lying[0] >= LONG and lying[1] >= NIGHT:
        return True  # whatever the pulse, which drink or a fever keeps up
    # It must be lower than on both sides, or resting after exercise would pass.
    waking_bpm = np.fmin(_calm_pulse(day, first - HOUR, first), _calm_pulse(day, stop, stop + HOUR))
    if np.isnan(waking_bpm):
        return length >= LONG
    return bool(1 - low_bpm / waking_bpm >= np.interp(length, *REQUIRED_FALL))


def _stirs(day: Evidence, first: int, stop: int) -> int:
    """Count the movements well inside a rest: putting a device down and taking it up aren't."""
    inside = slice(first + 2 * MINUTE, stop - 2 * MINUTE)
    return len(runs(day.stirring[inside][np.isfinite(day.counts[inside])])[0])


def _pulse(day: Evidence, first: int, stop: int, percentile: float) -> float:
    bpm = day.bpm[first:stop]
    if np.isfinite(bridged(bpm, MAX_SPOT_GAP)).mean() < MIN_PULSE_SHARE:
        return np.nan
    return float(np.nanpercentile(bpm, percentile))


def _calm_pulse(day: Evidence, first: int, stop: int) -> float:
    """Return the usual pulse between two epochs, leaving out exertion and its aftermath."""
    active = np.flatnonzero(day.up)
    calm = ~paint(active, active + RECOVERY + 1, len(day.bpm)) & np.isfinite(day.bpm)
    bpm = day.bpm[max(first, 0) : stop][calm[max(first, 0) : stop]]
    return float(np.median(bpm)) if len(bpm) >= 2 * MINUTE else np.nan


def _widened(day: Evidence, holes: BoolArray, first: int, stop: int) -> Spell:
    """Take in the time lying awake, out to the last steps or chores before and the first after.

    With none near, lying awake can't be told from sitting up, and nothing is added.
    """
    out_of_bed = day.up | day.busy | holes

    def reach(outwards: IntArray) -> int:
        return int(np.argmax(out_of_bed[outwards])) if len(outwards) else 0

    before = np.arange(max(0, first - MAX_SETTLING), first)[::-1]
    after = np.arange(stop, min(stop + MAX_LINGERING, len(holes)))
    return first - reach(before), stop + reach(after)
