from django.urls import path

from trackers.transfers import api, workouts_api

urlpatterns = [
    path("imports", api.ImportList.as_view(), name="imports"),
    path("imports/<int:pk>", api.ImportDetail.as_view(), name="import"),
    path("exports", api.ExportList.as_view(), name="exports"),
    path("exports/<int:pk>/zip", api.ExportDownload.as_view(), name="export-zip"),
    path("workouts", workouts_api.WorkoutList.as_view(), name="workouts"),
    path("workouts/<int:pk>", workouts_api.WorkoutDetail.as_view(), name="workout"),
    path("workouts/<int:pk>/tcx", workouts_api.WorkoutTCX.as_view(), name="workout-tcx"),
    path("workouts/<int:pk>/gpx", workouts_api.WorkoutGPX.as_view(), name="workout-gpx"),
]
