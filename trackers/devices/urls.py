from django.urls import path

from trackers.devices import api

urlpatterns = [
    path("devices", api.DeviceList.as_view(), name="devices"),
    path("devices/<uuid:pk>", api.DeviceDetail.as_view(), name="device"),
    path("devices/<uuid:pk>/token", api.DeviceToken.as_view(), name="device-token"),
]
