"""Turn a stream's posts into epochs, which then take the same way in as a tracker's.

An epoch is never changed. Readings that come late make one of their own, which fills the gap, and
readings that come again add nothing.
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from django.utils import timezone

from trackers import wire
from trackers.devices import assembly
from trackers.devices.models import Post, Stream
from trackers.jobs import running, scheduling
from trackers.metrics import freshness
from trackers.sync import intake
from trackers.sync.posts import GATHER_AFTER
from trackers.wire.streams import readings, sensor_logger
from trackers.wire.streams.epochs import CONTEXT_S, new_epochs

# The newest seconds wait for posts that are late, as a watch's are by up to 5 s. Epochs then follow
# one another in time, which spares analysing them at once: see `metrics.pacing`.
HELD_BACK_S = 12
MOST_POSTS = 1200  # in one task
WINDOW_S = 600  # of readings in memory at a time
KEEP_POSTS_S = 600  # after that, a late neighbour may lack a sample at its edge
KEEP_STREAMS = timedelta(days=30)  # a page that was closed may come back to send the rest


@dataclass(frozen=True)
class Gathered:
    epochs: list[wire.Epoch]
    posts: list[Post]  # those that the epochs hold whole
    has_more: bool  # than one task takes


def gather(stream_id: int) -> None:
    running.run(Stream, stream_id, _compute, _store)


def _compute(stream: Stream) -> Gathered:
    posts = list(stream.posts.filter(gathered=False).defer("data").order_by("end")[:MOST_POSTS])
    if not posts:
        return Gathered([], [], has_more=False)
    has_more, until = len(posts) == MOST_POSTS, math.floor(posts[-1].end) + 2
    goes_on = time.time() - max(each.received_at for each in posts) < HELD_BACK_S
    if goes_on and not (stream.flushed or has_more):
        until -= HELD_BACK_S
    epochs = [
        epoch for start, end in _windows(posts, until) for epoch in _epochs(stream, start, end)
    ]
    return Gathered(epochs, [each for each in posts if each.end + 1 < until], has_more)


def _windows(posts: Sequence[Post], until: int) -> Iterator[tuple[int, int]]:
    """Yield the whole seconds on which the posts have a bearing, a few minutes at a time."""
    spans: list[list[int]] = []
    for first, last in sorted((each.start, each.end) for each in posts):
        start, end = math.floor(first) - CONTEXT_S, min(math.ceil(last) + CONTEXT_S, until)
        if spans and start <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], end)
        else:
            spans.append([start, end])
    for start, end in spans:
        yield from ((each, min(each + WINDOW_S, end)) for each in range(start, end, WINDOW_S))


def _epochs(stream: Stream, start: int, end: int) -> Iterator[wire.Epoch]:
    near = stream.posts.filter(end__gte=start - CONTEXT_S, start__lte=end + CONTEXT_S)
    found = readings.joined(readings.unpack(bytes(d)) for d in near.values_list("data", flat=True))
    stored = assembly.counted(stream.device, start - CONTEXT_S, end + CONTEXT_S)
    known = [replace(row.unpack(), start=row.start) for row in stored if row.data]
    return new_epochs(sensor_logger.of_the_wearer(found, stream.state), start, end, known)


def _store(stream: Stream, gathered: Gathered) -> None:
    if gathered.epochs:
        levels = [each.battery for each in gathered.posts if each.battery is not None]
        batch = wire.Batch(gathered.epochs, battery=levels[-1] if levels else None)
        intake.receive(
            device=stream.device, batch=batch, received_at=time.time(), acknowledged=True
        )
    stream.posts.filter(pk__in=[each.pk for each in gathered.posts]).update(gathered=True)
    row = Stream.objects.filter(pk=stream.pk)
    if stream.posts.filter(gathered=False).exists():
        wait = timedelta() if gathered.has_more else GATHER_AFTER
        scheduling.mark_dirty(row, stream.user_id, debounce=wait)
    if stream.flushed:
        row.update(flushed=False)
        freshness.flush_figures(stream.device.user)


def forget_gathered() -> None:
    Post.objects.filter(gathered=True, received_at__lt=time.time() - KEEP_POSTS_S).delete()
    idle = Stream.objects.filter(dirty=False, due_at__lt=timezone.now() - KEEP_STREAMS, posts=None)
    idle.delete()
