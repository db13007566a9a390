"""Serializer fields that refuse what the database or the calendar could not hold."""

import math
from datetime import UTC, datetime
from typing import Any, TypeVar

from django.db import models
from rest_framework import serializers

YEARS = range(1970, 2300)

_Row = TypeVar("_Row", bound=models.Model)


class Moment(serializers.DateTimeField):
    """An ISO 8601 time. Without an offset it is UTC."""

    def to_internal_value(self, value: Any) -> datetime:
        if isinstance(value, str) and "T" in value:
            value = value.replace(" ", "+")  # an unescaped + in a query string arrives as a space
        moment = super().to_internal_value(value)
        if moment.year not in YEARS:
            raise serializers.ValidationError(f"Give a year from {YEARS[0]} to {YEARS[-1]}.")
        return moment.astimezone(UTC)


class Number(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        if isinstance(data, bool) or not math.isfinite(value):
            self.fail("invalid")
        return value


class ModelSerializer(serializers.ModelSerializer[_Row]):
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        models.DateTimeField: Moment,
        models.FloatField: Number,
    }
