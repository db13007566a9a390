"""A workout's route in GPX 1.1, with the pulse in Garmin's extension."""

import math
from xml.etree.ElementTree import Element, SubElement

from django.http import Http404, HttpResponse

from trackers.metrics.models import Workout
from trackers.metrics.tracks import track_of
from trackers.transfers.workout_xml import add, attachment, time_text

NAMESPACES = {
    "xmlns": "http://www.topografix.com/GPX/1/1",
    "xmlns:gpxtpx": "http://www.garmin.com/xmlschemas/TrackPointExtension/v1",
}
MEDIA_TYPE = "application/gpx+xml"
TYPES = {"walk": "walking", "run": "running", "cycle": "cycling", "swim": "swimming"}


def download(workout: Workout) -> HttpResponse:
    track = track_of(workout)
    route = track.route
    if not len(route):
        raise Http404("This workout has no route. Its TCX file has its other figures.")
    root = Element("gpx", NAMESPACES, version="1.1", creator="Pulsewell")
    add(SubElement(root, "metadata"), "time", time_text(workout.start.timestamp()))
    trk = SubElement(root, "trk")
    add(trk, "name", workout.sport or workout.label.capitalize())
    add(trk, "type", TYPES.get(workout.label, workout.label))
    columns = (route.t, route.latitude, route.longitude, route.metres)
    measured = (track.altitude_at(route.t), track.pulse_at(route.t))
    for t, latitude, longitude, metres, altitude, bpm in zip(*columns, *measured, strict=True):
        if math.isnan(metres):  # as it is for the first
            segment = SubElement(trk, "trkseg")
        point = SubElement(segment, "trkpt", lat=f"{latitude:.7f}", lon=f"{longitude:.7f}")
        if not math.isnan(altitude):
            add(point, "ele", f"{altitude:.1f}")
        add(point, "time", time_text(t))
        if not math.isnan(bpm):
            extension = SubElement(SubElement(point, "extensions"), "gpxtpx:TrackPointExtension")
            add(extension, "gpxtpx:hr", round(bpm))
    return attachment(workout, root, "gpx", MEDIA_TYPE)
