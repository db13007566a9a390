"""The forms that correct what was found."""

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
        help_text="For a walk or run. It calibrates your step length, in other walks too.",
    )
