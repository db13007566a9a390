"""What the XML files of a workout have in common. They have no way to show doubt, so they hold only
the pulse that is trusted."""

from xml.etree.ElementTree import Element, SubElement, tostring

from django.http import HttpResponse

from trackers.devices.models import moment
from trackers.metrics.models import Workout


def attachment(workout: Workout, root: Element, suffix: str, media_type: str) -> HttpResponse:
    name = f"{workout.label}-{workout.start:%Y-%m-%dT%H%M}.{suffix}"
    headers = {"Content-Disposition": f'attachment; filename="{name}"', "Cache-Control": "no-store"}
    return HttpResponse(tostring(root, "UTF-8", xml_declaration=True), media_type, headers=headers)


def add(parent: Element, tag: str, text: object) -> None:
    SubElement(parent, tag).text = str(text)


def time_text(unix_s: float) -> str:
    return f"{moment(unix_s):%Y-%m-%dT%H:%M:%SZ}"
