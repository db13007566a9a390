"""How a figure is written in the API."""

from collections.abc import Iterable
from typing import Any

from drf_spectacular.utils import extend_schema_serializer
from rest_framework import serializers


class Amount(serializers.FloatField):
    def to_representation(self, value: Any) -> Any:
        return value  # a count stays a whole number


@extend_schema_serializer(component_name="Figure")
class StoredFigure(serializers.Serializer[Any]):
    """A number, and how far it can be trusted."""

    value = Amount(allow_null=True, help_text="null if unknown.")
    confidence = serializers.FloatField(help_text="From 0 to 1. At 0.8 and above it is trusted.")

    def get_attribute(self, instance: Any) -> Any:
        return instance.figure(self.field_name)


def figure_fields(names: Iterable[str]) -> dict[str, Any]:
    return {name: StoredFigure(read_only=True) for name in names}
