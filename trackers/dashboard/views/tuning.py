"""A device's calibrations, alarms and fit tests."""

from datetime import time
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from accounts.models import User
from trackers.dashboard import pages
from trackers.dashboard.forms.devices import AlarmForm, DistanceForm, ReadingForm
from trackers.dashboard.pages import action, page
from trackers.devices.models import Device
from trackers.metrics import calibration, corrections
from trackers.metrics.models import MeasuredDistance, SpO2Reading
from trackers.sensing import alarms, fit_tests
from trackers.sensing.models import Alarm, FitTest, every_day


@page
def add_reading(request: HttpRequest, user: User, pk: UUID) -> HttpResponse:
    def save(form: ReadingForm) -> HttpResponse:
        calibration.add_reading(device=device, **form.cleaned_data)
        return pages.done(request, pages.RECOMPUTING, "device", pk)

    device = pages.own(Device, user, pk=pk)
    return pages.form_page(
        request,
        ReadingForm,
        save,
        initial={"at": timezone.now()},
        title="Calibrate blood oxygen",
        intro="Sit still for two minutes, wearing both the tracker and a fingertip oximeter.",
        back=reverse("device", args=[pk]),
    )


@action
def remove_reading(request: HttpRequest, user: User, pk: UUID, entry: int) -> HttpResponse:
    calibration.remove(entry=pages.own(SpO2Reading, user, pk=entry, device=pk))
    return pages.done(request, "Removed.", "device", pk)


@page
def add_distance(request: HttpRequest, user: User, pk: UUID) -> HttpResponse:
    def save(form: DistanceForm) -> HttpResponse:
        corrections.check_span(form.cleaned_data["start"], form.cleaned_data["end"])
        calibration.add_distance(device=device, **form.cleaned_data)
        return pages.done(request, pages.RECOMPUTING, "device", pk)

    device = pages.own(Device, user, pk=pk)
    return pages.form_page(
        request,
        DistanceForm,
        save,
        initial={"start": timezone.now(), "end": timezone.now()},
        title="Calibrate step length",
        intro="Walk or run a distance that you know, such as laps of a track, and say when.",
        back=reverse("device", args=[pk]),
    )


@action
def remove_distance(request: HttpRequest, user: User, pk: UUID, entry: int) -> HttpResponse:
    calibration.remove(entry=pages.own(MeasuredDistance, user, pk=entry, device=pk, route_of=""))
    return pages.done(request, "Removed.", "device", pk)


@page
def edit_alarm(
    request: HttpRequest, user: User, pk: UUID, entry: int | None = None
) -> HttpResponse:
    def save(form: AlarmForm) -> HttpResponse:
        if alarm:
            alarms.change(alarm=alarm, **form.cleaned_data)
        else:
            alarms.add(device=device, **form.cleaned_data)
        return pages.done(request, "Saved. The tracker gets it at its next sync.", "device", pk)

    device = pages.own(Device, user, pk=pk)
    alarm = None if entry is None else pages.own(Alarm, user, pk=entry, device=pk)
    initial = AlarmForm.values_of(alarm or Alarm(time=time(7), weekdays=every_day()))
    return pages.form_page(
        request, AlarmForm, save, initial=initial, title="Alarm", back=reverse("device", args=[pk])
    )


@action
def remove_alarm(request: HttpRequest, user: User, pk: UUID, entry: int) -> HttpResponse:
    alarms.remove(alarm=pages.own(Alarm, user, pk=entry, device=pk))
    return pages.done(request, "Removed.", "device", pk)


@action
def start_fit_test(request: HttpRequest, user: User, pk: UUID) -> HttpResponse:
    with pages.refusal_shown(request):
        return redirect("fit-test", pk, fit_tests.start(device=pages.own(Device, user, pk=pk)).pk)
    return redirect("device", pk)


@page
def fit_test(request: HttpRequest, user: User, pk: UUID, entry: int) -> HttpResponse:
    test = pages.own(FitTest, user, pk=entry, device=pk)
    context = {
        "test": test,
        "state": FitTest.State(test.state),
        "under_way": test.state in fit_tests.OPEN,
        "prompts": fit_tests.prompts(test),
        "checks": fit_tests.checks(test),
        "advice": fit_tests.advice(test),
        "now": timezone.now(),
    }
    return render(request, "dashboard/fit_test.html", context)
