"""The forms that correct what was found, or add what was not."""

from django import forms

from trackers.dashboard.forms.base import Form, Measure, MomentField

STATEMENTS = {
    "vehicle": "I was driving, or a passenger",
    "not_worn": "I wasn't wearing it",
    "worn": "I was wearing it",
    "asleep": "I was asleep",
    "awake": "I was awake",
    "walk": "I was walking",
    "run": "I was running",
    "stairs_up": "I was going upstairs",
    "stairs_down": "I was going downstairs",
    "cycle": "I was cycling",
    "swim": "I was swimming",
    "lift": "I was in a lift",
    "still": "I was keeping still",
    "other": "I was moving, but not taking steps",
    "workout": "It was a workout",
    "no_workout": "It was no workout",
}
WORKOUTS = {
    "walk": "Walk",
    "run": "Run",
    "cycle": "Ride",
    "swim": "Swim",
    "stairs": "Stairs",
    "other": "Workout",
}


class TimesForm(Form):
    start = MomentField(label="From")
    end = MomentField(label="To")


class CorrectionForm(TimesForm):
    label = forms.ChoiceField(label="What really happened", choices=list(STATEMENTS.items()))
    field_order = ["label"]


class WorkoutForm(TimesForm):
    label = forms.ChoiceField(
        label="It was really",
        required=False,
        choices=[
            ("", "As found"),
            *((label, WORKOUTS[label]) for label in ("walk", "run", "cycle", "swim")),
            ("other", "Another kind of workout"),
            ("vehicle", "A journey in a vehicle"),
        ],
    )
    distance_m = Measure(
        "distance",
        20,
        300_000,
        label="True distance",
        required=False,
        help_text="For a walk or run that Pulsewell found, it calibrates your step length.",
    )


class WorkoutEntryForm(Form):
    label = forms.ChoiceField(
        label="Kind", choices=list((WORKOUTS | {"other": "Another kind"}).items())
    )
    sport = forms.CharField(
        label="Name", required=False, max_length=64, help_text="Optional, such as Yoga or Hike."
    )
    start = MomentField(label="It began at")
    minutes = forms.IntegerField(label="Minutes", min_value=1, max_value=24 * 60)
    distance_m = Measure("distance", 10, 1_000_000, label="Distance", required=False)
    calories = forms.IntegerField(
        label="Calories (kcal)", required=False, min_value=1, max_value=40_000
    )
    heart_rate = forms.IntegerField(
        label="Mean heart rate (bpm)", required=False, min_value=25, max_value=240
    )
