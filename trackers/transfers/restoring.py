"""Read an archive back in. It is a file from outside, so nothing in it is taken on trust.

Members are only ever read, never extracted. Restoring twice changes nothing.
"""

import base64
import json
import re
import uuid
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any
from zipfile import BadZipFile, ZipFile, is_zipfile

from django.core.exceptions import ValidationError
from django.db import transaction

from accounts import ownership
from accounts.models import User
from trackers import wire
from trackers.alerts import rules
from trackers.alerts.models import QuietHours
from trackers.api.errors import QuotaExceededError
from trackers.devices import blocks, pairing
from trackers.devices.models import Block, Device, Epoch
from trackers.metrics import calibration, corrections, profiles
from trackers.metrics.models import Correction, MeasuredDistance, SpO2Reading
from trackers.sensing import alarms
from trackers.sync import intake, quota
from trackers.transfers import layout
from trackers.transfers.files import OnProgress
from trackers.wire import fields as checks
from trackers.wire.shape import check_json

MOST_EXPANSION = 50  # raw epochs are compressed already, so a real archive hardly grows
LONGEST_LINE = 2 * wire.limits.BODY_BYTES
BYTES_AT_ONCE = 2_000_000
_RAW_NAME = re.compile(rf"{layout.RAW}/([^/]+)/[^/]+\.jsonl")
_DAMAGE = (
    BadZipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    RuntimeError,
    KeyError,
    ValueError,
)


def is_archive(path: Path) -> bool:
    if not path.is_file() or not is_zipfile(path):
        return False
    try:
        with ZipFile(path) as archive:
            return layout.MANIFEST in archive.namelist()
    except _DAMAGE:
        return False


def restore(user: User, path: Path, on_progress: OnProgress) -> list[str]:
    """Add an archive's data to an account, and return a report. Raises `ValidationError`."""
    where = layout.MANIFEST
    try:
        with ZipFile(path) as archive:
            raw = [each for each in archive.infolist() if _RAW_NAME.fullmatch(each.filename)]
            if sum(each.file_size for each in raw) > MOST_EXPANSION * path.stat().st_size:
                raise ValueError(f"it would expand more than {MOST_EXPANSION}-fold")
            manifest = _document(archive.open(where).read(LONGEST_LINE))
            if (manifest.get("format"), manifest.get("version")) != (layout.FORMAT, layout.VERSION):
                raise ValueError(f"this server reads {layout.FORMAT} version {layout.VERSION}")
            where = layout.SETTINGS
            devices, note = _restore_settings(
                user, _document(archive.open(where).read(LONGEST_LINE))
            )
            added = 0
            for done, member in enumerate(raw):
                where, device = member.filename, devices[member.filename.split("/")[1]]
                with archive.open(member) as file:
                    for rows in _epochs(device, file):
                        added += _add_epochs(device, rows)
                        on_progress(done / len(raw))
    except QuotaExceededError:
        raise
    except (*_DAMAGE, ValidationError) as error:
        cause = " ".join(error.messages) if isinstance(error, ValidationError) else error
        raise ValidationError(f"The archive cannot be read at {where}: {cause}") from None
    return [
        f"A Pulsewell archive with {len(devices)} devices. Epochs: {added} new.",
        note,
        "Restored devices need new tokens before they can sync. Friends and webhooks stay behind.",
    ]


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not a number")


def _document(data: bytes) -> dict[str, Any]:
    check_json(data)
    return checks.mapping(json.loads(data, parse_constant=_refuse_constant), "it")


def _cleaned(table: layout.Table, row: object) -> dict[str, Any]:
    """Check a row as the model's own fields would."""
    (model, names), given, values = table, checks.mapping(row, "a row"), {}
    for name in names:
        field: Any = model._meta.get_field(name)
        key = layout.KEYS.get(name, name)
        value = given.get(key) if name in layout.LATER else given[key]
        if "\\u0000" in json.dumps(value):
            raise ValueError(f"{key} holds a null character")
        if name == "device" or (value is None and field.null) or value in ([], {}):
            values[name] = value
            continue
        try:
            values[name] = field.clean(value, None)
        except (TypeError, OverflowError):
            raise ValueError(f"{key} is {checks.describe(value)}") from None
        if values[name] is None:
            raise ValueError(f"{name} is missing")
    return values


