"""Build the archive of everything that a person has on the server."""

import base64
import csv
import io
import json
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from django.db.models import F, FloatField
from django.db.models.functions import Floor
from django.utils import timezone

from accounts.friends import access
from accounts.models import User
from analytics.day.episode_figures import SLEEP_FIGURES, WORKOUT_FIGURES
from analytics.day.summary import FIGURES
from analytics.result import ALGORITHM_VERSION
from analytics.series import source_of
from analytics.timeline import Timeline, join
from trackers.alerts import raising
from trackers.alerts.models import Webhook
from trackers.api.errors import LostDataError
from trackers.devices import queries
from trackers.devices.models import DAY_S, Block, Device, Epoch, moment
from trackers.devices.storage import bundles
from trackers.jobs import running
from trackers.jobs.errors import NotReadyError
from trackers.metrics import freshness, timelines
from trackers.metrics.api.series import series_document
from trackers.metrics.models import Assessment, Day, Sleep, Workout
from trackers.transfers import files, layout
from trackers.transfers.models import Export

LONGEST_WAIT = timedelta(minutes=10)  # for the figures to catch up with the raw data
# Each table's model, its own columns, and its figures.
SHEETS: dict[str, tuple[Any, tuple[str, ...], Iterable[str]]] = {
    "days": (Day, ("date", "timezone", "start", "end"), FIGURES),
    "workouts": (Workout, ("start", "end", "label", "confidence"), WORKOUT_FIGURES),
    "sleep": (Sleep, ("start", "end", "onset", "wake_up", "is_nap", "confidence"), SLEEP_FIGURES),
}


def process_export(export_id: int) -> None:
    def store(export: Export, note: str) -> None:
        size = export.path.stat().st_size
        Export.objects.filter(pk=export.pk).update(size=size, note=note, progress=1)

    running.run(Export, export_id, _build_when_settled, store)


def _build_when_settled(export: Export) -> str:
    """Return what the person should know of the archive."""
    notes = []
    if freshness.pending_of(export.user, export.created_at.timestamp()):
        if timezone.now() - export.created_at < LONGEST_WAIT:
            raise NotReadyError
        notes.append("Some of its figures were still being computed.")
    lost_raw, lost_series = _build(export)
    if lost_raw:
        notes.append(f"The server has lost raw data of {'; '.join(lost_raw[:20])}.")
    if lost_series:
        notes.append(f"The server has lost series of {', '.join(lost_series[:20])} (UTC).")
    return " ".join(notes)


def _build(export: Export) -> tuple[list[str], list[str]]:
    """Return the raw data that is lost, and the dates whose series are."""
    user, report, lost = export.user, files.progress_of(export), []
    lost_series = []
    export.folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=export.folder) as scratch:
        path = Path(scratch) / "archive.zip"
        with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=3) as archive:
            manifest = {"format": layout.FORMAT, "version": layout.VERSION}
            archive.writestr(layout.MANIFEST, _json(manifest | {"algorithm": ALGORITHM_VERSION}))
            archive.writestr(layout.SETTINGS, _json(_settings(user), indent=1))
            _write_sheets(archive, user)
            dates = _days_with_data(user)
            for done, day in enumerate(dates):
                for device in Device.objects.owned_by(user):
                    lost += _write_raw(archive, device, day * DAY_S)
                if not _write_series(archive, user, day * DAY_S):
                    lost_series.append(str(moment(day * DAY_S).date()))
                report(done / len(dates))
        path.replace(export.path)
    return lost, lost_series


def _days_with_data(user: User) -> list[int]:
    """Return the UTC days, counted from 1970, on which a person's epochs or blocks start."""
    day = Floor(F("start") / float(DAY_S), output_field=FloatField())
    tables = (Epoch.objects.owned_by(user), Block.objects.owned_by(user))
    found = (rows.annotate(day=day).values_list("day", flat=True).distinct() for rows in tables)
    return sorted(set(map(int, chain(*found))))


def _json(document: object, indent: int | None = None) -> str:
    return json.dumps(document, default=str, indent=indent, ensure_ascii=False)


def _settings(user: User) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for name, (model, fields) in layout.TABLES.items():
        rows = model._default_manager.filter(**{getattr(model, "OWNER", "user"): user})
        if name == "distances":  # the others follow from the raw data
            rows = rows.filter(route_of="")
        document[name] = list(
            rows.order_by("created_at" if name == "devices" else "pk").values(*fields)
        )
    sharing = access.sharing_of(user)
    # For the record only: these involve other people or secrets, so no import brings them back.
    return document | {
        "account": {"name": user.username, "email": user.email, "joined": user.date_joined},
        "sharing": {category: getattr(sharing, category) for category in access.CATEGORIES},
        "friends": [each.other.username for each in access.friendships(user)],
        "webhooks": list(Webhook.objects.owned_by(user).values("url", "kinds")),
    }


