"""Forms that read and show a person's own units and zone."""

from datetime import datetime
from typing import Any

from django import forms

from accounts.models import Profile
from trackers.api.fields import YEARS
from trackers.dashboard.units import Unit, unit_of


class DateField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")


class TimeField(forms.TimeField):
    widget = forms.TimeInput({"type": "time"}, "%H:%M")


class MomentField(forms.DateTimeField):
    widget = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")

    def validate(self, value: datetime | None) -> None:
        super().validate(value)
        if value and value.year not in YEARS:
            raise forms.ValidationError(f"Give a year from {YEARS[0]} to {YEARS[-1]}.")

    def has_changed(self, initial: Any, data: Any) -> bool:
        """The field shows whole minutes, so losing the seconds is no change."""
        return super().has_changed(initial and initial.replace(second=0, microsecond=0), data)


class Measure(forms.FloatField):
    """A quantity that is stored in metric units. Its limits are metric too."""

    unit = Unit("")

    def __init__(self, quantity: str, low: float, high: float, **options: Any) -> None:
        super().__init__(**options)
        self.quantity, self.low, self.high = quantity, low, high

    def clean(self, value: Any) -> float | None:
        number: float | None = super().clean(value)
        if number is None:
            return None
        if not self.low <= number * self.unit.size <= self.high:
            limits = f"{self.unit.number(self.low)} to {self.unit.number(self.high)}"
            raise forms.ValidationError(f"Give a value from {limits} {self.unit.symbol}.")
        return number * self.unit.size


class Form(forms.Form):
    def __init__(self, data: Any, profile: Profile, initial: dict[str, Any] | None = None) -> None:
        super().__init__(data, initial=dict(initial or {}), label_suffix="")
        self.profile = profile
        for name, field in self.fields.items():
            if isinstance(field, Measure):
                field.unit = unit = unit_of(field.quantity, profile)
                field.label = f"{field.label} ({unit.symbol})"
                if self.initial.get(name) is not None:
                    self.initial[name] = round(self.initial[name] / unit.size, unit.decimals)

    @classmethod
    def values_of(cls, row: object) -> dict[str, Any]:
        return {name: getattr(row, name) for name in cls.base_fields if hasattr(row, name)}

    def changes(self) -> dict[str, Any]:
        """Return only what was edited, so that rounding for display alters nothing."""
        return {name: self.cleaned_data[name] for name in self.changed_data}
