"""How a figure is written in the API."""

from collections.abc import Iterable
from typing import Any

from drf_spectacular.utils import extend_schema_serializer
from rest_framework import serializers

from analytics.tolerance import with_tolerance


class Amount(serializers.FloatField):
    def to_representation(self, value: Any) -> Any:
        return value  # a count stays a whole number


CONFIDENCE = "The chance that the truth is within the tolerance. At 0.8 and above it is trusted."
TOLERANCE = "In the value's unit. null if that is unknown, an estimate, or reported by a device."
SOURCE = "The device that computed it. Left out if Pulsewell did."


@extend_schema_serializer(component_name="Figure")
class StoredFigure(serializers.Serializer[Any]):
    """A number, and how far it can be trusted."""

    value = Amount(allow_null=True, help_text="null if unknown.")
    confidence = serializers.FloatField(help_text=CONFIDENCE)
    tolerance = Amount(allow_null=True, help_text=TOLERANCE)

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {
            "source": serializers.CharField(required=False, help_text=SOURCE)
        }

    def get_attribute(self, instance: Any) -> Any:
        name = str(self.field_name)
        return with_tolerance(name, instance.figure(name))


def figure_fields(names: Iterable[str]) -> dict[str, Any]:
    return {name: StoredFigure(read_only=True) for name in names}
