import io
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from pulsewell.web.bodies import FORM_BYTES
from trackers import wire
from trackers.api.problems import problem
from trackers.transfers.files import too_large

CONTENT_SECURITY_POLICY = (
    "default-src 'self'; img-src 'self' data:{images}; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'"
)

View = Callable[[HttpRequest], HttpResponse]


def trust_the_proxy(get_response: View) -> View:
    """Send a page to the HTTPS address only if the proxy says that it came without TLS.

    Behind a proxy that says nothing, the redirect would never end.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        if settings.SECURE_SSL_REDIRECT and not request.path.startswith("/api/"):
            plain = request.META.get("HTTP_ORIGIN", "").startswith("http:")
            request.META.setdefault("HTTP_X_FORWARDED_PROTO", "http" if plain else "https")
        return get_response(request)

    return middleware


def browser_policy(get_response: View) -> View:
    """Allow no inline or foreign script or style, and keep health data out of shared caches."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        images = ""
        if settings.TILE_ORIGIN and getattr(response, "shows_tiles", False):
            images = f" {settings.TILE_ORIGIN}"
            response["Referrer-Policy"] = "strict-origin"  # tile servers ask which site it is
        policy = CONTENT_SECURITY_POLICY.format(images=images)
        response.headers.setdefault("Content-Security-Policy", policy)
        response.headers.setdefault("Cache-Control", "private, no-cache")
        return response

    return middleware


def read_chunked_body(get_response: View) -> View:
    """Django takes a chunked body for an empty one. Our server joins the chunks; others may not."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if "Transfer-Encoding" in request.headers and not request.META.get("CONTENT_LENGTH"):
            if not request.META.get("wsgi.input_terminated"):
                return problem(411, "This web server cannot read chunks. Send a Content-Length.")
            try:
                body = wire.read_body(request.META["wsgi.input"])
            except wire.TooLargeError as error:
                return problem(413, str(error))
            except OSError:
                return problem(400, "The body broke off, or its chunks are malformed.")
            request.META["CONTENT_LENGTH"] = str(len(body))
            request._stream = io.BytesIO(body)
            del request.headers  # cached, and without the length
        return get_response(request)

    return middleware


def upload_limit(get_response: View) -> View:
    """Refuse an oversized form before Django spools it to disk, as it would for anyone."""

    def middleware(request: HttpRequest) -> HttpResponse:
        declared = request.headers.get("Content-Length", "")
        if request.content_type == "multipart/form-data" and declared.isdecimal():
            # The API checks its token before it reads the body.
            known = request.path.startswith("/api/") or request.user.is_authenticated
            if int(declared) > FORM_BYTES + (settings.UPLOAD_BYTES if known else 0):
                return problem(413, too_large())
        return get_response(request)

    return middleware
