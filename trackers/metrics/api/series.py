"""Series and activity spans over a stretch of time."""

from collections.abc import Collection, Sequence
from dataclasses import asdict
from datetime import timedelta
from typing import Any

import numpy as np
from django.utils import timezone
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from accounts.ownership import person
from analytics import Series, Span
from analytics.day.buckets import COUNTED, bucketed
from analytics.result import ACTIVITIES, QUALITY_CAUSES, SERIES_NAMES, light_path_name
from analytics.series import rounded_confidence
from analytics.sources import progress
from analytics.sources.combining import Combined
from analytics.sources.readings import sources_at
from analytics.timeline import Timeline, cut
from analytics.tolerance import SERIES_TOLERANCES
from trackers.api.fields import Moment, Number
from trackers.devices.models import BLOCK_S, moment
from trackers.metrics import freshness, timelines
from trackers.metrics.api.figures import SOURCE

MOST_DAYS = 35  # of data in one answer, however wide the bounds
ROUTED = ("speed", "rise", "rotations")  # the series that a route revises, as it does activities
MOST_ROUTED_DAYS = 3  # a day of positions takes half a second


class Bounds(serializers.Serializer[Any]):
    start = Moment(required=False, help_text="ISO 8601. By default, 24 hours before the end.")
    end = Moment(required=False, help_text="ISO 8601, exclusive. By default, now.")
    device = serializers.UUIDField(required=False, help_text="One device, instead of all merged.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        end = attrs.get("end") or timezone.now()
        start = attrs.get("start") or end - timedelta(days=1)
        if end < start:
            raise serializers.ValidationError({"end": "Must not be before the start."})
        return attrs | {"start": start.timestamp(), "end": end.timestamp()}


class SeriesQuery(Bounds):
    step = Number(
        required=False,
        min_value=1,
        max_value=366 * 86400,
        help_text="Seconds for each point, counted from the start: a confidence-weighted mean, "
        "the number of events, the sum of rise, or the commonest code.",
    )


class SeriesSerializer(serializers.Serializer[Any]):
    t = serializers.ListField(child=serializers.FloatField(), help_text="Unix seconds.")
    value = serializers.ListField(child=serializers.FloatField(allow_null=True))
    confidence = serializers.ListField(child=serializers.FloatField())
    tolerance = serializers.ListField(
        child=serializers.FloatField(allow_null=True),
        allow_null=True,
        help_text="Of each point, and null where it is unknown. null for a series of estimates.",
    )
    labels = serializers.DictField(
        child=serializers.CharField(), required=False, help_text="What each code means."
    )

    def get_fields(self) -> dict[str, Any]:
        sources = serializers.ListField(
            child=serializers.CharField(allow_null=True),
            required=False,
            help_text="The device that reported each point, or null. Left out if none did.",
        )
        return super().get_fields() | {"source": sources}


class ActivitySerializer(serializers.Serializer[Any]):
    start = Moment()
    end = Moment()
    confidence = serializers.FloatField()

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {
            "label": serializers.ChoiceField(ACTIVITIES),
            "source": serializers.CharField(required=False, help_text=SOURCE),
        }


def _load(request: Request, query: Bounds, names: Collection[str]) -> Combined:
    query.is_valid(raise_exception=True)
    user, asked = person(request), query.validated_data
    start, end, device = asked["start"], asked["end"], asked.get("device")
    freshness.catch_up(user, with_days=False)
    slots = timelines.results(user, start, end, device).values("block__start").distinct()
    if end - start > MOST_DAYS * 86400 and slots.count() * BLOCK_S > MOST_DAYS * 86400:
        raise serializers.ValidationError(
            {"end": f"This time holds over {MOST_DAYS} days of data. Ask for it in parts."}
        )
    routed = {*names} <= {*ROUTED} and end - start <= MOST_ROUTED_DAYS * 86400
    return timelines.load_combined(user, start, end, names=names, device=device, routed=routed)


def series_document(name: str, series: Series) -> dict[str, Any]:
    values = series.value.round(4 if name in ("spo2_ratio", "intensity", "grade", "rise") else 2)
    document: dict[str, Any] = {
        "t": series.t.round(3).tolist(),
        "value": [None if value != value else value for value in values.tolist()],
        "confidence": (np.floor(series.confidence * 1000 + 1e-6) / 1000).tolist(),
    }
    if name == "quality_cause":
        document["labels"] = dict(enumerate(QUALITY_CAUSES))
    if name == "light_path":
        codes = np.unique(series.value[~np.isnan(series.value)]).astype(int).tolist()
        document["labels"] = {code: light_path_name(code) for code in codes}
    return document


class SeriesDetail(APIView):
    @extend_schema(
        summary="Read a series",
        parameters=[
            OpenApiParameter("name", str, OpenApiParameter.PATH, enum=SERIES_NAMES),
            SeriesQuery,
        ],
        responses=SeriesSerializer,
    )
    def get(self, request: Request, name: str) -> Response:
        if name not in SERIES_NAMES:
            raise exceptions.NotFound(f"No such series. Use one of: {', '.join(SERIES_NAMES)}.")
        query = SeriesQuery(data=request.query_params)
        seen, asked = _load(request, query, [name]), query.validated_data
        step = asked.get("step")
        series, sources = _points(seen, name, asked["start"], asked["end"], step)
        document = series_document(name, series)
        limit = None if step and name in COUNTED else SERIES_TOLERANCES.get(name)
        tolerances = limit and [
            None if each is None or source else limit.at(each)
            for each, source in zip(document["value"], sources, strict=True)
        ]
        reported = {"source": sources} if any(sources) else {}
        return Response(document | {"tolerance": tolerances} | reported)


def _points(
    seen: Combined, name: str, start: float, end: float, step: float | None
) -> tuple[Series, Sequence[str | None]]:
    if name == "steps" and step and seen.own.reports:
        return progress.steps_each(seen, step, start, end)
    timeline = progress.with_reported_speed(seen) if name == "speed" else seen.whole
    timeline = (seen.own if name == "worn" else timeline).between(start, end)
    series = bucketed(name, timeline[name], step, start) if step else timeline[name]
    return series, sources_at(timeline, name, series.t, step or 0)


def _source_of(timeline: Timeline, span: Span) -> dict[str, str]:
    (source,) = sources_at(timeline, "activities", np.array([(span.start + span.end) / 2]))
    return {"source": source} if source else {}


class ActivityList(generics.GenericAPIView[Any]):
    serializer_class = ActivitySerializer

    @extend_schema(
        summary="List activity spans", parameters=[Bounds], responses=ActivitySerializer(many=True)
    )
    def get(self, request: Request) -> Response:
        query = Bounds(data=request.query_params)
        seen, asked = _load(request, query, ()).own, query.validated_data
        spans: Any = cut(seen.activities, asked["start"], asked["end"])
        page = [
            asdict(span)
            | {
                "start": moment(span.start),
                "end": moment(span.end),
                "confidence": rounded_confidence(span.confidence),
            }
            | _source_of(seen, span)
            for span in self.paginate_queryset(spans) or ()
        ]
        return self.get_paginated_response(self.get_serializer(page, many=True).data)
