"""Store a post of a live stream. It is on disk when this returns, and becomes an epoch later.

A post comes every second, so the usual one takes a lock, one read and one insert.
"""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.db import connections, models, transaction

from accounts import ownership
from trackers import bulk
from trackers.devices.models import Device, Post, Stream, moment
from trackers.jobs import scheduling
from trackers.prepared import Query, columns, instance, prepared, update
from trackers.sync import quota
from trackers.wire.streams import readings
from trackers.wire.streams.message import Message

GATHER_AFTER = timedelta(seconds=57)  # with the wait for the next sweep, about once a minute
_FIELDS = [each for each in Post._meta.fields if not each.primary_key]


def receive(
    *, device: Device, session: str, read: Callable[[Stream], Message | None], received_at: float
) -> Message | None:
    """`read` gives the message, in the light of its stream's state; or None for a repeat."""
    with transaction.atomic():
        ownership.lock(device.user_id)
        stream, used_bytes = _stream_and_usage(device, session)
        last_number = stream.last_number
        if (message := read(stream)) is None:
            return None
        if (message.state, stream.last_number) != (stream.state, last_number):
            _note(stream=stream.pk, number=stream.last_number, state=message.state)
        if message.readings:
            data = readings.pack(message.readings)
            quota.check(device.user, len(data), used_bytes)
            row = [stream.pk, *readings.extent(message.readings), received_at, message.battery]
            bulk.insert(connections["default"], _FIELDS, [[*row, False, data]])
            if not (stream.dirty and stream.waiting):
                rows = Stream.objects.filter(pk=stream.pk)
                scheduling.mark_dirty(rows, device.user_id, debounce=GATHER_AFTER)
                note_contact(device, received_at)
    return message


def note_contact(device: Device, at: float) -> None:
    Device.objects.filter(pk=device.pk).update(last_sync_at=moment(at))


def latest(device: Device, seconds: float, session: str | None = None) -> readings.Readings:
    """Return the end of a recording: the one named, or else the device's newest."""
    streams = device.streams.filter(session=session) if session else device.streams.all()
    posts = Post.objects.filter(stream__in=streams.order_by("-pk").values("pk")[:1])
    newest = posts.order_by("-end").values_list("end", flat=True).first()
    if newest is None:
        return {}
    stored = posts.filter(end__gt=newest - seconds).values_list("data", flat=True)
    return readings.joined(readings.unpack(bytes(each)) for each in stored)


def _stream_and_usage(device: Device, session: str) -> tuple[Stream, int]:
    for *row, used_bytes in _find(device=device.pk, owner=device.user_id, session=session):
        return instance(Stream, row), int(used_bytes)
    stream = Stream.objects.create(user_id=device.user_id, device=device, session=session)
    return stream, quota.used(device.user)


@prepared(device=models.UUIDField(), owner=models.BigIntegerField(), session=models.CharField())
def _find(device: Any, owner: Any, session: Any) -> Query:
    used = quota.used_in_query(owner)
    return Stream.objects.filter(device=device, session=session).values_list(*columns(Stream), used)


@prepared(
    stream=models.BigIntegerField(), number=models.BigIntegerField(), state=models.JSONField()
)
def _note(stream: Any, number: Any, state: Any) -> Query:
    return update(Stream.objects.filter(pk=stream), last_number=number, state=state)
