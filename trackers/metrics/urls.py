from django.urls import path

from trackers.metrics.api import assessments, days, entries, episodes, profile, series

urlpatterns = [
    path("status", days.Status.as_view(), name="status"),
    path("days", days.DayList.as_view(), name="days"),
    path("days/<str:date>", days.DayDetail.as_view(), name="day"),
    path(
        "days/<str:date>/assessments", assessments.DayAssessments.as_view(), name="day-assessments"
    ),
    path("assessments", assessments.AssessmentList.as_view(), name="assessments"),
    path("series/<str:name>", series.SeriesDetail.as_view(), name="series"),
    path("activities", series.ActivityList.as_view(), name="activities"),
    path("sleep", episodes.SleepList.as_view(), name="sleeps"),
    path("sleep/<int:pk>", episodes.SleepDetail.as_view(), name="sleep"),
    path("corrections", entries.CorrectionList.as_view(), name="corrections"),
    path("corrections/<int:pk>", entries.CorrectionDetail.as_view(), name="correction"),
    path("spo2-readings", entries.ReadingList.as_view(), name="spo2-readings"),
    path("spo2-readings/<int:pk>", entries.ReadingDetail.as_view(), name="spo2-reading"),
    path("distances", entries.DistanceList.as_view(), name="distances"),
    path("distances/<int:pk>", entries.DistanceDetail.as_view(), name="distance"),
    path("profile", profile.ProfileDetail.as_view(), name="profile"),
    path("weights", profile.WeightList.as_view(), name="weights"),
    path("weights/<int:pk>", profile.WeightDetail.as_view(), name="weight"),
]
