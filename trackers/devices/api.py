"""The routes that pair and manage devices."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.ownership import person
from analytics.recording import PLACEMENTS
from trackers.api.fields import ModelSerializer
from trackers.api.views import OwnedView
from trackers.devices import pairing
from trackers.devices.models import Device


class DeviceSerializer(ModelSerializer[Device]):
    fixtures = serializers.DictField(
        child=serializers.ChoiceField(PLACEMENTS),
        required=False,
        help_text="The placement that each fixture's signature means.",
    )

    class Meta:
        model = Device
        fields = [
            "id", "name", "model", "placement", "fixtures", "pool_length_m", "metres_per_rotation",
            "revoked", "created_at", "last_sync_at", "battery", "clock_offset_s",
        ]  # fmt: skip

    def validate_fixtures(self, fixtures: dict[str, str]) -> dict[str, str]:
        pairing.check_fixtures(fixtures)
        return fixtures


class PairedDeviceSerializer(DeviceSerializer):
    token = serializers.CharField(read_only=True, help_text="Shown only this once.")

    class Meta(DeviceSerializer.Meta):
        fields = [*DeviceSerializer.Meta.fields, "token"]


def _with_token(device: Device, token: str) -> Response:
    body = {**DeviceSerializer(device).data, "token": token}
    return Response(body, status=201, headers={"Cache-Control": "no-store"})


class DeviceView(OwnedView[Device]):
    queryset = Device.objects.all()
    serializer_class = DeviceSerializer


class DeviceList(DeviceView, generics.ListAPIView[Device]):
    @extend_schema(summary="Pair a device", responses={201: PairedDeviceSerializer})
    def post(self, request: Request) -> Response:
        details = self.get_serializer(data=request.data)
        details.is_valid(raise_exception=True)
        return _with_token(*pairing.pair(user=person(request), **details.validated_data))


class DeviceDetail(DeviceView, generics.RetrieveUpdateDestroyAPIView[Device]):
    """DELETE revokes the device's token; its data stays."""

    http_method_names = ["get", "head", "options", "patch", "delete"]

    def perform_update(self, serializer: Any) -> None:
        pairing.change(device=serializer.instance, **serializer.validated_data)

    def perform_destroy(self, instance: Device) -> None:
        pairing.revoke(device=instance)


class DeviceToken(DeviceView):
    @extend_schema(
        summary="Replace a device's token", request=None, responses={201: PairedDeviceSerializer}
    )
    def post(self, request: Request, pk: str) -> Response:
        device = self.get_object()
        return _with_token(device, pairing.renew_token(device=device))
