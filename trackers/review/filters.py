"""The filters beside the list of cases."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.core.exceptions import ValidationError
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest

from trackers.devices.models import Device
from trackers.review.models import Case, State

MOST_DEVICES = 25  # the search finds the others


class StateFilter(admin.SimpleListFilter):
    """With nothing chosen it shows the open cases, not all."""

    title = parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [*((each.value, str(each.label)) for each in State), ("all", "All")]

    def value(self) -> str:
        return super().value() or State.OPEN.value

    def choices(self, changelist: Any) -> Iterator[Any]:
        return iter(list(super().choices(changelist))[1:])

    def queryset(self, request: HttpRequest, queryset: QuerySet[Case]) -> QuerySet[Case]:
        return queryset if self.value() == "all" else queryset.filter(state=self.value())


class DeviceFilter(admin.SimpleListFilter):
    title = parameter_name = "device"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        devices = (
            Device.objects.filter(cases__isnull=False)
            .annotate(open=Count("cases", filter=Q(cases__state=State.OPEN)))
            .order_by("-open", "created_at")
            .values_list("pk", "name", "user__username")
        )
        return [(str(pk), f"{name} ({wearer})") for pk, name, wearer in devices[:MOST_DEVICES]]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Case]) -> QuerySet[Case]:
        try:
            return queryset.filter(device__pk=device) if (device := self.value()) else queryset
        except ValidationError as error:
            raise IncorrectLookupParameters(error) from error
