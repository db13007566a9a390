"""The forms for uploading a recording."""

from typing import Any

from django import forms

from trackers.dashboard.forms.base import Form
from trackers.devices.models import PLACEMENT_CHOICES


def _choice(label: str, choices: list[tuple[str, str]]) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label, required=False, choices=[("", "As the file says"), *choices]
    )


def _text(label: str, example: str, longest: int = 200) -> forms.CharField:
    widget = forms.TextInput({"placeholder": example})
    return forms.CharField(label=label, required=False, max_length=longest, widget=widget)


class OptionsForm(Form):
    """Each label names the command's option too, because the readers' messages do."""

    columns = _text("Columns (--map)", "ch1=ppg_green, t=time", 2000)
    units = _text("Units (--unit)", "accel=mg")
    hz = forms.FloatField(label="Samples a second (--hz)", required=False)
    start = _text("When it began (--start)", "2026-03-08T09:30")
    timezone = _text("Where it was recorded (--timezone)", "Europe/Berlin")
    dates = _choice("Dates (--dates)", [("day-first", "Day first"), ("month-first", "Month first")])
    decimal = _choice("Decimals (--decimal)", [("point", "1.5"), ("comma", "1,5")])
    placement = _choice("Where it was worn (--placement)", PLACEMENT_CHOICES)
    only = _text("Only these files of a zip (--only)", "Watch*")

    def options(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if value not in ("", None)}
