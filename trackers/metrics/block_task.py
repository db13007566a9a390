"""Analyse blocks. Each has the same input, and so the same result, in whatever company it runs."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import cache

from django.db.models import Q

from analytics import Recording, analyze
from analytics.result import ALGORITHM_VERSION, CORRECTION_LABELS
from analytics.timeline import Timeline, join
from analytics.units import UnitProblem, unit_problems
from trackers.devices import assembly
from trackers.devices.models import MARGIN_S, Block, Mask, moment
from trackers.jobs import running
from trackers.metrics import calendar, calibration, codec, days, pacing, result_files
from trackers.metrics.models import BlockResult, Correction

# What the apps above this one do with one device's neighbouring blocks, which are in order, in the
# transaction that stores their results.
PostProcessor = Callable[[Sequence[tuple[Block, Timeline]]], None]


def process_block(
    block_id: int,
    post_processors: Iterable[PostProcessor] = (),
    planners: Iterable[pacing.Planner] = (),
) -> None:
    def store(results: Sequence[tuple[Block, BlockResult]]) -> None:
        _store(results)
        seen = [(block, codec.decode(bytes(each.data), block.start)) for block, each in results]
        _note_long_workouts(seen)
        for post_process in post_processors:
            post_process(seen)
        pacing.plan(seen, planners)

    running.run_together(Block, block_id, _Analysis, store)


class _Analysis:
    """Reads what neighbouring blocks have in common, and then analyses any of them."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.device, self.profile = blocks[0].device, blocks[0].user.profile
        start, end = blocks[0].start - MARGIN_S, blocks[-1].end + MARGIN_S
        self.reader = assembly.Reader(self.device, start, end)
        self.wearer_on = cache(self.profile.wearer_on)
        stated = (
            Correction.objects.owned_by(blocks[0].user)
            .filter(Q(device=None) | Q(device=self.device), label__in=CORRECTION_LABELS)
            .filter(start__lt=moment(end), end__gt=moment(start))
            .order_by("pk")
        )
        not_worn = [mask for mask in self.reader.masks if mask.kind == Mask.Kind.NOT_WORN]
        self.corrections: list[Mask | Correction] = [*not_worn, *stated]  # the wearer's come last

    def __call__(self, block: Block) -> BlockResult:
        if block.sealed and (standing := BlockResult.objects.filter(block=block).first()):
            return result_files.with_data(standing)
        start, end = block.start - MARGIN_S, block.end + MARGIN_S
        epochs = self.reader.load(start, end)
        inside = (each for each in epochs if each.start < block.end and each.end > block.start)
        zone = next((each.timezone for each in inside if each.timezone), "")
        date = calendar.local_date(block.start, zone or self.profile.timezone)
        corrections = [c for c in self.corrections if c.span().start < end and c.span().end > start]

        parts, notes = [], []
        for stretch in assembly.stretches(self.device, epochs, start, end):
            first, last = max(stretch.start, block.start), min(stretch.end, block.end)
            if first >= last:
                continue
            # Epochs too short to judge on arrival may show a wrong unit once they are joined.
            problems = unit_problems(stretch.recording)
            notes += [problem.message for problem in problems]
            recording = _without(stretch.recording, problems)
            result = analyze(
                recording,
                self.wearer_on(date),
                calibration=self.device.calibration(),
                corrections=[each.span(stretch.origin) for each in corrections],
            )
            parts.append(Timeline.of(recording, result, stretch.origin).between(first, last))
        reports = assembly.reports_of(epochs).during(block.start, block.end)
        return BlockResult(
            block=block,
            algorithm_version=ALGORITHM_VERSION,
            timezone=zone,
            note=" ".join(dict.fromkeys(notes)),
            data=codec.encode(replace(join(parts), reports=reports), block.start),
        )


def _without(recording: Recording, problems: Iterable[UnitProblem]) -> Recording:
    wrong = {name for problem in problems for name in problem.channels}
    channels = {name: each for name, each in recording.channels.items() if name not in wrong}
    return replace(recording, channels=channels)


def _store(results: Sequence[tuple[Block, BlockResult]]) -> None:
    BlockResult.objects.bulk_create(
        [result for _, result in results],
        update_conflicts=True,
        unique_fields=["block"],
        update_fields=["algorithm_version", "timezone", "note", "data", "bundle"],
    )
    first, last = results[0][0], results[-1][0]
    times = [(block.start, block.end, result.timezone) for block, result in results]
    days.note_results(first.user, times, _day_interval(last))
    calibration.refit_if_referenced(first.device, first.start, last.end)


def _note_long_workouts(seen: Sequence[tuple[Block, Timeline]]) -> None:
    """A reported workout may go on for longer than its day looks ahead."""
    starts = {
        each.start
        for block, timeline in seen
        for each in timeline.reports.workouts
        if each.start < block.start - days.AFTER_S
    }
    for start in starts:
        days.note_results(seen[0][0].user, [(start, start + 1, "")])


def _day_interval(block: Block) -> timedelta:
    if block.device.watched_until > time.time():
        return timedelta()
    return days.CALM_DEBOUNCE if block.live and block.device.calm_until else days.DEBOUNCE
