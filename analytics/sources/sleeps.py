"""One account of each sleep, from those that we found and those that were reported."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from analytics.reports import CONFIDENCE, SAME_NIGHT_S, ReportedSleep, Reports, preference
from analytics.series import TRUSTED, Span
from analytics.sleep.bed import NIGHT
from analytics.sleep.epochs import EPOCH_S
from analytics.sleep.model import STAGES
from analytics.sleep.nights import MIN_ASLEEP_S, MIN_AWAKENING_S, STATED_UNSEEN, Sleep
from analytics.timeline import cut, joined, rejoined, without

WHOLE = 0.8  # of a reported sleep; our own stands if it has seen as much
ZONES_APART_S = 16 * 3600  # no further, or one night would pass for the next


def merged_sleeps(
    own: Sequence[Sleep], reports: Reports, corrections: Sequence[Span] = ()
) -> list[Sleep]:
    """Of sleeps that overlap, a trusted one of ours counts, or else the best that was reported."""
    theirs: list[ReportedSleep] = []
    current = current_sleeps(reports)
    ranked = sorted(
        current, key=lambda s: (not _tells(s), _is_scrap(s, current), preference(s.source))
    )
    for new in filter(None, (_corrected(each, corrections) for each in ranked)):
        old = next((each for each in theirs if _common_s(new, each)), None)
        if old is None:
            theirs.append(new)
        elif (old.source, old.start, old.end) == (new.source, new.start, new.end):
            theirs[theirs.index(old)] = _as_one(old, new)
    kept = list(own)
    for sleep in map(_described, theirs):
        same = [each for each in kept if _common_s(each, sleep) and not each.source]
        sure_s = sum(_common_s(each, sleep) for each in same if each.confidence >= TRUSTED)
        in_bed_only = sleep.confidence < TRUSTED
        if not (same and (in_bed_only or sure_s >= WHOLE * sleep.asleep_s)):
            longer = (each for each in same if each.asleep_s * WHOLE > sleep.end - sleep.start)
            if not any(longer):  # a scrap of a night must not push out the whole of it
                kept = [*(each for each in kept if each not in same), sleep]
    return sorted(kept, key=lambda each: each.start)


def _tells(sleep: ReportedSleep) -> bool:
    return bool(sleep.stages or sleep.figures)


def _is_scrap(sleep: ReportedSleep, others: Sequence[ReportedSleep]) -> bool:
    """A watch whose battery ran out has less than half of the night that a ring has."""
    longer = (each for each in others if each.end - each.start > 2 * (sleep.end - sleep.start))
    return any(_tells(each) and _common_s(sleep, each) for each in longer)


def _revises(later: ReportedSleep, sleep: ReportedSleep) -> bool:
    if _common_s(later, sleep):
        return bool(later.figures or sleep.figures) or later.start == sleep.start
    # A night in local times moves when its export is read again in another time zone.
    moved_s, lasts_s = abs(later.start - sleep.start), sleep.end - sleep.start
    is_same = later.figures == sleep.figures and later.end - later.start == lasts_s
    is_night = bool(sleep.figures) and lasts_s >= NIGHT * EPOCH_S
    is_zone = moved_s % 900 == 0 and moved_s <= ZONES_APART_S
    return is_same and is_night and is_zone and later.as_of > sleep.as_of


def _as_one(one: ReportedSleep, other: ReportedSleep) -> ReportedSleep:
    """Add up two sleeps that the wearer has joined, by stretching one over the other."""
    figures = {k: one.figures[k] + other.figures[k] for k in one.figures if k in other.figures}
    return replace(one, stages=[*one.stages, *other.stages], figures=figures)


def _common_s(one: Sleep | ReportedSleep, other: Sleep | ReportedSleep) -> float:
    return max(0.0, min(one.end, other.end) - max(one.start, other.start))


def current_sleeps(reports: Reports) -> list[ReportedSleep]:
    """Apply each source's revisions, and join the parts of a sleep that came separately."""
    found: list[ReportedSleep] = []
    for each in sorted(reports.sleeps, key=lambda sleep: (-sleep.as_of, sleep.start - sleep.end)):
        own = [other for other in found if other.source == each.source]
        if any(_revises(other, each) for other in own):
            continue
        for other in own:
            near = max(each.start, other.start) - min(each.end, other.end) <= SAME_NIGHT_S
            if near and not (each.figures or other.figures):
                found.remove(other)
                each = replace(
                    other,
                    start=min(each.start, other.start),
                    end=max(each.end, other.end),
                    stages=[*other.stages, *without(each.stages, other.stages)],
                )
        found.append(each)
    return [s for s in found if _tells(s) or s.end - s.start >= MIN_ASLEEP_S]


