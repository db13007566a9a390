"""The routes of workouts: read, corrected, entered by hand, and downloaded."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.ownership import person
from analytics.reports import OF_A_WORKOUT
from analytics.result import ACTIVITIES
from trackers import wire
from trackers.api.fields import Moment, Number
from trackers.metrics.api.episodes import (
    EpisodeDetail,
    EpisodeList,
    SleepChange,
    WorkoutSerializer,
    validated,
)
from trackers.metrics.models import Workout
from trackers.transfers import by_hand, gpx, tcx


class WorkoutChange(SleepChange):
    distance_m = Number(
        required=False,
        min_value=20,
        max_value=300_000,
        help_text="Calibrates step length, or corrects a workout that was reported.",
    )

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"label": serializers.ChoiceField(ACTIVITIES, required=False)}


class WorkoutEntry(serializers.Serializer[Any]):
    start = Moment()
    end = Moment()
    sport = serializers.CharField(
        required=False,
        allow_blank=True,
        max_length=wire.limits.SOURCE_LENGTH,
        help_text="Such as Yoga.",
    )

    def get_fields(self) -> dict[str, Any]:
        figures = {
            name: Number(
                required=False, min_value=OF_A_WORKOUT[name][0], max_value=OF_A_WORKOUT[name][1]
            )
            for name in by_hand.FIGURES
        }
        return super().get_fields() | {"label": serializers.ChoiceField(by_hand.LABELS)} | figures


class WorkoutList(EpisodeList[Workout]):
    """Workouts, newest first."""

    queryset = Workout.objects.select_related("day")
    serializer_class = WorkoutSerializer

    @extend_schema(
        summary="Enter a workout by hand",
        request=WorkoutEntry,
        responses={202: inline_serializer("Entered", {"id": serializers.IntegerField()})},
    )
    def post(self, request: Request) -> Response:
        entry = validated(WorkoutEntry(data=request.data))
        return Response({"id": by_hand.enter_workout(user=person(request), **entry)}, status=202)


class WorkoutDetail(EpisodeDetail[Workout]):
    queryset = Workout.objects.select_related("day")
    serializer_class = WorkoutSerializer

    @extend_schema(
        summary="Trim or relabel a workout", request=WorkoutChange, responses={202: None}
    )
    def patch(self, request: Request, pk: int) -> Response:
        workout = self.get_object()
        by_hand.change_workout(workout=workout, **validated(WorkoutChange(data=request.data)))
        return Response(status=202)

    @extend_schema(summary="Say that this was no workout", responses={202: None})
    def delete(self, request: Request, pk: int) -> Response:
        by_hand.remove_workout(workout=self.get_object())
        return Response(status=202)


class WorkoutTCX(EpisodeDetail[Workout]):
    queryset = Workout.objects.select_related("day__user")

    @extend_schema(responses={(200, tcx.MEDIA_TYPE): OpenApiTypes.STR})
    def get(self, request: Request, pk: int) -> Any:
        return tcx.download(self.get_object())


class WorkoutGPX(EpisodeDetail[Workout]):
    """A workout's route. One with no route gives a 404."""

    queryset = Workout.objects.select_related("day__user")

    @extend_schema(responses={(200, gpx.MEDIA_TYPE): OpenApiTypes.STR})
    def get(self, request: Request, pk: int) -> Any:
        return gpx.download(self.get_object())
