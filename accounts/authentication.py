"""`Authorization: Bearer` for the API."""

from datetime import timedelta
from typing import Any

from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication, get_authorization_header
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from accounts import tokens
from accounts.models import PersonalToken, User

LAST_USED_PRECISION = timedelta(minutes=10)  # so that reading does not write on every request


class BearerAuthentication(BaseAuthentication):
    """Reads one kind of token. Subclasses say which, and how to find its holder."""

    kind: str
    scheme_name: str
    wrong_kind: str

    def holder(self, fingerprint: str) -> tuple[User, Any] | None:
        raise NotImplementedError

    def authenticate(self, request: Request) -> tuple[User, Any] | None:
        words = get_authorization_header(request).decode("latin-1").split()
        if not words:
            return None
        if len(words) != 2 or words[0].lower() != "bearer":
            raise AuthenticationFailed("The Authorization header must read: Bearer TOKEN.")
        return self.authenticate_token(words[1])

    def authenticate_token(self, token: str) -> tuple[User, Any]:
        if token.startswith((tokens.PERSONAL, tokens.DEVICE)) and not token.startswith(self.kind):
            raise AuthenticationFailed(self.wrong_kind)
        found = self.holder(tokens.fingerprint(token))
        if found is None or not found[0].is_active:
            raise AuthenticationFailed("This token is unknown, or has been revoked.")
        return found

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class PersonalTokenAuthentication(BearerAuthentication):
    kind = tokens.PERSONAL
    scheme_name = "personalToken"
    wrong_kind = "A device token can only sync. Use a personal token here."

    def holder(self, fingerprint: str) -> tuple[User, PersonalToken] | None:
        token = PersonalToken.objects.select_related("user").filter(fingerprint=fingerprint).first()
        if token is None:
            return None
        now = timezone.now()
        if token.last_used_at is None or now - token.last_used_at > LAST_USED_PRECISION:
            PersonalToken.objects.filter(pk=token.pk).update(last_used_at=now)
        return token.user, token


class BearerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    """Describes both kinds of token in the OpenAPI schema."""

    target_class = BearerAuthentication
    match_subclasses = True

    def __init__(self, target: BearerAuthentication) -> None:
        super().__init__(target)  # type: ignore[no-untyped-call]
        self.name = target.scheme_name

    def get_security_definition(self, auto_schema: Any) -> dict[str, Any]:
        return {"type": "http", "scheme": "bearer", "description": f"Starts {self.target.kind}"}
