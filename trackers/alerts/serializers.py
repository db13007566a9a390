"""An alert as the API and webhooks write it."""

from typing import Any

from rest_framework import serializers

from trackers.alerts.models import Alert
from trackers.api.fields import ModelSerializer


class EvidenceSerializer(serializers.Serializer[Any]):
    page = serializers.CharField(source="evidence_page")
    series = serializers.CharField(source="evidence_series", allow_null=True)


class AlertSerializer(ModelSerializer[Alert]):
    title = serializers.CharField(read_only=True)
    evidence = EvidenceSerializer(source="*", read_only=True, help_text="Paths on this server.")
    device = serializers.UUIDField(source="device_id", read_only=True, allow_null=True)

    class Meta:
        model = Alert
        read_only_fields = [
            "id", "kind", "title", "text", "date", "start", "end", "value", "confidence", "device",
            "evidence", "created_at", "late",
        ]  # fmt: skip
        fields = [*read_only_fields, "read"]
