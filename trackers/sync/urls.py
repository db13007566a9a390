from django.urls import path

from trackers.sync import health_pushes, pushes, views

urlpatterns = [
    path("sync", views.Sync.as_view(), name="sync"),
    path("push/sensor-logger", pushes.SensorLogger.as_view(), name="push-sensor-logger"),
    path("push/health-connect", health_pushes.HealthConnect.as_view(), name="push-health-connect"),
    path(
        "push/health-auto-export",
        health_pushes.HealthAutoExport.as_view(),
        name="push-health-auto-export",
    ),
]
