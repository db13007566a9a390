"""Choose the positions that go with a recording. None of them can stop an import."""

from collections.abc import Sequence

from companion.readers.reading import Reading
from companion.readers.samples.beats import BeatTrack
from companion.readers.samples.fixes import FixTrack
from companion.readers.samples.tracks import Track
from companion.readers.source import Signal

REACH_S = 86400  # positions further from all other samples belong to another recording
STALE_FIXES = 3  # a phone first gives the place where it last was, with the time of that


def route_of(reading: Reading, others: Sequence[Track | BeatTrack]) -> Signal | None:
    """Take the file with the most fixes, and those that go before or after it."""
    chosen: list[FixTrack] = []
    for track in sorted(reading.fixes, key=lambda track: -track.counts[0]):
        if others:
            _keep_near(track, others)
        alike = [*others, *chosen]
        if alike and track.dated != alike[0].dated:
            why = "only some of the files have dates, so they cannot be lined up"
        elif not track.blocks:
            why = "they are from another time"
        elif any(track.overlaps(each) or _channels(track) != _channels(each) for each in chosen):
            why = "other positions are used; --only chooses these"
        else:
            chosen.append(track)
            continue
        reading.ignore(track.file, track.labels, why)
    return Signal(_channels(chosen[0]), chosen) if chosen else None


def start_with(route: Signal, origin: float) -> float:
    """Return the start of a recording whose other samples start at `origin`."""
    tracks = [each for each in route.tracks if isinstance(each, FixTrack)]
    if sum(each.count_before(origin) for each in tracks) <= STALE_FIXES:
        return origin
    return min(float(each.spans[0, 0]) for each in tracks)


def _keep_near(track: FixTrack, others: Sequence[Track | BeatTrack]) -> None:
    first = min(float(each.spans[0, 0]) for each in others)
    last = max(float(each.spans[:, 1].max()) for each in others)
    track.blocks = [
        block
        for block in track.blocks
        if first - REACH_S < block.last
        and block.first < last + REACH_S
        and (block.last > first - 1 or block.rows > STALE_FIXES)
    ]


def _channels(track: Track) -> list[str]:
    return [column.channel for column in track.columns]
