from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse


def invite_url(request: HttpRequest, token: str) -> str:
    """Return the address of the page on which an invite is confirmed."""
    path = reverse("invitation", args=[token])
    return settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)
