"""What the wearer enters: corrections, reference readings and measured distances."""

from typing import Any

from rest_framework import generics, serializers

from accounts.ownership import person
from trackers.api.fields import ModelSerializer
from trackers.api.views import OwnedView
from trackers.devices.models import Device
from trackers.metrics import calibration, corrections
from trackers.metrics.models import Correction, MeasuredDistance, SpO2Reading


class OwnDevice(serializers.PrimaryKeyRelatedField[Device]):
    def __init__(self, **options: Any) -> None:
        super().__init__(pk_field=serializers.UUIDField(), **options)

    def get_queryset(self) -> Any:
        return Device.objects.owned_by(person(self.context["request"]))


class CorrectionSerializer(ModelSerializer[Correction]):
    device = OwnDevice(required=False, allow_null=True, help_text="Leave out for every device.")

    class Meta:
        model = Correction
        fields = ["id", "start", "end", "label", "device", "created_at"]


class ReadingSerializer(ModelSerializer[SpO2Reading]):
    device = OwnDevice()

    class Meta:
        model = SpO2Reading
        fields = ["id", "device", "at", "spo2", "ratio"]


class DistanceSerializer(ModelSerializer[MeasuredDistance]):
    device = OwnDevice()

    class Meta:
        model = MeasuredDistance
        fields = ["id", "device", "start", "end", "distance_m"]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        corrections.check_span(attrs["start"], attrs["end"])
        return attrs


class CorrectionList(OwnedView[Correction], generics.ListCreateAPIView[Correction]):
    """State what really happened. Where two corrections overlap, the later one holds."""

    queryset = Correction.objects.all()
    serializer_class = CorrectionSerializer

    def perform_create(self, serializer: Any) -> None:
        user = person(self.request)
        serializer.instance = corrections.correct(user=user, **serializer.validated_data)


class CorrectionDetail(OwnedView[Correction], generics.DestroyAPIView[Correction]):
    queryset = Correction.objects.all()
    serializer_class = CorrectionSerializer

    def perform_destroy(self, instance: Correction) -> None:
        corrections.withdraw(correction=instance)


class ReadingList(OwnedView[SpO2Reading], generics.ListCreateAPIView[SpO2Reading]):
    """Readings of a reference oximeter, from which a device's SpO2 curve is fitted."""

    queryset = SpO2Reading.objects.all()
    serializer_class = ReadingSerializer

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = calibration.add_reading(**serializer.validated_data)


class ReadingDetail(OwnedView[SpO2Reading], generics.DestroyAPIView[SpO2Reading]):
    queryset = SpO2Reading.objects.all()
    serializer_class = ReadingSerializer

    def perform_destroy(self, instance: SpO2Reading) -> None:
        calibration.remove(entry=instance)


class DistanceList(OwnedView[MeasuredDistance], generics.ListCreateAPIView[MeasuredDistance]):
    """True lengths of walks and runs, from which a device's step length is fitted."""

    queryset = MeasuredDistance.objects.filter(route_of="")
    serializer_class = DistanceSerializer

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = calibration.add_distance(**serializer.validated_data)


class DistanceDetail(OwnedView[MeasuredDistance], generics.DestroyAPIView[MeasuredDistance]):
    queryset = MeasuredDistance.objects.filter(route_of="")
    serializer_class = DistanceSerializer

    def perform_destroy(self, instance: MeasuredDistance) -> None:
        calibration.remove(entry=instance)
