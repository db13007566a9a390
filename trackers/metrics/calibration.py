"""Fit a device to what its wearer has entered, and to the routes that they have walked.

A fit reads only figures that do not depend on the fit, so it settles after one round, whether the
entry or the data came first. The results that it reads stay out of cold storage.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import DateTimeField, UUIDField

from accounts import ownership
from accounts.models import User
from analytics.day.summary import average
from analytics.motion.distance import Walk, fit_step_length
from analytics.optical.spo2_curve import fit_spo2_curve
from analytics.route.stretches import Stretch
from analytics.wear.decision import wear_bias
from trackers.devices import pairing
from trackers.devices.models import Device, moment
from trackers.metrics import cold_results, timelines
from trackers.metrics.calendar import LocalDay
from trackers.metrics.models import Correction, MeasuredDistance, SpO2Reading
from trackers.prepared import Query, prepared

WHOLE_WALK = 0.95  # a device that missed more would stretch its steps to fill the distance
MOSTLY_AFOOT = 0.8  # or it was left behind for part of the way
ROUTES_FITTED = 3  # walks, and as many runs
DIGITS = 4  # a fit that moves by less is not worth recomputing a history for


def add_reading(*, device: Device, at: datetime, spo2: float) -> SpO2Reading:
    cold_results.recall(device, at - SpO2Reading.REACH, at + SpO2Reading.REACH)
    with transaction.atomic():
        ownership.lock(device.user_id)
        reading = SpO2Reading.objects.create(device=device, at=at, spo2=spo2)
        refit(device)
        reading.refresh_from_db()
    return reading


def add_distance(
    *, device: Device, start: datetime, end: datetime, distance_m: float
) -> MeasuredDistance:
    """Enter a distance, in place of any entered for the same time."""
    cold_results.recall(device, start, end)
    with transaction.atomic():
        ownership.lock(device.user_id)
        device.distances.filter(start__lt=end, end__gt=start).delete()
        distance = device.distances.create(start=start, end=end, distance_m=distance_m)
        refit(device)
    return distance


def note_routes(user: User, day: LocalDay, stretches: Sequence[Stretch]) -> None:
    """Fit to a day's routes, in place of those that it had. Hold the owner's lock.

    Each fit has the device's whole history computed again, so only its first few routes count.
    """
    start, end, _ = day.bounds()
    stretches = [each for each in stretches if day.holds(each.start)]
    seen = timelines.results(user, start, end).filter(bundle=None).values("block__device")
    for device in Device.objects.filter(pk__in=seen):
        stored = {_key(each): each for each in device.distances.exclude(route_of="")}
        wanted = {key for key in stored if not day.holds(key.start)}
        for each in stretches:
            if each in _earliest(wanted | {each}) and _is_walked_with(device, each):
                wanted.add(each)
        wanted = _earliest(wanted)
        if wanted == stored.keys():
            continue
        device.distances.filter(pk__in=[stored[key].pk for key in stored.keys() - wanted]).delete()
        for each in wanted - stored.keys():
            times = {"start": moment(each.start), "end": moment(each.end)}
            device.distances.create(**times, distance_m=each.distance_m, route_of=each.label)
        refit(device)


def _key(row: MeasuredDistance) -> Stretch:
    return Stretch(
        int(row.start.timestamp()), int(row.end.timestamp()), row.route_of, row.distance_m
    )


def _earliest(stretches: set[Stretch]) -> set[Stretch]:
    ordered = sorted(stretches, key=lambda each: each.start)
    of_each = ([each for each in ordered if each.label == label] for label in ("walk", "run"))
    return {each for listed in of_each for each in listed[:ROUTES_FITTED]}


def _is_walked_with(device: Device, stretch: Stretch) -> bool:
    """Say whether a device counted steps all the way, and the wearer has entered no distance."""
    start, end = stretch.start, stretch.end
    entered = device.distances.filter(route_of="", start__lt=moment(end), end__gt=moment(start))
    moved = timelines.results(device.user, start, end, device.pk).exclude(bundle=None)
    if entered.exists() or moved.exists():
        return False
    seen = timelines.load(device.user, start, end, names=(), device=device.pk)
    afoot_s = sum(each.end - each.start for each in seen.activities if each.label == stretch.label)
    return afoot_s >= MOSTLY_AFOOT * (end - start)


@transaction.atomic
def remove(*, entry: SpO2Reading | MeasuredDistance) -> None:
    ownership.lock(entry.device.user_id)
    entry.delete()
    refit(entry.device)


def recall_results(entry: SpO2Reading | MeasuredDistance) -> None:
    """Bring back from cold storage what a new entry is compared with."""
    if isinstance(entry, SpO2Reading):
        cold_results.recall(entry.device, entry.at - entry.REACH, entry.at + entry.REACH)
    else:
        cold_results.recall(entry.device, entry.start, entry.end)


def refit_if_referenced(device: Device, start_s: float, end_s: float) -> None:
    """Refit if something was entered for a time that has just been analysed."""
    start, end, reach = moment(start_s), moment(end_s), SpO2Reading.REACH
    if _entered(device=device.pk, start=start, end=end, around=[start - reach, end + reach]):
        refit(device)


@prepared(device=UUIDField(), start=DateTimeField(), end=DateTimeField(), around=DateTimeField())
def _entered(device: Any, start: Any, end: Any, around: list[Any]) -> Query:
    readings = SpO2Reading.objects.filter(device=device, at__gte=around[0], at__lte=around[1])
    distances = MeasuredDistance.objects.filter(device=device, start__lt=end, end__gt=start)
    return readings.order_by().values_list("pk").union(distances.order_by().values_list("pk"))


def refit(device: Device) -> None:
    """Fit anew, and recompute the device's figures if that changes anything."""
    fitted = {
        "spo2_curve": _rounded(_spo2_curve(device)),
        "step_length": _rounded(_step_length(device)),
        "wear_bias": round(_wear_bias(device), DIGITS),
    }
    pairing.change(device=device, fitted={name: fit for name, fit in fitted.items() if fit})


