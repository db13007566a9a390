"""Between batches of epochs and the plain documents that JSON and CBOR carry."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import cbor2
import numpy as np
import zstandard

from analytics import Probe
from analytics.arrays import FloatArray
from analytics.recording import PLACEMENTS
from trackers.wire import compression, fields, limits, packing
from trackers.wire.errors import TooLargeError, WireError
from trackers.wire.reports import parse_report, report_document
from trackers.wire.sensor import parse_sensor, sensor_document
from trackers.wire.types import VERSION, Batch, Epoch, Rejection, Samples

_CHANNEL_NAME = re.compile(r"[a-z][a-z0-9_]{0,31}")


def parse_batch(document: object) -> Batch:
    """Parse a sync. A fault in one epoch rejects that epoch; any other raises `WireError`."""
    body = fields.mapping(document, "body")
    version = body.get("version", VERSION)
    if isinstance(version, bool) or version != VERSION:
        raise WireError("version", f"is {fields.describe(version)}; this server reads {VERSION}.")
    items = fields.sequence(body.get("epochs"), "epochs")
    if len(items) > limits.EPOCHS:
        raise TooLargeError(
            "epochs", f"has {len(items)} items; the limit is {limits.EPOCHS}. Send smaller batches."
        )
    sent_at, battery = body.get("sent_at"), body.get("battery")
    if sent_at is not None:
        sent_at = fields.unix_time(sent_at, "sent_at")
    if battery is not None:
        battery = fields.number(battery, "battery", 0, 1, " (a fraction, not a percentage)")
    timezone = fields.zone(body.get("timezone"), "timezone")
    sensor = None if body.get("sensor") is None else parse_sensor(body["sensor"])

    epochs, packed, rejected, samples = [], [], [], 0
    for index, item in enumerate(items):
        try:
            epochs.append(parse_epoch(item, f"epochs[{index}]"))
        except WireError as error:
            rejected.append(Rejection(_readable_id(item), str(error)))
            continue
        packed.append(packing.worth_keeping(item.get("channels") or {}))
        samples += epochs[-1].sample_count
        if samples > limits.SAMPLES:
            raise TooLargeError(
                "epochs", f"hold over {limits.SAMPLES} samples. Send smaller batches."
            )
    if sum(each.duration_s for each in epochs if each.reported) > limits.REPORTED_SECONDS:
        raise TooLargeError(
            "epochs", f"report over {limits.REPORTED_SECONDS // 3600} hours. Send smaller batches."
        )
    return Batch(epochs, sent_at, timezone, battery, rejected, sensor, packed)


def parse_epoch(document: object, field: str = "epoch") -> Epoch:
    epoch = fields.mapping(document, field)
    epoch_id = _parse_id(epoch.get("id"), f"{field}.id")
    start = fields.unix_time(epoch.get("start"), f"{field}.start")
    placement, fixture = epoch.get("placement"), epoch.get("fixture")
    if placement is not None and placement not in PLACEMENTS:
        raise WireError(
            f"{field}.placement",
            f"is {fields.describe(placement)}; it must be one of {', '.join(PLACEMENTS)}.",
        )
    probes = fields.sequence(epoch.get("probes") or [], f"{field}.probes", limits.PROBES)
    beats, named = _parse_beats(epoch.get("beats"), f"{field}.beats"), epoch.get("channels")
    reported = epoch.get("reported")
    reported = None if reported is None else parse_report(reported, f"{field}.reported")
    has_more = beats or reported
    channels = {} if has_more and named is None else _parse_channels(named, f"{field}.channels")
    if not (has_more or any(len(each.samples) for each in channels.values())):
        raise WireError(f"{field}.channels", "holds no samples.")
    return Epoch(
        id=epoch_id,
        start=start,
        channels=channels,
        beats=beats,
        reported=reported,
        timezone=fields.zone(epoch.get("timezone"), f"{field}.timezone"),
        placement=placement,
        fixture=None if fixture is None else fields.text(fixture, f"{field}.fixture", 64),
        probes=[_parse_probe(each, f"{field}.probes[{i}]") for i, each in enumerate(probes)],
    )


def _parse_id(value: object, field: str) -> str | int:
    if isinstance(value, int):
        return fields.whole(value, field, 0, 2**64 - 1)
    return fields.text(value, field, limits.ID_LENGTH)


def _readable_id(item: object) -> str | int | None:
    try:
        return _parse_id(fields.mapping(item, "").get("id"), "")
    except WireError:
        return None


def _parse_channels(document: object, field: str) -> dict[str, Samples]:
    named = fields.mapping(document, field)
    if len(named) > limits.CHANNELS:
        raise WireError(field, f"has {len(named)} channels; the limit is {limits.CHANNELS}.")
    channels, room = {}, limits.SAMPLES
    for name, channel in named.items():
        if not isinstance(name, str) or not _CHANNEL_NAME.fullmatch(name):
            raise WireError(
                field,
                f"has a channel named {fields.describe(name)}; a name is up to 32 lower-case "
                "letters, digits and underscores, such as ppg_green.",
            )
        channels[name] = _parse_channel(channel, f"{field}.{name}", room)
        room -= len(channels[name].samples)
    return channels


def _parse_beats(document: object, field: str) -> list[int]:
    if document is None:
        return []
    last_ms, beats = int(1000 * limits.EPOCH_SECONDS) - 1, []
    for index, item in enumerate(fields.sequence(document, field, limits.BEATS)):
        whole = int(item) if isinstance(item, float) and item.is_integer() else item
        if type(whole) is not int or not 0 <= whole <= last_ms:
            raise WireError(
                f"{field}[{index}]",
                f"is {fields.describe(item)}; it must be whole milliseconds from the epoch's "
                f"start, from 0 to {last_ms}.",
            )
        beats.append(whole)
    if beats != sorted(beats) or (len(beats) > 2 and beats[0] == beats[-1]):
        raise WireError(field, "does not count up. Send the time of each beat, not its interval.")
    return beats


def _parse_channel(document: object, field: str, room: int) -> Samples:
    channel = fields.mapping(document, field)
    hz = fields.number(channel.get("hz"), f"{field}.hz", limits.MIN_HZ, limits.MAX_HZ)
    scale = fields.number(channel.get("scale", 1), f"{field}.scale", -1e9, 1e9)
    if scale == 0:
        raise WireError(f"{field}.scale", "is 0, which would erase every sample.")
    gain, drive = channel.get("gain"), channel.get("drive")
    gain = None if gain is None else fields.number(gain, f"{field}.gain", 0, 1e9)
    drive = None if drive is None else fields.number(drive, f"{field}.drive", 0, 1e9)
    data, where = channel.get("samples"), f"{field}.samples"
    packed = isinstance(data, bytes)
    length = packing.packed_length(channel, field) if packed else len(fields.sequence(data, where))
    if (length - 1) / hz > limits.EPOCH_SECONDS or length > room:
        raise WireError(
            where,
            f"has {length} samples, {length / hz:.0f} s at {hz:g} Hz; an epoch holds at most "
            f"{limits.EPOCH_SECONDS:.0f} s and {limits.SAMPLES} samples. Cut it into shorter ones.",
        )
    samples = (
        packing.unpack(channel, field) if packed else fields.numbers(channel["samples"], where)
    )
    if channel.get("gaps") is not None:
        packing.mark_gaps(samples, channel["gaps"], f"{field}.gaps")
    largest = limits.MAGNITUDE / max(abs(scale), 1)
    may_be_huge = not packed or packing.reach(channel) > largest
    if may_be_huge and (huge := np.abs(samples) > largest).any():
        raise fields.too_big(f"{where}[{huge.argmax()}]")
    return Samples(hz, samples, scale, gain, drive)


def _parse_probe(document: object, field: str) -> Probe:
    probe = fields.mapping(document, field)
    emitted, detected = (
        tuple(
            fields.number(level, f"{field}.{key}", -limits.MAGNITUDE, limits.MAGNITUDE)
            for level in fields.sequence(probe.get(key), f"{field}.{key}", limits.PROBE_PULSES)
        )
        for key in ("emitted", "detected")
    )
    if not emitted or len(emitted) != len(detected):
        raise WireError(field, "needs one detected level for each emitted pulse.")
    t = fields.number(probe.get("t"), f"{field}.t", 0, limits.EPOCH_SECONDS)
    return Probe(t, emitted, detected)


def _stated(**values: object) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def batch_document(batch: Batch, *, packed: bool = True) -> dict[str, Any]:
    """Build a sync's document: packed for CBOR, or with lists of numbers for JSON."""
    return _stated(
        version=VERSION,
        sent_at=batch.sent_at,
        timezone=batch.timezone,
        battery=batch.battery,
        sensor=batch.sensor and sensor_document(batch.sensor),
        epochs=[epoch_document(epoch, packed=packed) for epoch in batch.epochs],
    )


