"""Find the device that a token belongs to."""

from typing import Any

from django.db import models
from rest_framework.request import Request

from accounts import tokens
from accounts.authentication import BearerAuthentication
from accounts.models import User
from trackers.devices.models import Device
from trackers.prepared import Query, columns, instance, prepared


class DeviceTokenAuthentication(BearerAuthentication):
    kind = tokens.DEVICE
    scheme_name = "deviceToken"
    wrong_kind = "A sync needs a device token. Pair a device with POST /api/v1/devices to get one."

    def holder(self, fingerprint: str) -> tuple[User, Device] | None:
        for row in _with_token(fingerprint=fingerprint):
            width = len(columns(Device))
            device = instance(Device, row[:width])
            device.user = instance(User, row[width:])
            return device.user, device
        return None


class PushAuthentication(DeviceTokenAuthentication):
    """For apps that let one set a URL, but no header. The logs hide whatever looks like a token."""

    scheme_name = "pushToken"

    def authenticate(self, request: Request) -> tuple[User, Any] | None:
        if token := request.query_params.get("token", "").strip():
            return self.authenticate_token(token)
        return super().authenticate(request)


@prepared(fingerprint=models.CharField())
def _with_token(fingerprint: Any) -> Query:
    devices = Device.objects.filter(token_fingerprint=fingerprint).order_by()
    return devices.values_list(*columns(Device), *columns(User, "user__"))
