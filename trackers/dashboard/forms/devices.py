"""The forms about a device."""

from typing import Any

from django import forms

from analytics.recording import PLACEMENTS
from trackers.dashboard.forms.base import Form, Measure, MomentField, TimeField
from trackers.dashboard.forms.corrections import TimesForm
from trackers.devices.models import PLACEMENT_CHOICES
from trackers.devices.pairing import check_fixtures

WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


class FixturesField(forms.CharField):
    """A mapping, edited as lines of `signature = placement`."""

    widget = forms.Textarea({"rows": 3})

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, dict):
            return "\n".join(f"{signature} = {place}" for signature, place in value.items())
        return value

    def clean(self, value: Any) -> dict[str, str]:
        fixtures = {}
        for line in filter(str.strip, super().clean(value).splitlines()):
            signature, _, place = (part.strip() for part in line.rpartition("="))
            if place.lower() not in PLACEMENTS:
                raise forms.ValidationError(
                    f"“{line}” must end in = and one of: {', '.join(PLACEMENTS)}."
                )
            fixtures[signature] = place.lower()
        check_fixtures(fixtures)
        return fixtures


class PairForm(Form):
    name = forms.CharField(max_length=80)
    model = forms.CharField(max_length=80, required=False, help_text="Such as Bangle.js 2.")
    placement = forms.ChoiceField(label="Where it is worn", choices=PLACEMENT_CHOICES)


class KnownDeviceForm(PairForm):
    model = None  # type: ignore[assignment]


class HealthAppForm(KnownDeviceForm):
    placement = None  # type: ignore[assignment]


class DeviceForm(PairForm):
    fixtures = FixturesField(
        required=False,
        help_text="If it can tell which clip or band holds it: one a line, such as clip-7 = foot.",
    )
    pool_length_m = forms.FloatField(
        label="Pool length (m)", required=False, min_value=5, max_value=200
    )
    metres_per_rotation = forms.FloatField(
        label="Metres for each turn of the crank or wheel",
        required=False,
        min_value=0.3,
        max_value=15,
    )


class ReadingForm(Form):
    spo2 = forms.FloatField(label="The oximeter showed (%)", min_value=50, max_value=100)
    at = MomentField(label="At")


class DistanceForm(TimesForm):
    distance_m = Measure("distance", 20, 300_000, label="True distance")


class AlarmForm(Form):
    time = TimeField(label="Wake me by")
    window_minutes = forms.IntegerField(
        label="Minutes earlier, if I am in light sleep", min_value=0, max_value=90
    )
    weekdays = forms.TypedMultipleChoiceField(
        label="Days",
        choices=list(enumerate(WEEKDAYS, 1)),
        coerce=int,
        widget=forms.CheckboxSelectMultiple,
    )
    label = forms.CharField(max_length=80, required=False)
    enabled = forms.BooleanField(label="On", required=False)
