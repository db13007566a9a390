"""Assessments: one day's, and their history."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.ownership import person
from analytics.day.finding import KINDS
from analytics.tolerance import tolerance
from trackers.api.fields import ModelSerializer
from trackers.api.views import OwnedView
from trackers.metrics import assessments, days, freshness
from trackers.metrics.api.days import DateRange, date_in_path, within_dates
from trackers.metrics.api.figures import CONFIDENCE, TOLERANCE, Amount
from trackers.metrics.models import Assessment


def _with_tolerances(details: dict[str, Any]) -> dict[str, Any]:
    """Give a tolerance to each figure among the details, at any depth."""
    served = dict(details)
    for name, each in details.items():
        if isinstance(each, dict) and {"value", "confidence"} <= each.keys():
            served[name] = each | {"tolerance": tolerance(name, each["value"], each.get("source"))}
        elif isinstance(each, dict):
            served[name] = _with_tolerances(each)
    return served


class AssessmentSerializer(ModelSerializer[Assessment]):
    date = serializers.DateField(source="day.date")
    confidence = serializers.FloatField(help_text=CONFIDENCE)
    tolerance = serializers.SerializerMethodField()
    details = serializers.SerializerMethodField()

    class Meta:
        model = Assessment
        fields = ["date", "kind", *Assessment.FINDING, "tolerance"]

    @extend_schema_field(Amount(allow_null=True, help_text=TOLERANCE))
    def get_tolerance(self, row: Assessment) -> float | None:
        return tolerance(row.kind, row.value, row.details.get("source"))

    @extend_schema_field(serializers.DictField(help_text="What the value was made from."))
    def get_details(self, row: Assessment) -> dict[str, Any]:
        return _with_tolerances(row.details)


class AssessmentQuery(DateRange):
    kind = serializers.ChoiceField(list(KINDS), required=False)


@extend_schema(summary="List assessments, newest first", parameters=[AssessmentQuery])
class AssessmentList(OwnedView[Assessment], generics.ListAPIView[Assessment]):
    queryset = Assessment.objects.select_related("day").order_by("-day__date", "kind")
    serializer_class = AssessmentSerializer

    def filter_queryset(self, queryset: Any) -> Any:
        query = AssessmentQuery(data=self.request.query_params)
        query.is_valid(raise_exception=True)
        if kind := query.validated_data.get("kind"):
            queryset = queryset.filter(kind=kind)
        return within_dates(queryset, self.request, "day__date")


class DayAssessments(generics.GenericAPIView[Any]):
    serializer_class = AssessmentSerializer

    @extend_schema(
        summary="Read a local day's assessments",
        description="Every kind is listed. One that is withheld has a null value and a reason.",
        parameters=[OpenApiParameter("date", OpenApiTypes.DATE, OpenApiParameter.PATH)],
        responses=AssessmentSerializer(many=True),
    )
    def get(self, request: Request, date: str) -> Response:
        freshness.catch_up(person(request))
        day = days.find(person(request), date_in_path(date))
        rows: Any = list(assessments.of_day(day).values())
        page = self.paginate_queryset(rows)
        return self.get_paginated_response(self.get_serializer(page, many=True).data)
