"""The OpenAPI schema's account of errors, and of local times."""

from typing import Any

from drf_spectacular.extensions import OpenApiSerializerFieldExtension
from drf_spectacular.openapi import AutoSchema
from rest_framework import serializers

from trackers.api.problems import MEDIA_TYPE


class FieldErrorSerializer(serializers.Serializer[Any]):
    field = serializers.CharField()
    detail = serializers.CharField()


class ProblemSerializer(serializers.Serializer[Any]):
    """An RFC 9457 problem document."""

    type = serializers.CharField()
    title = serializers.CharField()
    status = serializers.IntegerField()
    detail = serializers.CharField()

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"errors": FieldErrorSerializer(many=True, required=False)}


class LocalTime(OpenApiSerializerFieldExtension):  # type: ignore[no-untyped-call]
    """OpenAPI's own "time" has an offset, but these are times on the wearer's clock."""

    target_class = serializers.TimeField

    def map_serializer_field(self, auto_schema: AutoSchema, direction: Any) -> dict[str, Any]:
        return {
            "type": "string",
            "pattern": r"^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$",
        }


class Schema(AutoSchema):
    """Adds the problem document to every operation."""

    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        if operation:
            problem = self.resolve_serializer(ProblemSerializer(), "response")
            operation["responses"]["default"] = {
                "description": "An error, with its cause.",
                "content": {MEDIA_TYPE: {"schema": problem.ref}},
            }
        return operation
