import uuid
from datetime import UTC, datetime

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from accounts.ownership import OwnedQuerySet
from analytics import Calibration, Span
from analytics.recording import PLACEMENTS
from trackers import wire
from trackers.jobs import Job

# Every time-zone offset is a multiple of 15 minutes, so a local day is a whole number of blocks.
BLOCK_S = 900
MARGIN_S = 120  # analysed on each side of a block, so that its edges see their context

UPLOADS = "Uploaded files"  # begins the name of each device that files are imported as
PLACEMENT_CHOICES = [(name, name.capitalize()) for name in PLACEMENTS]


def moment(unix_s: float) -> datetime:
    return datetime.fromtimestamp(unix_s, UTC)


class Device(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="devices")
    name = models.CharField(max_length=80)
    model = models.CharField(max_length=80, blank=True, help_text="Such as Bangle.js 2.")
    placement = models.CharField(max_length=16, choices=PLACEMENT_CHOICES, default="unknown")
    fixtures = models.JSONField(
        default=dict, blank=True, help_text="The placement that each fixture's signature means."
    )
    pool_length_m = models.FloatField(
        null=True, blank=True, validators=[MinValueValidator(5), MaxValueValidator(200)]
    )
    metres_per_rotation = models.FloatField(
        null=True, blank=True, validators=[MinValueValidator(0.3), MaxValueValidator(15)]
    )
    fitted = models.JSONField(default=dict, editable=False)  # further fields of `Calibration`

    # Null once revoked.
    token_fingerprint = models.CharField(max_length=64, unique=True, null=True, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    last_sync_at = models.DateTimeField(null=True, editable=False)
    battery = models.FloatField(null=True, editable=False)
    clock_offset_s = models.FloatField(default=0, editable=False)  # true time less the device's

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["created_at", "id"]

    def __str__(self) -> str:
        return self.name

    @property
    def revoked(self) -> bool:
        return self.token_fingerprint is None

    def calibration(self) -> Calibration:
        curve, step_length = self.fitted.get("spo2_curve"), self.fitted.get("step_length")
        return Calibration(
            spo2_curve=tuple(curve) if curve else None,
            step_length=tuple(step_length) if step_length else None,
            wear_bias=self.fitted.get("wear_bias", 0.0),
            pool_length_m=self.pool_length_m,
            metres_per_rotation=self.metres_per_rotation,
        )

    def placement_of(self, epoch: wire.Epoch) -> str:
        return str(epoch.placement or self.fixtures.get(epoch.fixture) or self.placement)


class Epoch(models.Model):
    """Raw samples as a device sent them. `data` is never edited."""

    class Hold(models.TextChoices):
        """Why an epoch is kept but not counted."""

        CONFLICT = "conflict", "Its id was already used for other samples"
        CLOCK = "clock", "Its time cannot be placed"
        UNITS = "units", "A channel is in the wrong unit"
        REPLACED = "replaced", "Another version of it counts"
        DAMAGED = "damaged", "It can no longer be read"

    REFUSED = (Hold.CONFLICT, Hold.CLOCK, Hold.UNITS)  # on arrival, so the tracker is told
    OWNER = "device__user"

    device = models.ForeignKey(Device, models.CASCADE, related_name="epochs", db_index=False)
    key = models.CharField(max_length=wire.limits.ID_LENGTH)  # the device's own id for it
    digest = models.CharField(max_length=32)
    start = models.FloatField()  # Unix seconds, corrected; `data` has the device's own time
    end = models.FloatField()
    clock_offset_s = models.FloatField()
    timezone = models.CharField(max_length=64, blank=True)  # blank follows the profile
    held = models.CharField(max_length=16, choices=Hold, blank=True)
    reason = models.TextField(blank=True)
    left_out = models.JSONField(default=list)  # channels that do not count, though the rest does
    received_at = models.DateTimeField(auto_now_add=True)
    size = models.PositiveIntegerField()  # of `data`
    data = models.BinaryField()  # `wire.pack_epoch`; last, so that SQLite reads the rest without it

    objects = OwnedQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["device", "key", "digest"], name="epoch_stored_once")
        ]
        indexes = [
            models.Index(fields=["device", "start"], name="epoch_by_time"),
            models.Index(fields=["device"], condition=~models.Q(held=""), name="epoch_held"),
        ]

    def __str__(self) -> str:
        return f"Epoch {self.key}"

    def unpack(self) -> wire.Epoch:
        return wire.unpack_epoch(bytes(self.data))


class Mask(models.Model):
    """A reviewer's word on a stretch of one device's time. An input to the figures.

    Unlike the wearer's corrections, it teaches the device nothing.
    """

    class Kind(models.TextChoices):
        PULSE = "pulse", "Light and reported heart rate do not count"
        ALL = "all", "Nothing counts"
        NOT_WORN = "not_worn", "The device was not worn"

    OWNER = "device__user"

    device = models.ForeignKey(Device, models.CASCADE, related_name="masks", db_index=False)
    kind = models.CharField(max_length=16, choices=Kind)
    start = models.FloatField()  # Unix seconds
    end = models.FloatField()

    objects = OwnedQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["device", "end"], name="mask_by_time")]

    def __str__(self) -> str:
        return f"Mask from {moment(self.start):%Y-%m-%d %H:%M} UTC"

    def span(self, origin: float = 0.0) -> Span:
        return Span(self.start - origin, self.end - origin, self.kind)


class Block(Job):
    """15 UTC minutes of one device: the unit of analysis."""

    TASK = "pulsewell.process_block"
    STAGE = 1

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, db_index=False)
    device = models.ForeignKey(Device, models.CASCADE, related_name="blocks", db_index=False)
    start = models.BigIntegerField()  # Unix seconds

    objects = OwnedQuerySet.as_manager()

    class Meta(Job.Meta):
        constraints = [models.UniqueConstraint(fields=["device", "start"], name="one_block_a_slot")]
        indexes = [
            *Job.Meta.indexes,
            models.Index(fields=["user", "start"], name="block_by_time"),
            models.Index(fields=["device"], condition=models.Q(set_aside=True), name="block_aside"),
        ]

    def __str__(self) -> str:
        return f"Block at {moment(self.start):%Y-%m-%d %H:%M} UTC"

    @property
    def end(self) -> int:
        return self.start + BLOCK_S


class Message(models.Model):
    """Something for a tracker to show, which travels in the answers to its next syncs."""

    OWNER = "device__user"

    device = models.ForeignKey(Device, models.CASCADE, related_name="messages")
    key = models.CharField(max_length=64)  # its `id` on the wire, by which to drop repeats
    kind = models.CharField(max_length=32)
    text = models.TextField()
    expires_at = models.DateTimeField()
    sends = models.PositiveSmallIntegerField(default=0)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["device", "key"], name="message_once")]

    def __str__(self) -> str:
        return self.text
