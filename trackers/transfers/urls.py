from django.urls import path

from trackers.transfers import api

urlpatterns = [
    path("imports", api.ImportList.as_view(), name="imports"),
    path("imports/<int:pk>", api.ImportDetail.as_view(), name="import"),
    path("exports", api.ExportList.as_view(), name="exports"),
    path("exports/<int:pk>/zip", api.ExportDownload.as_view(), name="export-zip"),
    path("workouts/<int:pk>/tcx", api.WorkoutTCX.as_view(), name="workout-tcx"),
]