def epoch_document(epoch: Epoch, *, packed: bool = True) -> dict[str, Any]:
    if packed:
        return _document(epoch, lambda name, each: packing.pack(each.samples))
    return _document(epoch, lambda name, each: {"samples": _listed(each.samples)})


def _document(epoch: Epoch, samples: Callable[[str, Samples], Mapping[str, Any]]) -> dict[str, Any]:
    channels = {
        name: _stated(
            hz=float(each.hz),
            scale=None if each.scale == 1 else float(each.scale),
            gain=each.gain,
            drive=each.drive,
        )
        | dict(samples(name, each))
        for name, each in epoch.channels.items()
    }
    probes = [
        {"t": probe.t, "emitted": list(probe.emitted), "detected": list(probe.detected)}
        for probe in epoch.probes
    ]
    return _stated(
        id=epoch.id,
        start=float(epoch.start),
        timezone=epoch.timezone,
        placement=epoch.placement,
        fixture=epoch.fixture,
        probes=probes or None,
        beats=[int(each) for each in epoch.beats] or None,
        channels=channels,
        reported=epoch.reported and report_document(epoch.reported),
    )


def _listed(samples: FloatArray) -> list[float | None]:
    return [None if x != x else int(x) if x.is_integer() else x for x in samples.tolist()]


def pack_epoch(epoch: Epoch, packed: Mapping[str, Mapping[str, Any]] | None = None) -> bytes:
    """Serialise one epoch for storage: its packed CBOR document in a zstd frame.

    `packed`, from `Batch.packed`, spares packing those channels again.
    """
    ready = packed or {}
    document = _document(epoch, lambda name, each: ready.get(name) or packing.pack(each.samples))
    return compression.frame(cbor2.dumps(document))


def unpack_epoch(data: bytes) -> Epoch:
    """Read what `pack_epoch` wrote. Not for bytes from the network: it applies no size limit."""
    try:
        return parse_epoch(cbor2.loads(compression.unframe(data)))
    except (zstandard.ZstdError, cbor2.CBORError) as error:
        raise WireError("epoch", f"is damaged: {error}.") from error
