"""Read a sync's body, within the wire's limits."""

from django.http import HttpRequest
from rest_framework.request import Request

from trackers import wire


def read_batch(request: Request) -> wire.Batch:
    content_type = request.headers.get("Content-Type", "")
    return wire.parse_batch(read_document(request._request, content_type))


def read_document(request: HttpRequest, content_type: str = wire.JSON) -> object:
    declared = request.headers.get("Content-Length", "")
    data = wire.read_body(request, int(declared) if declared.isdecimal() else 0)
    return wire.decode_body(data, content_type, request.headers.get("Content-Encoding"))
