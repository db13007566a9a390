from django.urls import path

from trackers.sync import pushes, views

urlpatterns = [
    path("sync", views.Sync.as_view(), name="sync"),
    path("push/sensor-logger", pushes.SensorLogger.as_view(), name="push-sensor-logger"),
]
