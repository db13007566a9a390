"""The sync route."""

import time
from dataclasses import asdict
from typing import cast

from django.http import HttpRequest
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from accounts import tokens
from accounts.authentication import BearerAuthentication
from accounts.models import User
from trackers import wire
from trackers.devices import intake, sync_schema
from trackers.devices.models import Device


class DeviceTokenAuthentication(BearerAuthentication):
    kind = tokens.DEVICE
    scheme_name = "deviceToken"
    wrong_kind = "A sync needs a device token. Pair a device with POST /api/v1/devices to get one."

    def holder(self, fingerprint: str) -> tuple[User, Device] | None:
        device = Device.objects.select_related("user").filter(token_fingerprint=fingerprint).first()
        return (device.user, device) if device else None


class Sync(APIView):
    authentication_classes = [DeviceTokenAuthentication]

    @extend_schema(
        summary="Upload epochs",
        request={wire.JSON: sync_schema.SyncSerializer, wire.CBOR: sync_schema.SyncSerializer},
        responses=sync_schema.AnswerSerializer,
    )
    def post(self, request: Request) -> Response:
        received_at = time.time()  # before the body, which may be slow to come
        document = wire.decode_body(
            _read(request._request),
            request.headers.get("Content-Type", ""),
            request.headers.get("Content-Encoding"),
        )
        receipt = intake.receive(
            device=cast(Device, request.auth),
            batch=wire.parse_batch(document),
            received_at=received_at,
        )
        return Response({**asdict(receipt), "directives": {}})


def _read(request: HttpRequest) -> bytes:
    declared = request.headers.get("Content-Length", "")
    if declared.isdecimal():
        return wire.read_body(request, int(declared))
    # Django takes a chunked body for an empty one, but the server can tell where it ends.
    chunked = request.META.get("wsgi.input_terminated")
    try:
        return wire.read_body(request.META["wsgi.input"] if chunked else request)
    except OSError:
        raise wire.WireError("body", "broke off, or its chunks are malformed.") from None
