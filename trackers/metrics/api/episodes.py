"""Workouts and sleep. Changing one records corrections, and the workers then rebuild it.

The routes of workouts are in `transfers`, since one that is entered by hand is an upload.
"""

from typing import Any, TypeVar

from django.http import Http404
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.ownership import person
from analytics import Span
from analytics.day.episode_figures import SLEEP_FIGURES, WORKOUT_FIGURES
from analytics.reports import SLEEP_STAGES
from analytics.result import SWIM_STYLES
from analytics.tolerance import LENGTH_ENDS
from trackers.api.fields import ModelSerializer, Moment
from trackers.api.views import OwnedView
from trackers.devices.models import moment
from trackers.metrics import corrections, freshness
from trackers.metrics.api.days import DateRange, within_dates
from trackers.metrics.api.figures import Amount, figure_fields
from trackers.metrics.models import Episode, Sleep, Workout

_Episode = TypeVar("_Episode", bound=Episode)
LATEST_KEY = 10**10
REPORTER = "The device that reported it. null if Pulsewell found it."


class Reporter(serializers.CharField):
    def to_representation(self, value: str) -> Any:
        return value or None


class EpisodeSerializer(ModelSerializer[_Episode]):
    id = serializers.IntegerField(source="key", help_text="Its start, in Unix seconds.")
    date = serializers.DateField(source="day.date")

    def get_fields(self) -> dict[str, Any]:
        reporter = Reporter(read_only=True, allow_null=True, help_text=REPORTER)
        return super().get_fields() | {"source": reporter}


class LengthSerializer(serializers.Serializer[Any]):
    """One length of a pool."""

    start = Moment()
    time_s = serializers.FloatField()
    strokes = serializers.IntegerField(allow_null=True, help_text="Cycles of one arm.")
    swolf = serializers.IntegerField(allow_null=True, help_text="Strokes plus seconds.")
    confidence = serializers.FloatField(help_text="The chance that both ends are within tolerance.")
    tolerance = Amount(allow_null=True, help_text="Seconds, at each end; null if it was reported.")

    def get_fields(self) -> dict[str, Any]:
        style = serializers.ChoiceField(SWIM_STYLES, allow_null=True)
        return super().get_fields() | {"style": style}


class WorkoutSerializer(EpisodeSerializer[Workout]):
    lap_times_s = serializers.ListField(child=serializers.FloatField())
    lengths = serializers.SerializerMethodField()

    class Meta:
        model = Workout
        fields = [
            "id",
            "date",
            "start",
            "end",
            "label",
            "confidence",
            "lap_times_s",
            "lengths",
            "sport",
            "has_route",
        ]

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | figure_fields(WORKOUT_FIGURES)

    @extend_schema_field(LengthSerializer(many=True))
    def get_lengths(self, workout: Workout) -> Any:
        within = None if workout.source else LENGTH_ENDS.amount
        served = [
            each | {"start": moment(each["start"]), "tolerance": within} for each in workout.lengths
        ]
        return LengthSerializer(served, many=True).data


class StageSerializer(serializers.Serializer[Span]):
    start = Moment()
    end = Moment()
    confidence = serializers.FloatField()

    def get_fields(self) -> dict[str, Any]:
        stages = serializers.ChoiceField(SLEEP_STAGES)
        return super().get_fields() | {"label": stages}


class SleepSerializer(EpisodeSerializer[Sleep]):
    stages = serializers.SerializerMethodField()

    class Meta:
        model = Sleep
        fields = [
            "id",
            "date",
            "start",
            "end",
            "onset",
            "wake_up",
            "is_nap",
            "confidence",
            "stages",
        ]

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | figure_fields(SLEEP_FIGURES)

    @extend_schema_field(StageSerializer(many=True))
    def get_stages(self, sleep: Sleep) -> Any:
        return [
            {"start": moment(start), "end": moment(end), "label": label, "confidence": confidence}
            for start, end, label, confidence in sleep.stages
        ]


class SleepChange(serializers.Serializer[Any]):
    start = Moment(required=False)
    end = Moment(required=False)


@extend_schema(parameters=[DateRange])
class EpisodeList(OwnedView[_Episode], generics.ListAPIView[_Episode]):
    def filter_queryset(self, queryset: Any) -> Any:
        return within_dates(queryset, self.request, "day__date")


class EpisodeDetail(OwnedView[_Episode], generics.RetrieveAPIView[_Episode]):
    def get_object(self) -> _Episode:
        freshness.catch_up(person(self.request))
        key = min(self.kwargs["pk"], LATEST_KEY)
        found: _Episode | None = self.get_queryset().filter(start=moment(key)).first()
        if found is None:
            raise Http404("Nothing of yours starts at that time.")
        return found


def validated(change: serializers.Serializer[Any]) -> dict[str, Any]:
    change.is_valid(raise_exception=True)
    return dict(change.validated_data)


class SleepList(EpisodeList[Sleep]):
    """Nights and naps, newest first."""

    queryset = Sleep.objects.select_related("day")
    serializer_class = SleepSerializer


class SleepDetail(EpisodeDetail[Sleep]):
    queryset = Sleep.objects.select_related("day")
    serializer_class = SleepSerializer

    @extend_schema(summary="State the time in bed", request=SleepChange, responses={202: None})
    def patch(self, request: Request, pk: int) -> Response:
        sleep = self.get_object()
        corrections.change_sleep(sleep=sleep, **validated(SleepChange(data=request.data)))
        return Response(status=202)

    @extend_schema(summary="Say that this was no sleep", responses={202: None})
    def delete(self, request: Request, pk: int) -> Response:
        corrections.delete_sleep(sleep=self.get_object())
        return Response(status=202)
