"""The routes to which phone apps post, each in its own format."""

import time
from typing import cast

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from trackers import wire
from trackers.api.errors import QuotaExceededError
from trackers.devices.models import Device
from trackers.jobs import counters
from trackers.sync import posts
from trackers.sync.authentication import PushAuthentication
from trackers.sync.body import read_document
from trackers.wire.streams import sensor_logger

SHOWN_TO_THE_USER = 499  # Sensor Logger shows this answer's text, once in a recording
TOKEN = OpenApiParameter("token", str, description="The device token, in place of the header.")


def _shown(text: str) -> HttpResponse:
    counters.add({("refusals", str(SHOWN_TO_THE_USER)): 1})
    plain = "text/plain; charset=utf-8"
    return HttpResponse(text, plain, status=SHOWN_TO_THE_USER, reason="Message For The User")


class SensorLogger(APIView):
    authentication_classes = [PushAuthentication]

    @extend_schema(
        summary="Take a message of Sensor Logger's HTTP push",
        parameters=[TOKEN],
        request={wire.JSON: OpenApiTypes.OBJECT},
        responses={
            200: OpenApiResponse(OpenApiTypes.OBJECT, "It is on disk."),
            (SHOWN_TO_THE_USER, "text/plain"): OpenApiResponse(str, "Words for the app to show."),
        },
    )
    def post(self, request: Request) -> HttpResponse:
        device, now = cast(Device, request.auth), time.time()
        try:
            if (message := sensor_logger.parse(read_document(request._request), now)) is None:
                posts.note_contact(device, now)
                return Response({})
            stored = posts.receive(
                device=device,
                session=message.session,
                read=lambda stream: sensor_logger.with_advice(message, stream.state),
                received_at=now,
            )
        except wire.WireError as error:
            return _shown(f"Pulsewell cannot read this message: {error}")
        except QuotaExceededError as error:
            return _shown(" ".join(error.messages))
        return _shown(stored.advice) if stored and stored.advice else Response({})