def cell(value: object) -> object:
    """Keep text from being run as a formula when the file is opened in a spreadsheet."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def _write_csv(archive: ZipFile, name: str, header: Sequence[str], rows: Iterable[Any]) -> None:
    with io.TextIOWrapper(archive.open(name, "w"), "utf-8-sig", newline="") as file:
        csv.writer(file).writerow(header)
        csv.writer(file).writerows(rows)


def _cells(row: Day | Workout | Sleep, names: Iterable[str]) -> list[object]:
    """Return each figure's value and confidence, and then who reported which."""
    figures = {name: row.figure(name) for name in names}
    sources = (f"{name}: {source_of(each)}" for name, each in figures.items() if source_of(each))
    numbers = (number for each in figures.values() for number in (each.value, each.confidence))
    return [*numbers, "; ".join(sources)]


def _write_sheets(archive: ZipFile, user: User) -> None:
    for name, (model, columns, figures) in SHEETS.items():
        header = [*columns, *(f"{each}{part}" for each in figures for part in ("", "_confidence"))]
        rows = (
            [cell(getattr(row, column)) for column in columns] + _cells(row, figures)
            for row in model.objects.owned_by(user).exclude(start=None).order_by("start")
        )
        _write_csv(archive, f"{name}.csv", [*header, "reported_by"], rows)
    stages = Sleep.objects.owned_by(user).order_by("start").values_list("stages", flat=True)
    spans = ((moment(a), moment(b), *rest) for night in stages for a, b, *rest in night)
    _write_csv(archive, "sleep_stages.csv", ("start", "end", "stage", "confidence"), spans)
    swims = Workout.objects.owned_by(user).order_by("start").values_list("lengths", flat=True)
    of_each = ("time_s", "style", "strokes", "swolf", "confidence")
    lengths = ((moment(e["start"]), *(e[key] for key in of_each)) for swim in swims for e in swim)
    _write_csv(archive, "swim_lengths.csv", ("start", *of_each), lengths)
    findings = ("kind", "value", "confidence", "coverage", "reason", "baseline", "deviation")
    assessed = Assessment.objects.owned_by(user).order_by("day__date", "kind")
    alerts = ("start", "end", "kind", "value", "confidence", "text")
    for name, header, listed in (
        ("assessments", ["date", *findings], assessed.values_list("day__date", *findings)),
        ("alerts", [*alerts], raising.inbox(user).order_by("start").values_list(*alerts)),
    ):
        _write_csv(archive, f"{name}.csv", header, (map(cell, row) for row in listed))


def _write_raw(archive: ZipFile, device: Device, start: int) -> list[str]:
    """Write a device's UTC day, and return what is lost of it."""
    epochs, lost = _epochs(device, start, start + DAY_S), []
    if first := next(epochs, None):
        name = f"{layout.RAW}/{device.pk}/{moment(start).date()}.jsonl"
        with archive.open(name, "w", force_zip64=True) as file:
            for row in chain([first], epochs):
                if not row.data:
                    lost.append(f"{device.name}, from {moment(row.start):%Y-%m-%d %H:%M} UTC")
                    continue
                line = {layout.KEYS.get(name, name): getattr(row, name) for name in layout.EPOCH[1]}
                line["data"] = base64.b64encode(row.data).decode()
                file.write(_json(line).encode() + b"\n")
    return lost


def _epochs(device: Device, start: int, end: int) -> Iterator[Epoch]:
    """Rows before files, so that an epoch which moves meanwhile is not missed."""
    seen = set()
    for row in queries.one_by_one(device.epochs.filter(start__gte=start, start__lt=end)):
        seen.add(row.identity)
        yield row
    for bundle in bundles.in_use(device).filter(start__gte=start, start__lt=end).order_by("start"):
        rows = bundles.epochs_in(bundle)
        yield from (row for row in rows if row.identity not in seen)
        seen.update(row.identity for row in rows)


def _series(user: User, start: int) -> tuple[Timeline, bool]:
    """Return what there is of a UTC day's series, and whether that is all."""
    read = partial(timelines.slots, user, start, start + DAY_S)
    try:
        try:
            return join([part for _, part in read(complete=True)]), True
        except timelines.GivenUpError:
            return join([part for _, part in read()]), False
    except LostDataError:
        return join([]), False


def _write_series(archive: ZipFile, user: User, start: int) -> bool:
    """Write a UTC day's series, and say whether none of them is lost."""
    day, is_complete = _series(user, start)
    folder = f"series/{moment(start).date()}"
    for name, series in day.series.items():
        columns = series_document(name, series)
        times = np.datetime_as_string(
            (series.t * 1000).round().astype("datetime64[ms]"), timezone="UTC"
        )
        rows = zip(times.tolist(), columns["value"], columns["confidence"], strict=True)
        _write_csv(archive, f"{folder}/{name}.csv", ("time", name, "confidence"), rows)
    for name, column, spans in (
        ("activities", "activity", day.activities),
        ("swim_styles", "style", day.swim_styles),
    ):
        if spans:
            listed = (
                (moment(s.start), moment(s.end), s.label, round(s.confidence, 3)) for s in spans
            )
            _write_csv(
                archive, f"{folder}/{name}.csv", ("start", "end", column, "confidence"), listed
            )
    return is_complete
