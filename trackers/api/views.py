from typing import Any, TypeVar

from django.db import models
from rest_framework import generics

from accounts.ownership import person

_Row = TypeVar("_Row", bound=models.Model)


class OwnedView(generics.GenericAPIView[_Row]):
    """A view that sees only the rows of the person who is asking."""

    def get_queryset(self) -> Any:
        rows: Any = super().get_queryset()
        if getattr(self, "swagger_fake_view", False):
            return rows.none()
        return rows.owned_by(person(self.request))
