"""Find time in bed: quiet spells, joined across short breaks, that look like sleep.

Every test looks at the spells themselves and at most an hour around them, so a night is the same
however much of the day comes with it. No real recordings were available to fit the thresholds.
"""

from itertools import pairwise

import numpy as np

from analytics.arrays import BoolArray, IntArray, paint, runs
from analytics.series import Span
from analytics.sleep.epochs import EPOCH_S, MAX_SPOT_GAP, bridged
from analytics.sleep.evidence import Evidence

MINUTE = round(60 / EPOCH_S)  # lengths here are in epochs
HOUR = 60 * MINUTE

QUIET_SHARE = 0.35  # sleepers stir in about a tenth of their epochs, and people sitting in most
QUIET_SIGMA = 3 * MINUTE
MAX_HOLE = 2 * MINUTE  # as a sensor leaves that samples now and then
MIN_SPELL = 10 * MINUTE
MAX_BREAK = 60 * MINUTE  # lying awake, or a gap in the data
MAX_AFOOT = 10 * MINUTE  # of a break: a trip to the bathroom or to a child
MIN_SLEEP = 15 * MINUTE
MIN_UNBROKEN = 10 * MINUTE  # any real sleep has a stretch this long without a stir

LONG = 90 * MINUTE  # few people stay quiet this long awake
NIGHT = 3 * HOUR
MIN_STIRS, MIN_STIRS_PER_HOUR = 3, 1.0  # a table gets the odd knock; a sleeper turns more often
MAX_SLEEPING_BPM = 110.0
MIN_PULSE_SHARE = 0.25
CONTEXT = 60 * MINUTE
MIN_READINGS = 4
RECOVERY = 4 * MINUTE  # the pulse is still raised this long after walking
# How far the pulse must sink below its waking level, by the length of the quiet. Just sitting
# still lowers it by a few percent.
REQUIRED_FALL = ((MIN_SLEEP, HOUR, NIGHT), (0.12, 0.10, 0.03))
# A spell is part of a night if its low pulse is within this ratio of the night's, or within the
# wider one if it is long or only tossing and turning lies between them.
SAME_SLEEP_RISE, LIKELY_SLEEP_RISE = 1.06, 1.2
MAX_TOSSING = 20 * MINUTE

MAX_SETTLING, MAX_LINGERING = 25 * MINUTE, 15 * MINUTE  # awake in bed, before and after
RESTLESS_SHARE = 0.6

# Confidence in the timing, by whether it is a night and whether a pulse backs it.
CONFIDENCE = {(True, True): 0.88, (True, False): 0.65, (False, True): 0.65, (False, False): 0.4}

Spell = tuple[int, int]


def find_beds(day: Evidence) -> list[Span]:
    """Return each time in bed, in order."""
    beds: list[Span] = []
    for chain in _chains(day, _quiet_spells(day)):
        spells = _without_awake_ends(day, chain)
        if not _is_sleep(day, spells):
            continue
        first, stop = spells[0][0], spells[-1][1]
        confidence = CONFIDENCE[stop - first >= NIGHT, _has_pulse(day, first, stop)]
        first, stop = _widened(day, first, stop)
        start = max(day.time(first), beds[-1].end) if beds else day.time(first)
        beds.append(Span(start, day.time(stop), "in_bed", confidence))
    return beds


def _holes(day: Evidence) -> BoolArray:
    starts, stops = runs(np.isnan(day.counts))
    long = stops - starts > MAX_HOLE
    return paint(starts[long], stops[long], len(day.counts))


def _quiet_spells(day: Evidence) -> list[Spell]:
    quiet = (day.stirring_share(QUIET_SIGMA) < QUIET_SHARE) & ~day.up & ~_holes(day)
    still, spells = day.still, []
    for first, stop in zip(*runs(quiet), strict=True):
        inside = first + np.flatnonzero(still[first:stop])
        if len(inside) and inside[-1] + 1 - inside[0] >= MIN_SPELL:
            spells.append((int(inside[0]), int(inside[-1]) + 1))
    return spells


def _chains(day: Evidence, spells: list[Spell]) -> list[list[Spell]]:
    chains = [spells[:1]] if spells else []
    for (_, left), spell in pairwise(spells):
        between = slice(left, spell[0])
        went_out = day.away[between].sum() > MAX_HOLE or day.afoot[between].sum() > MAX_AFOOT
        if went_out or spell[0] - left > MAX_BREAK:
            chains.append([])
        chains[-1].append(spell)
    return chains


def _without_awake_ends(day: Evidence, chain: list[Spell]) -> list[Spell]:
    """Drop the evening on the sofa and the quiet breakfast from either end of a sleep."""
    main = max(range(len(chain)), key=lambda index: _sleep_likeness(day, chain[index]))
    ends = [main, main]
    for side, outwards in enumerate((range(main - 1, -1, -1), range(main + 1, len(chain)))):
        for index in outwards:
            if _continues(day, chain[index], chain[ends[side]], chain[main]):
                ends[side] = index
    return chain[ends[0] : ends[1] + 1]


