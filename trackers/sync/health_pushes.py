"""The routes of the phone apps that push finished figures, which they send again until a 2xx."""

import time
from collections import Counter
from datetime import UTC, tzinfo
from typing import Any, cast

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from trackers import wire
from trackers.devices.models import Device
from trackers.jobs import counters
from trackers.sync import intake, posts
from trackers.sync.authentication import PushAuthentication
from trackers.sync.body import read_document
from trackers.sync.pushes import TOKEN
from trackers.wire.health_apps import auto_export, health_connect
from trackers.wire.health_apps.push import SHORTER, Decoded

AGGREGATION = "automation-aggregation"
GROUPING = OpenApiParameter(
    AGGREGATION, str, OpenApiParameter.HEADER, description="The app's time grouping, such as hours."
)


class LeftSerializer(s.Serializer[Any]):
    what = s.CharField()
    count = s.IntegerField()
    reason = s.CharField()


class PushAnswerSerializer(s.Serializer[Any]):
    taken = s.DictField(child=s.IntegerField(), help_text="How many of each kind are on disk.")
    left = LeftSerializer(many=True)
    notes = s.ListField(child=s.CharField())


class HealthApp(APIView):
    authentication_classes = [PushAuthentication]

    def decode(self, document: object, zone: tzinfo, now: float) -> Decoded:
        raise NotImplementedError

    def take(self, request: Request) -> Response:
        device, now = cast(Device, request.auth), time.time()
        zone = wire.zone_named(device.user.profile.timezone) or UTC
        decoded = self.decode(_document(request), zone, now)
        notes = _store(device, decoded.epochs(), now)
        left = [
            {"what": what, "count": count, "reason": reason}
            for (what, reason), count in sorted(decoded.left.items())
        ]
        return Response({"taken": decoded.taken, "left": left, "notes": decoded.notes + notes})


def _document(request: Request) -> object:
    if (request.content_type or "").startswith(("multipart/", "text/csv")):
        raise wire.WireError("body", "is not JSON. Set the app's export format to JSON.")
    try:
        return read_document(request._request)
    except wire.TooLargeError as error:
        limit = error.cause.partition(". ")[0]
        raise wire.TooLargeError(error.field, f"{limit}. {SHORTER}") from None


def _store(device: Device, epochs: list[wire.Epoch], now: float) -> list[str]:
    """Return what intake has to say. Parts that were stored before a failure are repeats later."""
    if not epochs:
        posts.note_contact(device, now)
    notes: list[str] = []
    outcomes: Counter[str] = Counter()
    for part in intake.in_batches(epochs):
        receipt = intake.receive(device=device, batch=wire.Batch(part), received_at=now)
        notes += [each["text"] for each in receipt.messages]
        notes += [each.reason for each in receipt.rejected]
        for name in ("accepted", "duplicates", "rejected"):
            outcomes[name] += len(getattr(receipt, name))
    counters.add({("epochs", name): count for name, count in outcomes.items()})
    return list(dict.fromkeys(notes))


class HealthConnect(HealthApp):
    def decode(self, document: object, zone: tzinfo, now: float) -> Decoded:
        return health_connect.parse(document, zone, now)

    @extend_schema(
        summary="Take a push of HC Webhook, from Android's Health Connect",
        parameters=[TOKEN],
        request={wire.JSON: OpenApiTypes.OBJECT},
        responses=PushAnswerSerializer,
    )
    def post(self, request: Request) -> Response:
        return self.take(request)


class HealthAutoExport(HealthApp):
    def decode(self, document: object, zone: tzinfo, now: float) -> Decoded:
        return auto_export.parse(document, zone, now, self.request.headers.get(AGGREGATION, ""))

    @extend_schema(
        summary="Take a push of Health Auto Export, from Apple Health",
        parameters=[TOKEN, GROUPING],
        request={wire.JSON: OpenApiTypes.OBJECT},
        responses=PushAnswerSerializer,
    )
    def post(self, request: Request) -> Response:
        return self.take(request)
