"""What the pages have in common."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from functools import wraps
from typing import Any, TypeVar

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.exceptions import ValidationError
from django.core.paginator import Page, Paginator
from django.db.models import Sum
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from accounts.models import User
from accounts.ownership import person
from trackers.api.errors import LostDataError
from trackers.api.fields import YEARS
from trackers.api.problems import OUT_OF_REACH, problem
from trackers.dashboard.forms.base import Form
from trackers.devices.models import moment
from trackers.jobs.errors import OutageError
from trackers.jobs.models import count_pending
from trackers.metrics import calendar, freshness
from trackers.metrics.models import Day, Episode

_Form = TypeVar("_Form", bound=Form)
_Episode = TypeVar("_Episode", bound=Episode)
_Row = TypeVar("_Row")
RECOMPUTING = "Saved. The figures are being updated."

log = logging.getLogger(__name__)


def page(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Require a login, pass the person to the view, and show times in their zone."""

    @wraps(view)
    def wrapper(request: HttpRequest, **path: Any) -> HttpResponse:
        user = person(request)
        with timezone.override(user.profile.zone):
            try:
                return view(request, user, **path)
            except OutageError as error:
                log.error("%s", error)
                return _unavailable(request, OUT_OF_REACH)
            except LostDataError as error:
                return _unavailable(request, str(error))

    return login_required(wrapper)


def _unavailable(request: HttpRequest, detail: str) -> HttpResponse:
    """Say why old data cannot be read: as a page, or as JSON to a script that asks for that."""
    if not request.accepts("text/html"):
        return problem(503, detail)
    return render(request, "dashboard/unavailable.html", {"detail": detail}, status=503)


def action(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """A `page` that changes something at the press of a button."""
    return page(require_POST(view))


def own(model: type[_Row], user: User, **lookup: Any) -> _Row:
    rows: Any = model
    found: _Row = get_object_or_404(rows.objects.owned_by(user), **lookup)
    return found


def own_episode(model: type[_Episode], user: User, key: int) -> _Episode:
    """Find a workout or a sleep, and show its times in the zone of its day."""
    freshness.catch_up(user)
    rows: Any = model
    episode: _Episode | None = (
        rows.objects.owned_by(user).filter(start=moment(min(key, 10**10))).first()
    )
    if episode is None:
        raise Http404("Nothing of yours starts at that time.")
    timezone.activate(calendar.zone(episode.day.timezone))
    return episode


def done(request: HttpRequest, message: str, to: str, *arguments: Any) -> HttpResponse:
    messages.success(request, message)
    return redirect(to, *arguments)


@contextmanager
def refusal_shown(request: HttpRequest) -> Iterator[None]:
    """Turn a refusal into a message on the next page, in place of raising it."""
    try:
        yield
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))


def form_page(
    request: HttpRequest,
    form_class: type[_Form],
    save: Callable[[_Form], HttpResponse],
    *,
    initial: dict[str, Any] | None = None,
    **words: Any,
) -> HttpResponse:
    """Show a form until `save` takes it. `words` are its title, intro, button and way back."""
    data = request.POST if request.method == "POST" else None
    form = form_class(data, person(request).profile, initial)
    if form.is_valid():
        try:
            return save(form)
        except ValidationError as error:
            named = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
            for field, causes in named.items():
                form.add_error(field if field in form.fields else None, " ".join(causes))
    return render(request, "dashboard/form.html", {"form": form, **words})


def secret_page(
    request: HttpRequest, template: str = "dashboard/secret.html", **context: Any
) -> HttpResponse:
    """Show something that can be read only this once."""
    response = render(request, template, context)
    response["Cache-Control"] = "no-store"
    return response


def live(user: User) -> dict[str, Any]:
    """Return the context that makes a page reload its content when the figures change.

    Call it before reading them, so that no result slips in between.
    """
    freshness.catch_up(user)
    pending = count_pending(user)
    done = Day.objects.owned_by(user).aggregate(total=Sum("done_version"))["total"]
    return {"pending": pending, "revision": f"{done} {bool(pending)}"}


def paged(request: HttpRequest, rows: Any, size: int = 20) -> "Page[Any]":
    return Paginator(rows, size).get_page(request.GET.get("page"))


def server_url(request: HttpRequest) -> str:
    return str(settings.PUBLIC_URL or request.build_absolute_uri("/").rstrip("/"))


def neighbours(day: date, today: date) -> dict[str, date | None]:
    before = day - timedelta(days=1)
    return {
        "previous": before if before.year in YEARS else None,
        "next": day + timedelta(days=1) if day < today else None,
    }
