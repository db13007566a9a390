"""Analyse one block."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from django.db.models import Q

from analytics import Recording, analyze
from analytics.day.timeline import Timeline, join
from analytics.result import ALGORITHM_VERSION, CORRECTION_LABELS
from analytics.units import UnitProblem, unit_problems
from trackers import jobs
from trackers.devices import assembly
from trackers.devices.models import MARGIN_S, Block, Mask, moment
from trackers.metrics import calendar, calibration, codec, days
from trackers.metrics.models import BlockResult, Correction

# What the apps above this one do with a block, in the transaction that stores its result.
Follower = Callable[[Block, Timeline], None]


def process_block(block_id: int, followers: Iterable[Follower] = ()) -> None:
    def store(block: Block, result: BlockResult) -> None:
        _store(block, result)
        timeline = codec.decode(bytes(result.data), block.start)
        for follow in followers:
            follow(block, timeline)

    jobs.run(Block, block_id, _compute, store)


def _compute(block: Block) -> BlockResult:
    device, profile = block.device, block.user.profile
    start, end = block.start - MARGIN_S, block.end + MARGIN_S
    epochs = assembly.load(device, start, end)
    inside = (each for each in epochs if each.start < block.end and each.end > block.start)
    zone = next((each.timezone for each in inside if each.timezone), "")
    wearer = profile.wearer_on(calendar.local_date(block.start, zone or profile.timezone))
    not_worn = device.masks.filter(kind=Mask.Kind.NOT_WORN, start__lt=end, end__gt=start)
    stated = (
        Correction.objects.owned_by(block.user)
        .filter(Q(device=None) | Q(device=device), label__in=CORRECTION_LABELS)
        .filter(start__lt=moment(end), end__gt=moment(start))
        .order_by("pk")
    )
    corrections: list[Mask | Correction] = [*not_worn, *stated]  # the wearer has the last word

    parts, notes = [], []
    for stretch in assembly.stretches(device, epochs, start, end):
        first, last = max(stretch.start, block.start), min(stretch.end, block.end)
        if first >= last:
            continue
        # Epochs too short to judge on arrival may show a wrong unit once they are joined.
        problems = unit_problems(stretch.recording)
        notes += [problem.message for problem in problems]
        recording = _without(stretch.recording, problems)
        result = analyze(
            recording,
            wearer,
            calibration=device.calibration(),
            corrections=[each.span(stretch.origin) for each in corrections],
        )
        parts.append(Timeline.of(recording, result, stretch.origin).between(first, last))
    return BlockResult(
        block=block,
        algorithm_version=ALGORITHM_VERSION,
        timezone=zone,
        note=" ".join(dict.fromkeys(notes)),
        data=codec.encode(join(parts), block.start),
    )


def _without(recording: Recording, problems: Iterable[UnitProblem]) -> Recording:
    wrong = {name for problem in problems for name in problem.channels}
    channels = {name: each for name, each in recording.channels.items() if name not in wrong}
    return replace(recording, channels=channels)


def _store(block: Block, result: BlockResult) -> None:
    result.save()
    days.mark_around(block.user, block.start, block.end, result.timezone)
    calibration.refit_if_referenced(block)