def _rounded(coefficients: tuple[float, ...]) -> list[float]:
    return [round(each, DIGITS) for each in coefficients]


def _spo2_curve(device: Device) -> tuple[float, ...]:
    ratios, values = [], []
    for reading in device.spo2_readings.all():
        start, end = reading.at - reading.REACH, reading.at + reading.REACH
        seen = timelines.load(device.user, start.timestamp(), end.timestamp(), device=device.pk)
        ratio = average(seen["spo2_ratio"]).value
        if ratio != reading.ratio:
            reading.ratio = ratio
            reading.save(update_fields=["ratio"])
        if ratio is not None:
            ratios.append(ratio)
            values.append(reading.spo2)
    return fit_spo2_curve(ratios, values) if ratios else ()


def _step_length(device: Device) -> tuple[float, ...]:
    walks = []
    for entry in device.distances.order_by("start"):
        start, end = entry.start.timestamp(), entry.end.timestamp()
        seen = timelines.load(device.user, start, end, device=device.pk)
        sampled_s = sum(span.end - span.start for span in seen.sampled)
        if len(seen["steps"]) and sampled_s >= WHOLE_WALK * (end - start):
            series = (seen[name] for name in ("steps", "cadence", "intensity", "rise"))
            steps, cadence, intensity, rise = series
            walks.append(Walk(steps, cadence, intensity, rise, entry.distance_m))
    if not walks:
        return ()
    return fit_step_length(walks, device.user.profile.wearer_on(entry.start.date()))


def _wear_bias(device: Device) -> float:
    stated = Correction.objects.filter(device=device, label__in=("worn", "not_worn"))
    return wear_bias([each.span() for each in stated.order_by("pk")])
