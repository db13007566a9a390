"""The OpenAPI schema's account of errors."""

from typing import Any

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
