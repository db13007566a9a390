"""The sync as OpenAPI describes it. `trackers.wire` does the parsing."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from analytics.recording import PLACEMENTS
from analytics.sensing.sensor import FACES
from trackers import wire
from trackers.wire import limits


@extend_schema_field({"oneOf": [{"type": "string"}, {"type": "integer"}]})
class EpochId(s.CharField):
    pass


class ChannelSerializer(s.Serializer[Any]):
    hz = s.FloatField(min_value=limits.MIN_HZ, max_value=limits.MAX_HZ)
    samples = s.ListField(
        child=s.FloatField(allow_null=True),
        help_text="null is a gap. In CBOR, may be packed bytes.",
    )
    scale = s.FloatField(required=False, help_text="A value is sample x scale.")
    gain = s.FloatField(required=False, min_value=0)
    drive = s.FloatField(required=False, min_value=0)


class ProbeSerializer(s.Serializer[Any]):
    t = s.FloatField(min_value=0, help_text="Seconds from the epoch's start.")
    emitted = s.ListField(child=s.FloatField(), max_length=limits.PROBE_PULSES)
    detected = s.ListField(child=s.FloatField(), max_length=limits.PROBE_PULSES)


class EpochSerializer(s.Serializer[Any]):
    id = EpochId(help_text="The device's own, unique to it.")
    start = s.FloatField(help_text="Unix seconds by the device's clock.")
    channels = s.DictField(child=ChannelSerializer(), help_text="May be empty if there are beats.")
    beats = s.ListField(
        child=s.IntegerField(min_value=0),
        max_length=limits.BEATS,
        required=False,
        help_text="The time of each heartbeat, in milliseconds from the epoch's start.",
    )
    timezone = s.CharField(required=False)
    placement = s.ChoiceField(PLACEMENTS, required=False)
    fixture = s.CharField(required=False, max_length=64)
    probes = ProbeSerializer(many=True, required=False)


class SensorSerializer(s.Serializer[Any]):
    paths = s.ListField(child=s.CharField(), required=False, help_text="The first one probes.")
    wide_paths = s.ListField(child=s.CharField(), required=False)
    drives = s.ListField(child=s.IntegerField(), required=False, help_text="Least and most.")
    gains = s.ListField(child=s.FloatField(), required=False)
    rates = s.ListField(child=s.FloatField(), required=False, help_text="PPG rates, in Hz.")
    full_scale = s.FloatField(required=False)
    target = s.FloatField(required=False, help_text="By default, half of full scale.")
    face = s.ChoiceField(FACES, required=False, help_text="The axis that reads 1 g face up.")


class SyncSerializer(s.Serializer[Any]):
    version = s.ChoiceField([wire.VERSION], required=False)
    sent_at = s.FloatField(required=False, help_text="Unix seconds by the device's clock.")
    timezone = s.CharField(required=False)
    battery = s.FloatField(required=False, min_value=0, max_value=1)
    sensor = SensorSerializer(required=False)
    epochs = EpochSerializer(many=True)


class RejectionSerializer(s.Serializer[Any]):
    id = EpochId(allow_null=True)
    reason = s.CharField()


class MessageSerializer(s.Serializer[Any]):
    id = s.CharField(required=False, help_text="The same in each repeat of a message.")
    kind = s.CharField()
    text = s.CharField()


class AnswerSerializer(s.Serializer[Any]):
    accepted = s.ListField(child=EpochId())
    duplicates = s.ListField(child=EpochId())
    rejected = RejectionSerializer(many=True)
    directives = s.DictField(help_text="The sensing policy; see the sync protocol.")
    messages = MessageSerializer(many=True)
