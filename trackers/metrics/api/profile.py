"""The profile and the weight log."""

from typing import Any

from rest_framework import generics, serializers

from accounts.models import Profile, Weight
from accounts.ownership import person
from analytics.wearer import LIMITS
from trackers.api.fields import ModelSerializer, Number
from trackers.api.views import OwnedView
from trackers.metrics import profiles


class ProfileSerializer(ModelSerializer[Profile]):
    username = serializers.CharField(source="user.username", read_only=True)
    weight_kg = Number(
        required=False,
        allow_null=True,
        min_value=LIMITS["weight_kg"][0],
        max_value=LIMITS["weight_kg"][1],
        help_text="The latest. A new one applies from today.",
    )

    class Meta:
        model = Profile
        fields = [
            "username", "birth_date", "sex", "height_cm", "weight_kg", "timezone", "units",
            "step_goal", "floor_goal", "active_goal",
        ]  # fmt: skip


class WeightSerializer(ModelSerializer[Weight]):
    class Meta:
        model = Weight
        fields = ["id", "date", "kg", "source"]


class ProfileDetail(generics.RetrieveUpdateAPIView[Profile]):
    """A change recomputes the figures that depend on it."""

    serializer_class = ProfileSerializer
    http_method_names = ["get", "head", "options", "patch"]

    def get_object(self) -> Profile:
        return person(self.request).profile

    def perform_update(self, serializer: Any) -> None:
        user = person(self.request)
        serializer.instance = profiles.change_profile(user=user, **serializer.validated_data)


class WeightList(OwnedView[Weight], generics.ListCreateAPIView[Weight]):
    """Each weight applies from its date. The earliest also covers the days before it."""

    queryset = Weight.objects.all()
    serializer_class = WeightSerializer

    def perform_create(self, serializer: Any) -> None:
        user = person(self.request)
        serializer.instance = profiles.record_weight(user=user, **serializer.validated_data)


class WeightDetail(OwnedView[Weight], generics.DestroyAPIView[Weight]):
    queryset = Weight.objects.all()
    serializer_class = WeightSerializer

    def perform_destroy(self, instance: Weight) -> None:
        profiles.remove_weight(weight=instance)
