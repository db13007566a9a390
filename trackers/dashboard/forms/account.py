"""The forms about a person."""

from django import forms

from accounts.models import Profile, validate_past, zone_names
from analytics.wearer import LIMITS
from trackers.dashboard.forms.base import DateField, Form, Measure


class ProfileForm(Form):
    birth_date = DateField(required=False, validators=[validate_past])
    sex = forms.ChoiceField(required=False, choices=[("", "Not stated"), *Profile.Sex.choices])
    height_cm = Measure("height", *LIMITS["height_cm"], label="Height", required=False)
    weight_kg = Measure(
        "weight",
        *LIMITS["weight_kg"],
        label="Weight",
        required=False,
        help_text="A new weight applies from today.",
    )
    timezone = forms.ChoiceField(
        label="Time zone",
        choices=lambda: [(name, name.replace("_", " ")) for name in zone_names()],
        help_text="For data whose tracker names no zone of its own.",
    )
    units = forms.ChoiceField(choices=Profile.Units.choices)


class GoalsForm(Form):
    step_goal = forms.IntegerField(label="Steps", min_value=0, max_value=200_000)
    floor_goal = forms.IntegerField(label="Floors", min_value=0, max_value=2000)
    active_goal = forms.IntegerField(label="Active minutes", min_value=0, max_value=1440)


class WeightForm(Form):
    kg = Measure("weight", *LIMITS["weight_kg"], label="Weight")
    date = DateField(validators=[validate_past], help_text="It applies from this day on.")


class TokenForm(Form):
    name = forms.CharField(max_length=80, help_text="What will use it, so that you know it later.")


class DeleteAccountForm(Form):
    name = forms.CharField(label="Type your user name to confirm")

    def clean_name(self) -> str:
        if self.cleaned_data["name"] != self.profile.user.username:
            raise forms.ValidationError("That is not your user name.")
        return self.profile.user.username
