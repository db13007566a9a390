"""Who is syncing, and what they sent. The route is in `trackers.sensing`, which answers."""

from django.http import HttpRequest
from rest_framework.request import Request

from accounts import tokens
from accounts.authentication import BearerAuthentication
from accounts.models import User
from trackers import wire
from trackers.devices.models import Device


class DeviceTokenAuthentication(BearerAuthentication):
    kind = tokens.DEVICE
    scheme_name = "deviceToken"
    wrong_kind = "A sync needs a device token. Pair a device with POST /api/v1/devices to get one."

    def holder(self, fingerprint: str) -> tuple[User, Device] | None:
        device = Device.objects.select_related("user").filter(token_fingerprint=fingerprint).first()
        return (device.user, device) if device else None


def read_batch(request: Request) -> wire.Batch:
    document = wire.decode_body(
        _read(request._request),
        request.headers.get("Content-Type", ""),
        request.headers.get("Content-Encoding"),
    )
    return wire.parse_batch(document)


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
