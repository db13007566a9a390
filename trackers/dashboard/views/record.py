"""The Record page, which streams a Bluetooth sensor or the phone's own sensors from a browser."""

import time
from dataclasses import asdict
from uuid import UUID

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from accounts.models import User
from trackers import wire
from trackers.api.errors import QuotaExceededError
from trackers.api.problems import problem
from trackers.dashboard import pages
from trackers.dashboard.device_kinds import kind_of
from trackers.dashboard.pages import action, page
from trackers.devices.models import Device, Stream
from trackers.sync import posts
from trackers.sync.body import read_document
from trackers.wire.streams import browser
from trackers.wire.streams.message import Message
from trackers.wire.streams.preview import OFF_SKIN, SPAN_S, preview


@page
def record(request: HttpRequest, user: User, pk: UUID) -> HttpResponse:
    device = pages.own(Device, user, pk=pk)
    context = {"device": device, "is_phone": kind_of(device).steps == "phone"}
    return render(request, "dashboard/record.html", context)


@action
def post(request: HttpRequest, user: User, pk: UUID) -> HttpResponse:
    """Take a second of a recording. The page sends each until it is answered, and in order."""
    device, now = pages.own(Device, user, pk=pk), time.time()
    if device.revoked:
        return problem(409, "This device is revoked. Give it a new token to record again.")

    def read(stream: Stream) -> Message | None:
        if number <= stream.last_number:
            return None
        stream.last_number = number
        return browser.parse(document, stream.state, now)

    try:
        document = read_document(request)
        session, number = browser.identify(document)
        message = posts.receive(device=device, session=session, read=read, received_at=now)
    except wire.WireError as error:
        return problem(400, str(error))
    except QuotaExceededError as error:
        return problem(507, " ".join(error.messages))
    if "preview" not in request.GET:
        return JsonResponse({})
    if message and message.state["off_skin"]:
        return JsonResponse(asdict(OFF_SKIN))
    return JsonResponse(asdict(preview(posts.latest(device, SPAN_S, session))))
