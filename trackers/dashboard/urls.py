from django.urls import path, register_converter

from trackers.dashboard.converters import DateConverter
from trackers.dashboard.views import day, profile

register_converter(DateConverter, "date")

urlpatterns = [
    path("", day.today, name="today"),
    path("day/<date:day>", day.day_page, name="day"),
    path("settings/profile", profile.profile_page, name="profile"),
]
