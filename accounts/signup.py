from django import forms
from django.http import HttpRequest

from accounts.models import User, zone_names


class SignupExtras(forms.Form):
    """Takes the time zone from the browser, so that a newcomer's first day is their own."""

    timezone = forms.CharField(required=False, widget=forms.HiddenInput({"data-browser-zone": ""}))

    def signup(self, request: HttpRequest, user: User) -> None:
        if self.cleaned_data["timezone"] in zone_names():
            user.profile.timezone = self.cleaned_data["timezone"]
            user.profile.save()