@transaction.atomic
def _restore_settings(user: User, document: Mapping[str, Any]) -> tuple[dict[str, Device], str]:
    ownership.lock(user.pk)
    rows = {
        name: [_cleaned(table, row) for row in checks.sequence(document.get(name), name)]
        for name, table in layout.TABLES.items()
    }
    is_new = not (quota.used(user) or Block.objects.owned_by(user).exists())
    if is_new:
        _restore_preferences(user, rows)
    devices = {str(row["id"]): _device(user, row) for row in rows["devices"]}
    changed = False
    for row in rows["weights"]:
        for unix_s in checks.sequence(row["reported"] or [], "reported", 2):
            checks.unix_time(unix_s, "reported")
        if not user.weights.filter(date=row["date"]).exists():
            profiles.record_weight(user=user, **row)
    # One that is repeated within the archive counts, since the later of two holds.
    earlier = set(Correction.objects.owned_by(user).values_list("device", "start", "end", "label"))
    for row in rows["corrections"]:
        row["device"] = row["device"] and devices[str(row["device"])]
        if (
            row["device"] and row["device"].pk,
            row["start"],
            row["end"],
            row["label"],
        ) not in earlier:
            corrections.add(Correction(user=user, **row))
    for name in ("spo2_readings", "distances", "masks", "alarms"):
        for row in rows[name]:
            row["device"], stored = (
                devices[str(row["device"])],
                layout.TABLES[name][0]._default_manager,
            )
            if stored.filter(**row).exists():
                continue
            if name == "alarms":
                _check_weekdays(row["weekdays"])
                alarms.add(**row)
                continue
            if name == "distances":
                corrections.check_span(row["start"], row["end"])
            entry = stored.create(**row)
            if isinstance(entry, SpO2Reading | MeasuredDistance):
                calibration.recall_results(entry)
            changed = True
    if changed:
        blocks.mark_between(user)
    for device in devices.values():
        calibration.refit(device)
    kept = "This account has data already, so its own profile and alert rules were kept."
    return devices, "Its profile and alert rules were restored." if is_new else kept


def _restore_preferences(user: User, rows: Mapping[str, list[dict[str, Any]]]) -> None:
    for row in rows["profile"]:
        profiles.change_profile(user=user, **row)
    for row in rows["quiet_hours"]:
        QuietHours.objects.update_or_create(user=user, defaults=row)
    for row in rows["rules"]:
        rules.change_rule(user=user, **row)


def _check_weekdays(weekdays: object) -> None:
    for day in checks.sequence(weekdays, "weekdays", 7):
        checks.whole(day, "a weekday", 1, 7)


def _device(user: User, row: Mapping[str, Any]) -> Device:
    """Find the device itself, or its copy. The copy's id is this account's own, and repeatable."""
    pairing.check_fixtures(checks.mapping(row["fixtures"], "fixtures"))
    copy_id = uuid.uuid5(row["id"], str(user.pk))
    found: Device | None = Device.objects.owned_by(user).filter(pk__in=[row["id"], copy_id]).first()
    return found or Device.objects.create(user=user, **{**row, "id": copy_id})


def _epochs(device: Device, file: IO[bytes]) -> Iterator[list[Epoch]]:
    rows, size = [], 0
    while line := file.readline(LONGEST_LINE):
        given = _document(line)
        details = _cleaned(layout.EPOCH, given)
        if details["quarantine"] == Epoch.Quarantine.DAMAGED:
            continue
        data = base64.b64decode(str(given["data"]), validate=True)
        epoch = wire.parse_epoch(wire.decode_body(data, wire.CBOR, "zstd"))
        checks.zone(details["timezone"] or None, "timezone")
        for name in checks.sequence(details["left_out"], "left_out"):
            checks.text(name, "left_out", 32)
        end = checks.unix_time(details["start"], "start") + epoch.extent_s
        checks.unix_time(details["as_of"] or 0, "as_of")
        data = wire.pack_epoch(epoch)
        identity = {"device": device, "key": str(epoch.id), "digest": epoch.digest()}
        rows.append(Epoch(**identity, **details, end=end, size=len(data), data=data))
        if (size := size + len(data) + 4000) > BYTES_AT_ONCE:
            yield rows
            rows, size = [], 0
    yield rows


def _add_epochs(device: Device, rows: list[Epoch]) -> int:
    with intake.locked_with_same_ids(device, rows) as same_id:
        known = {row.identity for row in same_id}
        new = {row.identity: row for row in rows if row.identity not in known}
        intake.add(device, list(new.values()))
    return len(new)
