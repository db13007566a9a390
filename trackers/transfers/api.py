"""The routes for uploads and archives."""

from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import generics, parsers
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.ownership import person
from trackers.api.fields import ModelSerializer, Number
from trackers.api.views import OwnedView
from trackers.transfers import files
from trackers.transfers.models import Export, Import

PROGRESS = ["id", "created_at", "state", "progress", "failure"]


class UploadSerializer(s.Serializer[Any]):
    """The options are those of `pulsewell upload`."""

    files = s.ListField(child=s.FileField(), help_text="One file or zip, or a folder's files.")
    columns = s.CharField(required=False, max_length=2000, help_text="As --map.")
    units = s.CharField(required=False, max_length=200, help_text="As --unit.")
    hz = Number(required=False)
    start = s.CharField(required=False, max_length=40)
    timezone = s.CharField(required=False, max_length=64)
    dates = s.CharField(required=False, max_length=16)
    decimal = s.CharField(required=False, max_length=16)
    placement = s.CharField(required=False, max_length=16)
    only = s.CharField(required=False, max_length=200)


class ImportSerializer(ModelSerializer[Import]):
    state = s.ChoiceField(["working", "done", "failed"], read_only=True)
    report = s.ListField(child=s.CharField(), read_only=True)

    class Meta:
        model = Import
        fields = [*PROGRESS, "name", "start", "report"]


class ExportSerializer(ModelSerializer[Export]):
    state = s.ChoiceField(["working", "done", "failed"], read_only=True)

    class Meta:
        model = Export
        fields = [*PROGRESS, "size", "note"]


class ImportView(OwnedView[Import]):
    queryset = Import.objects.all()
    serializer_class = ImportSerializer


class ImportList(ImportView, generics.ListAPIView[Import]):
    parser_classes = [parsers.MultiPartParser]

    @extend_schema(
        summary="Upload a recording or an archive",
        request=UploadSerializer,
        responses={202: ImportSerializer},
    )
    def post(self, request: Request) -> Response:
        given = UploadSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        options = dict(given.validated_data)
        upload = files.receive(user=person(request), files=options.pop("files"), options=options)
        return Response(ImportSerializer(upload).data, status=202)


class ImportDetail(ImportView, generics.RetrieveDestroyAPIView[Import]):
    """DELETE forgets an upload. What it has stored stays."""

    def perform_destroy(self, instance: Import) -> None:
        files.remove(transfer=instance)


class ExportView(OwnedView[Export]):
    queryset = Export.objects.all()
    serializer_class = ExportSerializer


class ExportList(ExportView, generics.ListAPIView[Export]):
    @extend_schema(summary="Build an archive", request=None, responses={202: ExportSerializer})
    def post(self, request: Request) -> Response:
        return Response(ExportSerializer(files.request_export(user=person(request))).data, 202)


class ExportDownload(ExportView):
    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        return files.download(self.get_object())
