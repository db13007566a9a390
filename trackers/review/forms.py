from django import forms

from trackers.review.models import Entry


class DecisionForm(forms.Form):
    action = forms.TypedChoiceField(choices=Entry.Action, coerce=Entry.Action)
    note = forms.CharField(
        label="Note for the log",
        max_length=1000,
        required=False,
        widget=forms.Textarea({"rows": 2}),
    )
    start = forms.DateTimeField(
        label="It really began at (UTC)",
        required=False,
        widget=forms.DateTimeInput({"type": "datetime-local", "step": 1}),
    )
    keep_first = forms.BooleanField(label="On accepting, keep the first too", required=False)
