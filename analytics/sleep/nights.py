"""Nights and naps, with their figures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import binary_dilation

from analytics.series import Series, Span
from analytics.sleep.bed import MAX_BREAK, MIN_SLEEP, NIGHT, find_beds
from analytics.sleep.by_pulse import MOST_CONFIDENCE, find_beds_by_pulse
from analytics.sleep.confidence import chance_within_tolerance
from analytics.sleep.epochs import EPOCH_S
from analytics.sleep.evidence import Evidence, seconds_covered
from analytics.sleep.features import features
from analytics.sleep.model import STAGES
from analytics.sleep.staging import FITTED, stage_spans
from analytics.sleep.wakefulness import chance_awake
from analytics.timeline import joined
from analytics.wear.hours import surely

MIN_AWAKENING_S = 120.0  # anything shorter is turning over, which nobody remembers
MIN_ASLEEP_S = 600.0  # a quiet spell that holds less sleep was only a rest
SURELY_AWAKE = 30.0  # log-odds, for steps and for the wearer's own word
WAKE = STAGES.index("wake")
SETUP_EPOCHS = 12  # the nights that the model learnt from begin six minutes before they are scored
MAX_COUNT = 2000.0  # a full turn in bed; a walk's far larger count would shrink all the rest
STATED_UNSEEN = 0.5  # a stated time in bed is sure, but not the sleep within it
# With no pulse, deep and REM sleep follow the hour more than the sleeper. Agreement beyond chance
# halves, though the share of epochs that are right falls by less. A spot pulse is halfway.
PULSELESS = 0.6


@dataclass(frozen=True, kw_only=True)
class Sleep:
    """One time in bed. Times are on the clock of the series that it was found in."""

    start: float
    end: float
    onset: float | None  # None, like `wake_up` and `latency_s`, if never asleep
    wake_up: float | None
    is_nap: bool  # under three hours
    stages: list[Span]  # from `start` to `end`; empty if it was stated and nothing was sampled
    latency_s: float | None
    awakenings: int | None  # None if a report does not say
    efficiency: float  # the share of the time in bed spent asleep
    asleep_s: float
    stage_s: dict[str, float]
    confidence: float  # the chance that `asleep_s` is within 45 minutes of the truth
    stage_confidence: float
    source: str = ""  # the device that reported it, if we did not find it


def find_sleep(
    *,
    movement: Series,
    heart_rate: Series,
    worn: Series,
    activities: Sequence[Span],
    in_bed: Sequence[Span] = (),
    awake: Sequence[Span] = (),
    monitored: Sequence[Span] = (),
) -> list[Sleep]:
    """Find and stage every sleep in up to a few days of one person's data, in order.

    `movement` is `Result.movement`; the other series may be at any rate, or empty. `in_bed` spans
    are stated, and replace whatever is found overlapping them. `awake` spans are cut out of both:
    they trim an end, count as wake inside a night, or split it if they last over an hour. In
    `monitored` spans, the pulse alone may show a night if no movement was measured.
    """

    def evidence(start: float, end: float, wear: Series = worn) -> Evidence:
        return Evidence.gather(start, end, movement, heart_rate, wear, activities)

    def of_bed(bed: Span) -> Evidence:
        if bed.label == "stated":  # a sensor on the mattress never turns, yet feels each stir
            presumed_worn = Series(worn.t, 1.0 * ~surely(worn, 0), np.ones(len(worn)))
            if (seen := evidence(bed.start, bed.end, presumed_worn)).stirring.any():
                return seen
        return evidence(bed.start, bed.end)

    beds = [Span(bed.start, bed.end, "stated") for bed in joined(in_bed, 0.0)]
    found: list[Span] = []
    if len(movement):
        found += find_beds(evidence(float(movement.t.min()), float(movement.t.max()) + 1))
    if sum(span.end - span.start for span in monitored) >= NIGHT * EPOCH_S / 2:
        day = evidence(monitored[0].start, monitored[-1].end)
        found += find_beds_by_pulse(day, seconds_covered(monitored, day.start, len(day.bpm)) > 0)
    for new in found:
        if not any(bed.start < new.end and new.start < bed.end for bed in beds):
            beds.append(new)
    parts = sorted((part for bed in beds for part in _cut(bed, awake)), key=lambda bed: bed.start)
    sleeps = [(bed.label, _describe(bed, of_bed(bed), awake)) for bed in parts]
    return [sleep for how, sleep in sleeps if how == "stated" or sleep.asleep_s >= MIN_ASLEEP_S]


def _cut(bed: Span, awake: Sequence[Span]) -> list[Span]:
    parts, start = [], bed.start
    for span in joined(awake, 0.0):
        parts.append(replace(bed, start=start, end=min(span.start, bed.end)))
        start = max(start, span.end)
    parts.append(replace(bed, start=start))
    shortest_s = 0.0 if bed.label == "stated" else MIN_SLEEP * EPOCH_S
    parts = [part for part in parts if part.end - part.start >= shortest_s]
    return joined(parts, MAX_BREAK * EPOCH_S)


def _describe(bed: Span, seen: Evidence, awake: Sequence[Span]) -> Sleep:
    night = features(np.minimum(seen.counts, MAX_COUNT), seen.bpm, SETUP_EPOCHS)
    count, sensed = len(night.sensed), night.sensed > 0
    up = seen.up | (seconds_covered(awake, seen.start, count) >= EPOCH_S / 2)
    if not (sensed.any() or up.any() or seen.stirring.any()):
        return _figures(bed, [], STATED_UNSEEN, 0.0)
    stage, probability = FITTED.stages(night, SURELY_AWAKE * up)
    restless = chance_awake(seen.counts)
    # In a stated night, time not worn is only a gap: the wearer has said where they were.
    wake = (restless > 0.5) | (seen.off & (bed.label != "stated"))
    stage[wake] = WAKE
    probability[wake, WAKE] = np.maximum(probability[:, WAKE], restless)[wake]
    edges = np.clip(seen.start + EPOCH_S * np.arange(count + 1), bed.start, bed.end)
    stages = stage_spans(edges, stage, probability, sensed | up)

    seen_at_all = binary_dilation(np.isfinite(seen.counts) | np.isfinite(seen.bpm)) | up
    with_pulse = float(np.mean(np.choose(night.sensed // 2, (0.0, 1.0, 0.5))))
    confidence = chance_within_tolerance(
        awake_s=EPOCH_S * float(np.sum((stage == WAKE) & ~up)),
        unseen_s=EPOCH_S * float(np.sum(~seen_at_all)),
        pulse_share=with_pulse,
        is_nap=count < NIGHT and bed.label != "stated",
    )
    if bed.label == "by_pulse":
        confidence = min(confidence, MOST_CONFIDENCE)
    agreement = sum(s.confidence * (s.end - s.start) for s in stages) / (bed.end - bed.start)
    agreement *= PULSELESS + (1 - PULSELESS) * with_pulse
    return _figures(bed, stages, confidence, agreement * confidence)


def _figures(bed: Span, stages: list[Span], confidence: float, stage_confidence: float) -> Sleep:
    in_bed_s = bed.end - bed.start
    # With nothing sampled, the wearer's word that they slept is all there is.
    asleep = joined([s for s in stages if s.label != "wake"], 0.0) if stages else [bed]
    asleep_s = sum((span.end - span.start for span in asleep), 0.0)
    return Sleep(
        start=bed.start,
        end=bed.end,
        onset=asleep[0].start if asleep else None,
        wake_up=asleep[-1].end if asleep else None,
        is_nap=in_bed_s < NIGHT * EPOCH_S,
        stages=stages,
        latency_s=asleep[0].start - bed.start if asleep else None,
        awakenings=sum(b.start - a.end >= MIN_AWAKENING_S for a, b in pairwise(asleep)),
        efficiency=min(1.0, asleep_s / in_bed_s),
        asleep_s=asleep_s,
        stage_s={
            stage: sum((s.end - s.start for s in stages if s.label == stage), 0.0)
            for stage in STAGES
        },
        confidence=confidence,
        stage_confidence=stage_confidence,
    )