def _continues(day: Evidence, spell: Spell, inner: Spell, main: Spell) -> bool:
    """Say whether a spell is more of the same sleep as `inner`, the nearest one known to be."""
    first, stop = spell
    between = slice(min(stop, inner[1]), max(first, inner[0]))
    # The pulse sinks through the night, so the nearest hour is the fairer comparison.
    near = (
        (inner[0], min(inner[1], inner[0] + HOUR))
        if first < inner[0]
        else (max(inner[0], inner[1] - HOUR), inner[1])
    )
    rise = _pulse(day, *spell, 20) / np.fmax(_pulse(day, *near, 50), _pulse(day, *main, 50))
    stayed_in_bed = (
        main[1] - main[0] >= HOUR
        and between.stop - between.start <= MAX_TOSSING
        and not (day.up | day.busy | _holes(day))[between].any()
    )
    if stayed_in_bed or stop - first >= LONG:
        return not rise > LIKELY_SLEEP_RISE
    if np.isnan(rise):
        return stop - first >= 2 * MIN_SPELL and _stirs(day, first, stop) >= 2
    return bool(rise <= SAME_SLEEP_RISE)


def _sleep_likeness(day: Evidence, spell: Spell) -> float:
    """Rank the spells of a chain by length, a tenth off the pulse counting as three times it."""
    bpm = _pulse(day, *spell, 50)
    return (spell[1] - spell[0]) * (70 / (70 if np.isnan(bpm) else bpm)) ** 10


def _is_sleep(day: Evidence, spells: list[Spell]) -> bool:
    first, stop = spells[0][0], spells[-1][1]
    starts, stops = np.array(spells).T
    quiet = paint(starts, stops, len(day.counts))
    length = _longest(quiet, ~day.up)
    if length < MIN_SLEEP or _longest(quiet, ~day.stirring) < MIN_UNBROKEN:
        return False
    stirs = sum(_stirs(day, *spell) for spell in spells)
    turns_over = stirs >= max(MIN_STIRS, MIN_STIRS_PER_HOUR * int(quiet.sum()) / HOUR)
    if not _has_pulse(day, first, stop):
        return length >= LONG and turns_over
    low_bpm = _pulse(day, first, stop, 20)
    if low_bpm > MAX_SLEEPING_BPM:
        return False
    sides = ((first - CONTEXT, first), (stop, stop + CONTEXT))
    waking = [bpm for side in sides if not np.isnan(bpm := _waking_pulse(day, *side))]
    if length >= NIGHT and (turns_over or len(waking) < 2):
        return True  # whatever the pulse, which drink or a fever keeps up
    if not waking:
        return length >= LONG
    # It must be lower than on both sides, or resting after exercise would pass.
    return bool(1 - low_bpm / min(waking) >= np.interp(length, *REQUIRED_FALL))


def _longest(counted: BoolArray, unbroken: BoolArray) -> int:
    """Return the most counted epochs in any one unbroken run."""
    starts, stops = runs(unbroken)
    total = np.append(0, np.cumsum(counted))
    return int((total[stops] - total[starts]).max(initial=0))


def _stirs(day: Evidence, first: int, stop: int) -> int:
    """Count the movements well inside a spell: putting a device down and taking it up aren't."""
    inside = slice(first + 2 * MINUTE, stop - 2 * MINUTE)
    return len(runs(day.stirring[inside][np.isfinite(day.counts[inside])])[0])


def _has_pulse(day: Evidence, first: int, stop: int) -> bool:
    return bool(np.isfinite(bridged(day.bpm[first:stop], MAX_SPOT_GAP)).mean() >= MIN_PULSE_SHARE)


def _pulse(day: Evidence, first: int, stop: int, percentile: float) -> float:
    if not _has_pulse(day, first, stop):
        return np.nan
    return float(np.nanpercentile(day.bpm[first:stop], percentile))


def _waking_pulse(day: Evidence, first: int, stop: int) -> float:
    """Return the usual pulse between two epochs, leaving out exertion and its aftermath."""
    active = np.flatnonzero(day.up)
    calm = ~paint(active, active + RECOVERY + 1, len(day.bpm)) & np.isfinite(day.bpm)
    bpm = day.bpm[max(first, 0) : stop][calm[max(first, 0) : stop]]
    return float(np.median(bpm)) if len(bpm) >= MIN_READINGS else np.nan


def _widened(day: Evidence, first: int, stop: int) -> Spell:
    """Take in the time lying awake, out to the last steps or chores before and the first after.

    With none near, lying awake can't be told from sitting up, and only the calm minutes are taken.
    """
    out_of_bed, holes = day.up | day.busy, _holes(day)
    restless = day.stirring_share(1.5 * MINUTE) > RESTLESS_SHARE

    def reach(outwards: IntArray) -> int:
        lying = np.logical_and.accumulate(~(out_of_bed | holes)[outwards])
        if lying.all():
            lying = np.logical_and.accumulate(~restless[outwards])
        return int(np.flatnonzero(lying & np.isfinite(day.counts[outwards])).max(initial=-1)) + 1

    before = np.arange(max(0, first - MAX_SETTLING), first)[::-1]
    after = np.arange(stop, min(stop + MAX_LINGERING, len(holes)))
    return first - reach(before), stop + reach(after)
