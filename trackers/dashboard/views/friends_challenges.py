"""The pages of challenges."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from accounts.friends import access
from accounts.models import User
from accounts.ownership import person
from trackers.dashboard.pages import action, page
from trackers.dashboard.views.friends import board, posted, require_form_methods
from trackers.dashboard.views.friends_people import reporting
from trackers.social import challenges
from trackers.social.models import Challenge, Metric

PER_PAGE = 20


class ChallengeForm(forms.ModelForm[Challenge]):
    invitees = forms.TypedMultipleChoiceField(
        label="Invite",
        coerce=lambda pk: User(pk=int(pk)),
        widget=forms.CheckboxSelectMultiple,
        error_messages={
            "required": "Choose at least one friend.",
            "invalid_choice": "You can invite only your friends.",
        },
    )

    class Meta:
        model = Challenge
        fields = ["name", "metric", "start", "end", "target"]
        labels = {"metric": "What counts"}
        widgets = dict.fromkeys(("start", "end"), forms.DateInput({"type": "date"}, "%Y-%m-%d"))

    def __init__(self, data: Any, host: User) -> None:
        today = host.profile.today()
        super().__init__(data, initial={"start": today, "end": today + timedelta(days=6)})
        self.friends = list(access.friends(host).values_list("pk", "username"))
        invitees: Any = self.fields["invitees"]
        invitees.choices = self.friends


@page
@require_safe
def challenges_page(request: HttpRequest, user: User) -> HttpResponse:
    pages = Paginator(challenges.entries(user), PER_PAGE)
    context = {"entries": pages.get_page(request.GET.get("page"))}
    return render(request, "dashboard/friends/challenges.html", context)


@page
@require_form_methods
def new_challenge_page(request: HttpRequest, user: User) -> HttpResponse:
    form = ChallengeForm(posted(request), user)
    if form.is_valid():
        try:
            made = challenges.create(host=user, **form.cleaned_data)
        except ValidationError as error:
            form.add_error(None, error)
        else:
            messages.success(request, "Your friends are invited.")
            return redirect("challenge", made.pk)
    return render(request, "dashboard/friends/new_challenge.html", {"form": form})


@page
@require_safe
def challenge_page(request: HttpRequest, user: User, pk: int) -> HttpResponse:
    entry = challenges.entry_in(pk, user=user)
    challenge, results = entry.challenge, challenges.results(entry)
    context = board(results.standings, Metric(challenge.metric), challenge.target) | {
        "entry": entry,
        "challenge": challenge,
        "results": results,
        "has_strangers": any(line.person is None for line in results.standings),
        "sharing": access.sharing_of(user),
    }
    return render(request, "dashboard/friends/challenge.html", context)


@action
def join(request: HttpRequest, user: User, pk: int) -> HttpResponse:
    with reporting(request):
        challenges.join(user=user, challenge=challenges.entry_in(pk, user=user).challenge)
        return redirect("challenge", pk)
    return redirect("challenges")


def _step_out(
    request: HttpRequest, pk: int, action: Callable[..., None], done: str
) -> HttpResponse:
    user = person(request)
    with reporting(request):
        action(user=user, challenge=challenges.entry_in(pk, user=user).challenge)
        messages.success(request, done)
    return redirect("challenges")


@action
def decline(request: HttpRequest, user: User, pk: int) -> HttpResponse:
    return _step_out(request, pk, challenges.decline, "You declined the challenge.")


@action
def leave(request: HttpRequest, user: User, pk: int) -> HttpResponse:
    return _step_out(request, pk, challenges.leave, "You have left the challenge.")


@action
def cancel(request: HttpRequest, user: User, pk: int) -> HttpResponse:
    return _step_out(request, pk, challenges.cancel, "The challenge is cancelled.")
