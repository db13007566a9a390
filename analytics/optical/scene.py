"""What the light shows in each window once motion is removed and the paths are combined."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import BoolArray, FloatArray, IntArray
from analytics.grid import Acceleration
from analytics.optical import motion_removal, spectra
from analytics.optical.frontend import Light
from analytics.optical.paths import DEEP_COLOURS, choose_paths
from analytics.optical.spectra import BPM, HOP, PULSE_BAND, ComplexArray

MIN_SEEN = 0.6  # of a window; less holds too few beats of a slow pulse
MIN_ACCEL_HZ = 6.0  # a slower accelerometer shows that there is movement, but not its rhythm
MOVING_G = 0.05  # typing is below this and any gait above
LEFT_BEHIND = 0.03  # of the power that a canceller removes, about this share escapes it
DYNAMIC_RANGE = 0.02  # below this share of the strongest line lie that line's own skirts
# The baseline's drift has power that falls with frequency; this levels it.
TILT = (BPM / 100).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Movement:
    size_g: FloatArray  # root mean square in the pulse's band, for each window
    seen: FloatArray  # the share of each window in which the rhythm of movement was measured
    hops: FloatArray
    spectrum: ComplexArray | None  # axes x windows x bins; None if too slight to matter

    @property
    def level(self) -> FloatArray:
        """From 0 when still to 1 in any gait."""
        return self.size_g**2 / (self.size_g**2 + MOVING_G**2)


@dataclass(frozen=True, eq=False)
class Scene:
    """Spectra are windows x bins. `snr` combines the paths; the rest are of the serving one."""

    serving: IntArray
    seen: FloatArray  # the usable share of each window
    snr: FloatArray  # power over the noise and leftover motion at that frequency
    raw: ComplexArray
    cleaned: ComplexArray
    removed: FloatArray  # the power that motion removal took out
    wave: FloatArray  # band-passed, on the shared grid
    drift: FloatArray  # how far the baseline moves in a hop, in the units of `wave`
    scale: FloatArray  # the sensor's units in one unit of `wave`
    movement: Movement | None


def observe(light: Light, accel: Acceleration | None, span: slice) -> Scene:
    """Look at a span of the shared grid that holds a whole number of hops."""
    usable = light.usable[:, span]
    seen = spectra.window_share(usable)
    waves, scale = _levelled(spectra.band_pass(light.wave[:, span]), usable)
    baseline = light.wave[:, span].reshape(len(waves), -1, 2 * HOP).mean(axis=-1)
    drift = spectra.window_mean(np.abs(np.gradient(baseline, axis=1))) / scale[:, None]
    hops = spectra.in_hops(waves)
    raw = cleaned = spectra.transform(hops)
    movement = _movement(accel, span) if accel is not None else None
    if movement is not None and movement.spectrum is not None:
        cleaned = spectra.transform(motion_removal.cancel_direct(hops, movement.hops))
        cleaned = motion_removal.cancel_rhythmic(cleaned, movement.spectrum)
    fit = seen >= MIN_SEEN
    cleaned, references = _cancel_by_colour(cleaned, fit, light.colours, movement)

    power, removed = spectra.power(cleaned) * TILT, spectra.power(raw - cleaned) * TILT
    noise = spectra.floor(power)
    noise += DYNAMIC_RANGE * power[..., PULSE_BAND].max(axis=-1, keepdims=True)
    noise += LEFT_BEHIND * removed
    snr = power / noise

    windows = np.arange(seen.shape[1])
    level = movement.level if movement is not None else np.zeros(len(windows))
    clarity = snr[..., PULSE_BAND].max(axis=-1)
    serving, weight = choose_paths(clarity, (fit & ~references) * 1.0, light.colours, level)
    by_hop = np.pad(serving, (1, 2), mode="edge")
    wave = waves.reshape(len(waves), len(by_hop), -1)[by_hop, np.arange(len(by_hop))].ravel()
    return Scene(
        serving=serving,
        seen=(seen * fit)[serving, windows],
        snr=np.einsum("pw,pwb->wb", weight.astype(np.float32), snr),
        raw=raw[serving, windows],
        cleaned=cleaned[serving, windows],
        removed=removed[serving, windows],
        wave=wave,
        drift=drift[serving, windows],
        scale=scale[serving],
        movement=movement,
    )


def _levelled(waves: FloatArray, usable: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Silence what is unusable, and bring each path to about unit size; return the scales."""
    if not usable.all():
        waves = waves * usable
    hops = waves.reshape(len(waves), -1, 2 * HOP)
    size = np.sqrt(np.vecdot(hops, hops) / (2 * HOP))
    typical = [np.median(row[row > 0]) if row.any() else 1.0 for row in size]
    scale = np.maximum(typical, size.max(axis=1) / 1e5)  # keeps cubes within single precision
    return (waves / scale[:, None]).astype(np.float32), scale


def _movement(accel: Acceleration, span: slice) -> Movement | None:
    measured = accel.measured[span]
    if not measured.any():
        return None
    xyz = spectra.band_pass(np.clip(accel.xyz[:, span], -100, 100))
    hops = spectra.in_hops(xyz if measured.all() else xyz * measured)
    size_g = np.sqrt(spectra.window_mean(np.vecdot(hops, hops).sum(axis=0) / HOP))
    seen = spectra.window_share(measured) * (accel.source_hz >= MIN_ACCEL_HZ)
    matters = seen.any() and size_g.max() > motion_removal.QUIET_LINE_G / 2
    return Movement(size_g, seen, hops, spectra.transform(hops) if matters else None)


def _cancel_by_colour(
    cleaned: ComplexArray,
    fit: BoolArray,
    colours: tuple[str, ...],
    movement: Movement | None,
) -> tuple[ComplexArray, BoolArray]:
    """Return the spectra, and where each path held only motion and so must not serve."""
    deep = np.isin(colours, DEEP_COLOURS)
    references = np.zeros_like(fit)
    may_move = np.ones(fit.shape[1], dtype=bool)
    if movement is not None:
        may_move = (movement.size_g > motion_removal.QUIET_G) | (movement.seen < MIN_SEEN)
    if deep.all() or not deep.any() or not may_move.any():
        return cleaned, references
    cleaned = cleaned.copy()
    for green in np.flatnonzero(~deep):
        pending = may_move & fit[green]
        for reference in np.flatnonzero(deep):
            cleaned[green], used = motion_removal.cancel_by_colour(
                cleaned[green], cleaned[reference], pending & fit[reference]
            )
            references[deep] |= used
            pending &= ~used
    return cleaned, references
