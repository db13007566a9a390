"""A workout in Garmin's Training Center XML."""

import math
from xml.etree.ElementTree import Element, SubElement

import numpy as np
from django.http import HttpResponse

from analytics.series import TRUSTED
from analytics.timeline import TICK_S
from trackers.metrics.models import Workout
from trackers.metrics.tracks import Track, track_of
from trackers.transfers.workout_xml import add, attachment, time_text

NAMESPACE = "http://www.garmin.com/xmlschemas/TrainingCenterDatabase/v2"
MEDIA_TYPE = "application/vnd.garmin.tcx+xml"
SPORTS = {"run": "Running", "cycle": "Biking"}


def download(workout: Workout) -> HttpResponse:
    start, end = workout.start.timestamp(), workout.end.timestamp()
    root = Element("TrainingCenterDatabase", xmlns=NAMESPACE)
    sport = SPORTS.get(workout.label, "Other")
    activity = SubElement(SubElement(root, "Activities"), "Activity", Sport=sport)
    add(activity, "Id", time_text(start))
    lap = SubElement(activity, "Lap", StartTime=time_text(start))
    timer_s = workout.figure("moving_s").value if workout.source else None
    add(lap, "TotalTimeSeconds", round(timer_s or end - start))
    add(lap, "DistanceMeters", workout.figure("distance_m").value or 0)  # both are required
    add(lap, "Calories", round(workout.figure("calories").value or 0))
    for tag, name in (("Average", "heart_rate"), ("Maximum", "max_heart_rate")):
        figure = workout.figure(name)
        if figure.value and figure.confidence >= TRUSTED:
            add(SubElement(lap, f"{tag}HeartRateBpm"), "Value", round(figure.value))
    add(lap, "Intensity", "Active")
    add(lap, "TriggerMethod", "Manual")
    _add_track(SubElement(lap, "Track"), track_of(workout), start, end)
    return attachment(workout, root, "tcx", MEDIA_TYPE)


def _add_track(parent: Element, track: Track, start: float, end: float) -> None:
    """Write a point for each fix, and one for each tick that has no fix near it."""
    route = track.route
    seconds = np.floor(route.t).tolist()
    fixes = dict(zip(seconds, zip(route.latitude, route.longitude, strict=True), strict=True))
    ticks = np.arange(start, end + TICK_S, TICK_S).clip(max=end)
    t = np.union1d(route.t, ticks[~route.knows(ticks) & ~np.isin(ticks, seconds)])
    measured = (track.altitude_at(t), track.distance_at(t), track.pulse_at(t))
    for time, altitude, distance, bpm in zip(t.tolist(), *measured, strict=True):
        point = SubElement(parent, "Trackpoint")
        add(point, "Time", time_text(time))
        if fix := fixes.get(math.floor(time)):
            position = SubElement(point, "Position")
            add(position, "LatitudeDegrees", f"{fix[0]:.7f}")
            add(position, "LongitudeDegrees", f"{fix[1]:.7f}")
        if not math.isnan(altitude):
            add(point, "AltitudeMeters", f"{altitude:.1f}")
        if not math.isnan(distance):
            add(point, "DistanceMeters", f"{distance:.1f}")
        if not math.isnan(bpm):
            add(SubElement(point, "HeartRateBpm"), "Value", round(bpm))
