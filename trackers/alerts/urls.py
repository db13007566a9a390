from django.urls import path

from trackers.alerts import api

urlpatterns = [
    path("alerts", api.AlertList.as_view(), name="alerts"),
    path("alerts/<uuid:pk>", api.AlertDetail.as_view(), name="alert"),
    path("alert-rules", api.RuleList.as_view(), name="alert-rules"),
    path("alert-rules/<str:name>", api.RuleDetail.as_view(), name="alert-rule"),
    path("quiet-hours", api.QuietHoursDetail.as_view(), name="quiet-hours"),
    path("webhooks", api.WebhookList.as_view(), name="webhooks"),
    path("webhooks/<int:pk>", api.WebhookDetail.as_view(), name="webhook"),
]