def _corrected(sleep: ReportedSleep, corrections: Sequence[Span]) -> ReportedSleep | None:
    start, end, awake = sleep.start, sleep.end, list[Span]()
    for span in corrections:
        if span.start >= max(end, sleep.end) or span.end <= min(start, sleep.start):
            continue
        if span.label == "asleep":
            start, end, awake = span.start, span.end, []
        elif span.label == "awake" and span.start <= start:
            start = max(start, span.end)
        elif span.label == "awake" and span.end >= end:
            end = min(end, span.start)
        elif span.label == "awake":
            awake.append(Span(span.start, span.end, "wake"))
    if end - start < 1:
        return None
    if (start, end, awake) == (sleep.start, sleep.end, []):
        return sleep
    if sleep.stages:  # its totals follow from them
        stages = cut([*without(sleep.stages, awake), *awake], start, end)
        return replace(sleep, start=start, end=end, stages=stages, figures={})
    kept = without(cut([Span(sleep.start, sleep.end, "")], start, end), awake)
    share = sum(span.end - span.start for span in kept) / (sleep.end - sleep.start)
    figures = {name: value * share for name, value in sleep.figures.items()}
    return replace(sleep, start=start, end=end, figures=figures)


def _in_turn(stages: Sequence[Span]) -> list[Span]:
    """Where stages overlap, the shorter says more, as a brief waking within light sleep does."""
    ordered = sorted(stages, key=lambda span: span.start)
    if any(b.start < a.end for a, b in pairwise(ordered)):
        ordered = []
        for span in sorted(stages, key=lambda s: (s.label == "asleep", s.end - s.start)):
            ordered += without([span], cut(ordered, span.start, span.end))
    rated = (replace(span, confidence=CONFIDENCE) for span in ordered)
    return rejoined(sorted(rated, key=lambda span: span.start))


def _described(sleep: ReportedSleep) -> Sleep:
    stages, given, in_bed_s = _in_turn(sleep.stages), sleep.figures, sleep.end - sleep.start
    asleep = joined([each for each in stages if each.label != "wake"], 0.0)
    counted = {
        stage: sum((each.end - each.start for each in stages if each.label == stage), 0.0)
        for stage in (*STAGES, "asleep")
    }
    is_staged = any(counted[stage] for stage in STAGES if stage != "wake")
    stage_s = {stage: counted[stage] for stage in STAGES if is_staged or counted[stage]}
    stage_s |= {stage: given[f"{stage}_s"] for stage in STAGES if f"{stage}_s" in given}
    staged_s = counted["asleep"] + sum(s for stage, s in stage_s.items() if stage != "wake")
    is_known = "asleep_s" in given or bool(stages or staged_s)
    asleep_s = min(given.get("asleep_s", staged_s) if is_known else in_bed_s, in_bed_s)
    awakenings = sum(b.start - a.end >= MIN_AWAKENING_S for a, b in pairwise(asleep))
    awake_s = asleep[0].start - sleep.start if asleep else 0  # 0 if going to bed was not seen
    confidence = CONFIDENCE if is_known else STATED_UNSEEN  # a phone knows only the time in bed
    return Sleep(
        start=sleep.start,
        end=sleep.end,
        onset=asleep[0].start if asleep else None,
        wake_up=asleep[-1].end if asleep else None,
        is_nap=in_bed_s < NIGHT * EPOCH_S,
        stages=stages,
        latency_s=given.get("latency_s", awake_s or None),
        awakenings=round(given["awakenings"])
        if "awakenings" in given
        else awakenings
        if asleep
        else None,
        efficiency=asleep_s / in_bed_s,
        asleep_s=asleep_s,
        stage_s=stage_s,
        confidence=confidence,
        stage_confidence=confidence if is_known else 0.0,
        source=sleep.source,
    )
