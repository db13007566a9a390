"""Choose which tracks to use, check that they share a clock, and build the `Source`."""

from collections import defaultdict
from dataclasses import replace
from enum import IntEnum, auto
from itertools import pairwise
from pathlib import PurePosixPath

import numpy as np

from analytics.optical.aliasing import FULL_RANGE_HZ
from companion.errors import ReadError
from companion.readers.assembly import unit_detection
from companion.readers.assembly.route import route_of, start_with
from companion.readers.reading import ONE_AT_A_TIME, Reading
from companion.readers.samples.beats import BeatTrack
from companion.readers.samples.joined import join_files
from companion.readers.samples.tracks import USE_HZ_ADVICE, Track
from companion.readers.source import Signal, Source
from trackers import wire

LONGEST_GAP_DAYS = 366  # longer than this, a clock was set; nobody paused a recording
LONGEST_YEARS = 10
SMALL_GRID, SPARSEST = 10**8, 200  # sampling one second in each minute leaves 60 places a sample
FASTEST_HZ = 50_000.0
SENSORS = ("ppg", "heart_rate", "spo2", "accel", "gyro", "pressure", "skin_temp")
SAME_RATE = 0.05
LATEST_S = 1e10  # the year 2286, where the wire's times end


class Rank(IntEnum):
    """Kinds of acceleration, the best first."""

    STATED = auto()
    MEASURED = auto()
    WITH_GRAVITY_ADDED = auto()
    DOUBTFUL = auto()
    AXES_MISSING = auto()
    NO_GRAVITY = auto()


def assemble(reading: Reading, name: str, *, native: bool) -> Source:
    """Make one source of the tracks. `native` tracks already have our channels and units."""
    tracks = [
        track for track in reading.tracks if track.blocks and (native or _used(reading, track))
    ]
    if native:
        signals = [Signal([track.columns[0].channel], [track]) for track in tracks]
    else:
        signals = _signals(reading, join_files(tracks), name)
    sampled = [track for signal in signals for track in (*signal.tracks, *signal.gravity)]
    used: list[Track | BeatTrack] = [*sampled, *reading.beats]
    _check_rates(reading, sampled)
    leading: list[Track | BeatTrack] = [*(t for s in signals for t in s.tracks), *reading.beats]
    sensors, options = list(signals), reading.options
    has_route = any("latitude" in signal.names for signal in signals)
    if route := None if has_route else route_of(reading, used):
        signals.append(route)
        used, leading = used or [*route.tracks], leading or [*route.tracks]
    _check_clocks(reading, used, name)
    origin = min(float(track.spans[0, 0]) for track in leading)
    origin = round(start_with(route, origin) if route else origin, 6)
    origin = origin if reading.origin is None else reading.origin
    start = origin if used[0].dated else None
    if options.start is None and start is not None and start > LATEST_S:
        raise ReadError(f"{name}: its dates lie centuries ahead. Give the true start with --start.")
    if start is not None and options.start is not None and abs(options.start - start) > 1:
        reading.notes.append("--start replaces the start that the file gives.")
    placements = {reading.placements.get(track.file, "unknown") for track in used} - {"unknown"}
    reading.spool.digest.update(repr([(s.names, s.hz) for s in signals]).encode())
    source = Source(
        format=", ".join(dict.fromkeys(reading.formats[track.file] for track in used)),
        recognised=[_describe(reading, signal) for signal in signals]
        + [
            f"{each.count:,} beats from {reading.within(each.file, each.labels)}"
            for each in reading.beats
        ],
        ignored=reading.ignored,
        notes=reading.notes,
        start=start if options.start is None else options.start,
        timezone=options.timezone or reading.timezone,
        placement=options.placement or (placements.pop() if len(placements) == 1 else "unknown"),
        fingerprint=reading.spool.digest.hexdigest(),
        signals=signals,
        origin=origin,
        settings=reading.settings,
        probes=reading.probes,
        beats=reading.beats,
    )
    _check_size(replace(source, signals=sensors or signals), sampled, name)
    return source


def _check_size(source: Source, tracks: list[Track], name: str) -> None:
    """Refuse a file whose few, scattered rows would make a huge grid that is mostly gaps."""
    if source.duration_s > LONGEST_YEARS * 365 * 86400:
        raise ReadError(f"{name} spans over {LONGEST_YEARS} years. Check its times and rates.")
    places = 60 * len(source.offsets(60)) * sum(signal.source_hz for signal in source.signals)
    rows = sum(block.rows for track in tracks for block in track.blocks)
    if tracks and places > max(SMALL_GRID, SPARSEST * rows):
        raise ReadError(
            f"{name} has under one sample for each {SPARSEST} places on its grid. Check the unit "
            "of its times, and give it with --unit time=UNIT."
        )


def _used(reading: Reading, track: Track) -> bool:
    if track.sensor == "position":
        reading.ignore(track.file, track.labels, "positions are not read from this format")
        return False
    if not track.counts.any():
        reading.ignore(track.file, track.labels, "empty")
    elif empty := [c.label for c, n in zip(track.columns, track.counts, strict=True) if not n]:
        reading.note(track.file, f"There are no values in {', '.join(empty)}.")
    return bool(track.counts.any())


