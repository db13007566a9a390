"""From raw PPG channels to clean light on the shared grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analytics import grid
from analytics.arrays import BoolArray, FloatArray, runs
from analytics.optical.faults import find_steps, flat_and_clipped, mark
from analytics.recording import Channel, Recording, SensorSetting, light_path

BLOCK = int(grid.HOP_S * grid.HZ)  # samples in which level and shape are judged: a slow beat
DC_SIGMA_S = 8.0  # smooth enough to leave the slowest breathing in the wave
MIN_DC_OVER_AC = 10.0  # no tissue modulates light by more than a tenth
LONG_CLIP_S = 0.3  # a shorter clip takes only the tip of a beat and leaves its timing
LONG_GAP_S = 0.2  # a straight line across a shorter gap keeps the rhythm
STEP_GUARD = 3  # samples either side of a step, for the amplifier to settle
RAW_LIGHT_SKEW = 0.15  # blood absorbs, so raw light dips at systole unless its shape says not


@dataclass(frozen=True, eq=False)
class Light:
    """The lit channels on the shared grid. Each array is paths x samples, and finite."""

    names: tuple[str, ...]
    colours: tuple[str, ...]
    level: FloatArray  # ambient light removed, DC kept, in the sensor's units at unit gain
    wave: FloatArray  # the level less its DC, with steps undone, pointing up at systole
    measured: BoolArray  # False in gaps
    usable: BoolArray  # False in gaps, flat or clipped stretches, and at steps
    has_dc: BoolArray  # one for each path
    clipped: BoolArray  # on a rail, however briefly
    live: BoolArray  # False only where even the rhythm is lost: flat stretches and long gaps
    ambient: tuple[FloatArray | None, ...]  # for each path, what was subtracted, if anything
    source_hz: tuple[float, ...]


def prepare_light(recording: Recording) -> Light | None:
    """Clean every lit channel, or return None if there is none."""
    count = grid.sample_count(recording.duration_s)
    paths = {name: kind for name in sorted(recording.channels) if (kind := light_path(name))}
    lit = {name: path for name, path in paths.items() if path[0] != "ambient"}
    if not lit or not count:
        return None
    dark = {
        number: _at_unit_gain(recording, name)
        for name, (colour, number) in paths.items()
        if colour == "ambient"
    }
    shape = (len(lit), count)
    level, wave = np.empty(shape), np.empty(shape)
    measured, usable, clipped, live = (np.empty(shape, dtype=bool) for _ in range(4))
    has_dc = np.empty(len(lit), dtype=bool)
    ambient = []
    for row, (name, (_, number)) in enumerate(lit.items()):
        path = _clean(recording, name, dark.get(number, dark.get(1)), count)
        level[row], measured[row] = path.level, path.measured
        usable[row], clipped[row], live[row] = path.usable, path.clipped, path.live
        wave[row], has_dc[row] = _upright_wave(path)
        ambient.append(path.ambient)
    colours = tuple(colour for colour, _ in lit.values())
    rates = tuple(recording.channels[name].hz for name in lit)
    return Light(
        tuple(lit),
        colours,
        level,
        wave,
        measured,
        usable,
        has_dc,
        clipped,
        live,
        tuple(ambient),
        rates,
    )


@dataclass(frozen=True, eq=False)
class _Path:
    level: FloatArray
    stepless: FloatArray
    measured: BoolArray
    usable: BoolArray
    clipped: BoolArray
    live: BoolArray
    ambient: FloatArray | None


def _clean(recording: Recording, name: str, dark: Channel | None, count: int) -> _Path:
    """Undo what the sensor did to one channel, at its own rate, then move it to the grid."""
    hz, raw = recording.channels[name].hz, recording.channels[name].samples
    bridged, present = grid.bridge_gaps(raw)
    flat, clipped = flat_and_clipped(bridged, hz)
    clipped &= present

    values, ambient = bridged, None
    if (settings := _settings(recording.settings, name, len(raw), hz)) is not None:
        values = np.where(present, bridged, np.nan) / settings[0]
    if dark is not None:
        ambient, seen = grid.resample(dark, len(raw), hz)
        if seen.any():
            values = values - ambient
            values[~present] = np.nan
        else:
            ambient = None
    if settings is not None:
        values = values / settings[1]
        if ambient is not None:  # it is compared with the level, so it needs the same scale
            ambient = np.nan_to_num(ambient / settings[1])
    if values is not bridged:
        values, present = grid.bridge_gaps(values)

    level = stepless = grid.resample_values(values, hz, count)
    usable = grid.resample_mask(present & ~flat, hz, count)
    live = ~_long(~usable, LONG_GAP_S)
    at, heights = find_steps(values, hz)
    if len(at):
        offsets = np.repeat(
            np.cumsum(np.append(0.0, heights)), np.diff(at, prepend=0, append=len(raw))
        )
        stepless = grid.resample_values(values - offsets, hz, count)
        guard = np.rint(at * grid.HZ / hz).astype(np.intp)[:, None] + np.arange(
            -STEP_GUARD, STEP_GUARD
        )
        usable[np.clip(guard, 0, count - 1)] = False
    clipped = grid.resample_mask(clipped, hz, count)
    usable &= ~_long(clipped, LONG_CLIP_S)
    if ambient is not None:
        ambient = grid.resample_values(ambient, hz, count)
    measured = grid.resample_mask(present, hz, count)
    return _Path(level, stepless, measured, usable, clipped, live, ambient)


def _long(mask: BoolArray, seconds: float) -> BoolArray:
    """Keep the runs of a mask on the grid that last at least so long."""
    if not mask.any():
        return mask
    starts, stops = runs(mask)
    long = stops - starts >= seconds * grid.HZ
    return mark(starts[long], stops[long], len(mask))


def _at_unit_gain(recording: Recording, name: str) -> Channel:
    channel = recording.channels[name]
    settings = _settings(recording.settings, name, len(channel.samples), channel.hz)
    if settings is None:
        return channel
    sane = np.where(np.abs(channel.samples) <= grid.LARGEST_SAMPLE, channel.samples, np.nan)
    return Channel(sane / settings[0], channel.hz)


def _settings(
    settings: Sequence[SensorSetting], name: str, length: int, hz: float
) -> tuple[FloatArray, FloatArray] | None:
    """Return each sample's gain and LED drive, or None if none were reported.

    Both are NaN while either is zero: with the LED off, nothing was measured.
    """
    own = sorted((s for s in settings if s.channel == name and np.isfinite(s.t)), key=lambda s: s.t)
    if not own:
        return None
    factors = np.array([(1.0, 1.0), *((s.gain, s.drive) for s in own)])
    sane = (factors > 1 / grid.LARGEST_SAMPLE) & (factors < grid.LARGEST_SAMPLE)
    factors[~sane.all(axis=1)] = np.nan
    times = np.clip([s.t for s in own], 0, length / hz)
    firsts = np.minimum(np.ceil(times * hz - 1e-6).astype(np.intp), length)
    gain, drive = np.repeat(factors.T, np.diff(firsts, prepend=0, append=length), axis=1)
    return gain, drive


def _upright_wave(path: _Path) -> tuple[FloatArray, bool]:
    """Return the path's wave, pointing up at systole, and whether it had a DC level."""
    count = len(path.level)
    size = min(BLOCK, count)
    whole = count // size * size
    blocks = path.stepless[:whole].reshape(-1, size)
    means = blocks.mean(axis=1)
    dc = ndimage.gaussian_filter1d(means, DC_SIGMA_S / grid.HOP_S, mode="nearest")
    wave = path.stepless - _through(dc, size, count)

    sound = np.flatnonzero(path.live[:whole].reshape(-1, size).mean(axis=1) > 0.75)
    if not len(sound) or size < 8:
        return wave, bool(abs(path.level.mean()) > MIN_DC_OVER_AC * path.level.std())
    sound = sound[:: 1 + len(sound) // 300]  # a few hundred beats settle both questions
    blocks = blocks[sound]
    level = float(np.median(path.level[sound * size + size // 2]))
    has_dc = abs(level) > MIN_DC_OVER_AC * _lower_quartile(blocks.std(axis=1))
    expected = -RAW_LIGHT_SKEW * np.sign(level) if has_dc else 0.0
    if _slope_skew(blocks) + expected < 0:
        np.negative(wave, out=wave)
    return wave, has_dc


def _lower_quartile(values: FloatArray) -> float:
    """The same as NumPy's `quantile`, without the overhead that dominates for so few."""
    return float(np.interp((len(values) - 1) / 4, np.arange(len(values)), np.sort(values)))


def _through(levels: FloatArray, size: int, count: int) -> FloatArray:
    """Draw straight lines through levels at the middles of blocks of `size` samples."""
    ends = np.pad(levels, (1, 2), mode="edge")
    share = np.arange(size) / size
    lines = np.column_stack([ends[:-1], ends[1:]]) @ np.array([1 - share, share])
    return np.ravel(lines)[size // 2 :][:count]


def _slope_skew(blocks: FloatArray) -> float:
    """Positive if the wave rises faster than it falls, as blood volume does.

    Quiet blocks count for most, because movement has a shape of its own.
    """
    slope = blocks[:, 2:] - blocks[:, :-2]
    slope -= slope.mean(axis=1, keepdims=True)
    spread = slope.std(axis=1)
    live = spread > 1 / grid.LARGEST_SAMPLE**2
    if not live.any():
        return 0.0
    slope, spread = slope[live] / spread[live, None], spread[live]
    weight = np.minimum(1.0, _lower_quartile(spread) / spread) ** 2
    return float(np.average((slope * slope * slope).mean(axis=1), weights=weight))
