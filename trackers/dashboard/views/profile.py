"""The profile page."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from accounts.models import Profile, validate_past, zone_names
from accounts.ownership import person
from analytics.wearer import LIMITS
from trackers.dashboard.units import unit_of
from trackers.metrics import profiles

MEASURES = {"height_cm": "height", "weight_kg": "weight"}


class ProfileForm(forms.Form):
    """Shows and reads height and weight in the units that the person had when it was opened."""

    birth_date = forms.DateField(
        required=False,
        validators=[validate_past],
        widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"),
    )
    sex = forms.ChoiceField(required=False, choices=[("", "Not stated"), *Profile.Sex.choices])
    height_cm = forms.FloatField(required=False)
    weight_kg = forms.FloatField(required=False, help_text="A new weight applies from today.")
    timezone = forms.ChoiceField(
        label="Time zone",
        choices=lambda: [(name, name.replace("_", " ")) for name in zone_names()],
        help_text="For data whose tracker names no zone of its own.",
    )
    units = forms.ChoiceField(choices=Profile.Units.choices)

    def __init__(self, data: Any, profile: Profile) -> None:
        initial = {name: getattr(profile, name) for name in self.base_fields}
        super().__init__(data, initial=initial, label_suffix="")
        self.units_shown = {name: unit_of(kind, profile) for name, kind in MEASURES.items()}
        for name, unit in self.units_shown.items():
            self.fields[name].label = f"{MEASURES[name].capitalize()} ({unit.symbol})"
            if initial[name] is not None:
                self.initial[name] = round(initial[name] / unit.size, unit.decimals)

    def clean(self) -> dict[str, Any]:
        for name, unit in self.units_shown.items():
            if self.cleaned_data.get(name) is not None:
                self.cleaned_data[name] *= unit.size
                low, high = LIMITS[name]
                if not low <= self.cleaned_data[name] <= high:
                    limits = f"{unit.number(low)} to {unit.number(high)} {unit.symbol}"
                    self.add_error(name, f"Give a value from {limits}.")
        return self.cleaned_data


@login_required
def profile_page(request: HttpRequest) -> HttpResponse:
    user = person(request)
    form = ProfileForm(request.POST if request.method == "POST" else None, user.profile)
    if form.is_valid():
        changes = {name: form.cleaned_data[name] for name in form.changed_data}
        profiles.change_profile(user=user, **changes)
        messages.success(request, "Saved. Figures that depend on it are being updated.")
        return redirect("profile")
    return render(request, "dashboard/profile.html", {"form": form})