def _signals(reading: Reading, tracks: list[Track], name: str) -> list[Signal]:
    before = len(reading.ignored)
    signals, has_ppg = [], any(t.sensor == "ppg" and t.hz >= FULL_RANGE_HZ for t in tracks)
    has_rates = any(t.sensor == "heart_rate" and not t.columns[0].is_interval for t in tracks)
    has_rates |= bool(reading.beats)
    _choose_beats(reading, has_ppg=has_ppg)
    by_channels: defaultdict[tuple[str, ...], list[Track]] = defaultdict(list)
    for track in sorted(tracks, key=lambda track: track.sensor != "ppg"):
        if track.sensor in ("accel", "gravity"):
            continue
        if track.sensor == "heart_rate" and has_ppg and not track.columns[0].stated:
            reading.ignore(track.file, track.labels, "heart rate is taken from the PPG")
        elif track.columns[0].is_interval and has_rates:
            reading.ignore(track.file, track.labels, "the device's heart rate is used")
        elif reason := unit_detection.detect_unit(reading, track):
            reading.ignore(track.file, track.labels, reason)
        else:
            by_channels[_channels(track)].append(track)
            _note_slow_ppg(reading, track)
    for channels, group in by_channels.items():
        signals.append(Signal(channels, _consecutive(reading, group)))
    signals += _acceleration(reading, tracks, alone=not (signals or reading.beats))
    signals.sort(key=lambda signal: SENSORS.index(signal.tracks[0].sensor))
    if not (signals or reading.beats or reading.fixes):
        why = "; ".join((reading.ignored[before:] or reading.ignored)[:8]) or "it has no samples"
        notes = "".join(f" {note}" for note in reading.notes if "left out" in note)
        raise ReadError(f"{name} holds nothing that can be analysed: {why}.{notes}")
    owners: dict[str, Track] = {}
    for signal in signals:
        for channel in signal.names:
            if (other := owners.setdefault(channel, signal.tracks[0])) is not signal.tracks[0]:
                raise _conflict(other, signal.tracks[0])
    return signals


def _choose_beats(reading: Reading, *, has_ppg: bool) -> None:
    """Keep the beats, if there is no pulse wave and their files follow one another."""
    reading.beats.sort(key=lambda track: track.spans[0, 0])
    if has_ppg:
        for track in reading.beats:
            reading.ignore(track.file, track.labels, "beats are taken from the PPG")
        reading.beats.clear()
    for one, other in pairwise(reading.beats):
        if other.spans[0, 0] < one.spans[-1, 1] - 2:
            raise _conflict(one, other)


def _note_slow_ppg(reading: Reading, track: Track) -> None:
    if track.sensor == "ppg" and track.hz < FULL_RANGE_HZ:
        reading.note(
            track.file,
            f"At {track.hz:.3g} Hz, {track.labels} cannot show a pulse over {30 * track.hz:.0f} a "
            "minute: a faster one looks like a slower one. A rate that could be either is not "
            "trusted. Record at 25 Hz or more.",
        )


def _channels(track: Track) -> tuple[str, ...]:
    return tuple(column.channel for column in track.columns)


def _acceleration(reading: Reading, tracks: list[Track], *, alone: bool) -> list[Signal]:
    gravity = [track for track in tracks if track.sensor == "gravity"]
    ranked: defaultdict[Rank, list[Track]] = defaultdict(list)
    for track in (track for track in tracks if track.sensor == "accel"):
        tags = track.columns[0].tags
        fitting = (each for each in gravity if len(each.columns) == len(track.columns))
        its_gravity = next((each for each in fitting if _folder(each) == _folder(track)), None)
        if unit_detection.lacks_gravity(reading, track, its_gravity):
            rank = Rank.WITH_GRAVITY_ADDED if its_gravity else Rank.NO_GRAVITY
        elif len(track.columns) < 3:
            rank = Rank.AXES_MISSING
        elif track.columns[0].stated:
            rank = Rank.STATED
        else:
            rank = Rank.DOUBTFUL if tags & {"bare", "uncalibrated"} else Rank.MEASURED
        ranked[rank].append(track)
    best = min(ranked, default=None)
    chosen = ranked.pop(best) if best is not None else []
    for track in (track for others in ranked.values() for track in others):
        if best != Rank.NO_GRAVITY and _folder(track) != _folder(chosen[0]):
            raise _conflict(chosen[0], track)
        reading.ignore(track.file, track.labels, "other acceleration is used")
    if best != Rank.WITH_GRAVITY_ADDED:
        for track in gravity:
            reading.ignore(track.file, track.labels, "gravity alone")
    if best == Rank.NO_GRAVITY:
        _without_gravity(reading, chosen, alone=alone)
    if best in (None, Rank.NO_GRAVITY):
        return []
    chosen = _consecutive(reading, chosen)
    if np.count_nonzero(chosen[0].counts) < 3:
        reading.note(chosen[0].file, "Acceleration lacks an axis, so movement is underestimated.")
    if best != Rank.WITH_GRAVITY_ADDED:
        for track in chosen:
            unit_detection.detect_acceleration_unit(reading, track)
        return [Signal(_channels(chosen[0]), chosen)]
    gravity = _consecutive(reading, gravity)
    for track in gravity:
        unit_detection.detect_acceleration_unit(reading, track)
    for track in chosen:
        unit_detection.set_unit(
            track, "accel", unit_detection.stated_unit(reading, track) or gravity[0].unit
        )
    if not gravity[0].timed and gravity[0].hz != chosen[0].hz:
        raise ReadError(
            f"{gravity[0].file}: gravity and acceleration differ in rate. Resample one."
        )
    return [Signal(_channels(chosen[0]), chosen, gravity)]


