"""Uploading recordings, and taking one's data away."""

from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from accounts.models import User
from trackers.dashboard import pages
from trackers.dashboard.forms.uploads import OptionsForm
from trackers.dashboard.pages import action, page
from trackers.sync import quota
from trackers.transfers import files
from trackers.transfers.models import Export, Import

ONE_SYNC_BYTES = 2**20  # of a backlog


@page
def upload(request: HttpRequest, user: User) -> HttpResponse:
    form = OptionsForm(request.POST if request.method == "POST" else None, user.profile)
    if form.is_valid():
        try:
            files.receive(user=user, files=request.FILES.getlist("files"), options=form.options())
            return redirect("data")
        except ValidationError as error:
            form.add_error(None, " ".join(error.messages))
    return render(request, "dashboard/upload.html", {"form": form})


@page
def data(request: HttpRequest, user: User) -> HttpResponse:
    imports = pages.paged(request, Import.objects.owned_by(user), 10)
    export = Export.objects.owned_by(user).filter(has_files=True).first()
    working = any(each.dirty for each in imports) or (export and export.dirty)
    context: dict[str, Any] = {"page": imports, "export": export, "working": working}
    used, allowed = quota.used(user), quota.allowed(user)
    context |= {"used": used, "allowed": allowed, "retention_days": settings.RETENTION_DAYS}
    context["is_nearly_full"] = allowed and allowed - used < max(ONE_SYNC_BYTES, allowed / 20)
    return render(request, "dashboard/data.html", context)


@page
def retry(request: HttpRequest, user: User, pk: int) -> HttpResponse:
    def save(form: OptionsForm) -> HttpResponse:
        files.retry(upload=failed, options=form.options())
        return redirect("data")

    failed = pages.own(Import, user, pk=pk)
    return pages.form_page(
        request,
        OptionsForm,
        save,
        initial=failed.options,
        title=f"Read {failed.name} again",
        intro=failed.failure,
        button="Try again",
        back=reverse("data"),
    )


@action
def remove(request: HttpRequest, user: User, pk: int) -> HttpResponse:
    files.remove(transfer=pages.own(Import, user, pk=pk))
    return redirect("data")


@action
def start_export(request: HttpRequest, user: User) -> HttpResponse:
    files.request_export(user=user)
    return redirect("data")


@page
def download(request: HttpRequest, user: User, pk: int) -> Any:
    return files.download(pages.own(Export, user, pk=pk))