def _without_gravity(reading: Reading, tracks: list[Track], *, alone: bool) -> None:
    track = tracks[0]
    if not alone and track.columns[0].tags & {"linear", "bare"}:
        for each in tracks:
            reading.ignore(each.file, each.labels, "acceleration without gravity")
        return
    raise ReadError(
        f"{track.file}: {track.labels} look like acceleration without gravity, which the analysis "
        "needs. Export acceleration with gravity, or give the whole export with "
        "its gravity file, or name gravity's columns with --map COLUMN=gravity_x. If the unit is "
        "wrong give --unit accel=UNIT; to read the rest without it, --map accel=ignore."
    )


def _folder(track: Track) -> PurePosixPath:
    return PurePosixPath(track.file).parent


def _conflict(one: Track | BeatTrack, other: Track | BeatTrack) -> ReadError:
    return ReadError(f"{one.file} and {other.file} both hold {one.sensor}. {ONE_AT_A_TIME}")


def _consecutive(reading: Reading, tracks: list[Track]) -> list[Track]:
    """Keep one track of a sensor from each file, and check that the files follow one another."""
    firsts: dict[str, Track] = {}

    def doubts(track: Track) -> tuple[bool, bool]:
        return "spare" in track.columns[0].tags, track.columns[0].unit in (None, "counts")

    for track in sorted(tracks, key=doubts):
        if firsts.setdefault(track.file, track) is not track:
            why = f"a second {track.sensor} sensor; --map chooses it"
            reading.ignore(track.file, track.labels, why)
    ordered = sorted(firsts.values(), key=lambda track: track.spans[0, 0])
    for one, other in pairwise(ordered):
        follows = other.spans[0, 0] > one.end - 1 and _folder(one) == _folder(other)
        timed = one.timed and other.timed
        if not (follows and (timed or one.hz == other.hz) and _channels(one) == _channels(other)):
            raise _conflict(one, other)
    return ordered


def _check_clocks(reading: Reading, tracks: list[Track | BeatTrack], name: str) -> None:
    dated = {track.dated: track.file for track in tracks}
    if len(dated) > 1:
        raise ReadError(
            f"{dated[True]} has dates and {dated[False]} has none, so they cannot be lined up. "
            + ONE_AT_A_TIME
        )
    if False in dated and len({track.file for track in tracks}) > 1:
        reading.notes.append("The files have no dates, and are taken to share one clock.")
    spans = np.concatenate([track.spans for track in tracks])
    spans = spans[np.argsort(spans[:, 0])]
    days = float((spans[1:, 0] - np.maximum.accumulate(spans[:-1, 1])).max(initial=0)) / 86400
    if days > LONGEST_GAP_DAYS:
        raise ReadError(
            f"{name}: its time jumps by {days:,.0f} days, as when a clock is set. Split it there, "
            f"and place the part with the wrong dates by --start. {USE_HZ_ADVICE}"
        )


def _check_rates(reading: Reading, tracks: list[Track]) -> None:
    for track in tracks:
        if not wire.limits.MIN_HZ <= track.hz <= FASTEST_HZ:
            raise ReadError(
                f"{track.file}: {track.labels} would have {track.hz:.3g} samples a second. If the "
                f"unit of its times is wrong, give --unit time=s, ms, us or ns. {USE_HZ_ADVICE}"
            )
    hz = reading.options.hz
    if hz and tracks and not any(abs(track.hz / hz - 1) < SAME_RATE for track in tracks):
        raise ReadError(
            f"--hz is {hz:g}, but {tracks[0].file} itself gives {tracks[0].hz:.5g} samples a "
            "second. Leave --hz out; or, if a column of times is wrong, add --map time=ignore."
        )


def _describe(reading: Reading, signal: Signal) -> str:
    track = signal.tracks[0]
    origin = reading.within(track.file, track.labels)
    if len(signal.tracks) > 1:
        origin += f", and from {len(signal.tracks) - 1} more like it"
    if signal.gravity:
        origin += f" plus {reading.within(signal.gravity[0].file, signal.gravity[0].labels)}"
    names = ", ".join(signal.names)
    unit = f", in {track.unit}" if track.unit else ""
    return f"{names} at {signal.hz:.5g} Hz" + (
        "" if origin + unit == names else f" from {origin}{unit}"
    )
