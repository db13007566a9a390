import uuid
from datetime import UTC, datetime

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from accounts.ownership import OwnedQuerySet
from analytics import Calibration, Span
from analytics.recording import PLACEMENTS
from trackers import wire
from trackers.jobs.models import Job

# Every time-zone offset is a multiple of 15 minutes, so a local day is a whole number of blocks.
BLOCK_S = 900
DAY_S = 86400
RUN_S = 8 * BLOCK_S  # in one task: longer would save little, and hold up live work
LIVE_S = 2 * 3600  # older data is backfill
RECENT_S = 2 * DAY_S  # such backfill goes ahead of its owner's history
MARGIN_S = 120  # analysed on each side of a block, so that its edges see their context
CLOCK_TOLERANCE_S = 30.0  # a smaller error of a device's clock is left alone
# A proxy may buffer a slow upload for this long, which looks just like a clock that is behind.
LONGEST_DELAY_S = 90.0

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
    stored_bytes = models.BigIntegerField(default=0, editable=False)  # see `storage.usage`
    # How far before a time an epoch may start and still reach it. A reported night is long.
    longest_epoch_s = models.FloatField(default=wire.limits.EPOCH_SECONDS, editable=False)
    # When its next epochs are analysed, in Unix seconds: see `trackers.metrics.pacing`.
    analysed_until = models.FloatField(default=0, editable=False)  # all its data before this is
    calm_until = models.FloatField(default=0, editable=False)  # data before this may wait
    watched_until = models.FloatField(default=0, editable=False)  # someone is reading its figures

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

    class Quarantine(models.TextChoices):
        """Why an epoch is kept but not counted. The field is blank for one that counts."""

        CONFLICT = "conflict", "Its id was already used for other samples"
        CLOCK = "clock", "Its time cannot be placed"
        UNITS = "units", "A channel is in the wrong unit"
        REPLACED = "replaced", "Another version of it counts"
        DAMAGED = "damaged", "It can no longer be read"

    REFUSED = (
        Quarantine.CONFLICT,
        Quarantine.CLOCK,
        Quarantine.UNITS,
    )  # on arrival, so the tracker is told
    OWNER = "device__user"

    device = models.ForeignKey(Device, models.CASCADE, related_name="epochs", db_index=False)
    key = models.CharField(max_length=wire.limits.ID_LENGTH)  # the device's own id for it
    digest = models.CharField(max_length=32)
    start = models.FloatField()  # Unix seconds, corrected; `data` has the device's own time
    end = models.FloatField()
    clock_offset_s = models.FloatField()
    timezone = models.CharField(max_length=64, blank=True)  # blank follows the profile
    quarantine = models.CharField(max_length=16, choices=Quarantine, blank=True, db_column="held")
    reason = models.TextField(blank=True)
    left_out = models.JSONField(default=list)  # channels that do not count, though the rest does
    as_of = models.FloatField(null=True)  # of a report: when its source last said it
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
            models.Index(fields=["device"], condition=~models.Q(quarantine=""), name="epoch_held"),
        ]

    def __str__(self) -> str:
        return f"Epoch {self.key}"

    @property
    def identity(self) -> tuple[str, str]:
        return self.key, self.digest

    def unpack(self) -> wire.Epoch:
        if not self.data:  # it stands in for a lost file
            raise wire.WireError("Raw", self.reason)
        return wire.unpack_epoch(bytes(self.data))


class Bundle(models.Model):
    """A file in storage, with old data of one device and one UTC day."""

    class Kind(models.TextChoices):
        EPOCHS = "raw", "Epochs that no longer have rows"
        RESULTS = "results", "The data of block results, whose rows name the file"

    # Null once the account is deleted: the row then stays until its file has gone too.
    device = models.ForeignKey(Device, models.SET_NULL, null=True, db_index=False)
    kind = models.CharField(max_length=8, choices=Kind, default=Kind.EPOCHS)
    name = models.CharField(max_length=200, unique=True)
    sha256 = models.CharField(max_length=64)
    size = models.PositiveBigIntegerField()
    start = models.FloatField()  # Unix seconds
    end = models.FloatField()
    discard_at = models.DateTimeField(null=True)  # null while it is in use

    class Meta:
        indexes = [
            models.Index(fields=["device", "end"], name="bundle_by_time"),
            models.Index(
                fields=["discard_at"], condition=~models.Q(discard_at=None), name="bundle_unused"
            ),
        ]

    def __str__(self) -> str:
        return self.name


class BundledId(models.Model):
    """Says which file has an epoch of some id, so that a sync with only new ids reads none."""

    bundle = models.ForeignKey(Bundle, models.CASCADE, related_name="ids")
    fingerprint = models.BigIntegerField(db_index=True)  # `bundled_ids.fingerprint`

    def __str__(self) -> str:
        return f"An id in {self.bundle}"


class BundledRange(models.Model):
    """All the ids in a file, in place of its `BundledId` rows, if they count up."""

    bundle = models.OneToOneField(Bundle, models.CASCADE, primary_key=True)
    device = models.ForeignKey(Device, models.CASCADE, db_index=False)
    first = models.BinaryField()  # `bundled_ids.sort_key`
    last = models.BinaryField()
    fingerprints = models.BinaryField()  # 8 bytes each

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["device", "last", "first"], name="range_by_id")]

    def __str__(self) -> str:
        return f"The ids in {self.bundle}"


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
    RELATED = ("device", "user__profile")
    QUEUED_BY = (*Job.QUEUED_BY, "device", "start")
    ORDER = "start"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, db_index=False)
    device = models.ForeignKey(Device, models.CASCADE, related_name="blocks", db_index=False)
    start = models.BigIntegerField()  # Unix seconds
    sealed = models.BooleanField(default=False)  # its raw data has expired, so its result stands

    objects = OwnedQuerySet.as_manager()

    class Meta(Job.Meta):
        constraints = [models.UniqueConstraint(fields=["device", "start"], name="one_block_a_slot")]
        indexes = [
            *Job.Meta.indexes,
            models.Index(fields=["user", "start"], name="block_by_time"),
            models.Index(fields=["device"], condition=models.Q(failed=True), name="block_aside"),
        ]

    def __str__(self) -> str:
        return f"Block at {moment(self.start):%Y-%m-%d %H:%M} UTC"

    @classmethod
    def is_live(cls, now: datetime) -> models.Q:
        return models.Q(start__range=(now.timestamp() - LIVE_S, now.timestamp() + BLOCK_S))

    @classmethod
    def is_recent(cls, now: datetime) -> models.Q:
        return models.Q(start__gte=now.timestamp() - RECENT_S)

    def group(self) -> models.Q:
        first = self.start // RUN_S * RUN_S
        during = {"start__gte": first, "start__lt": first + RUN_S}
        return models.Q(device=self.device_id, live=self.live, **during)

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


class Stream(Job):
    """One recording of an app or a page that posts every second. Its job gathers the posts."""

    TASK = "pulsewell.gather_stream"
    STAGE = 0
    RELATED = ("device__user",)

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, db_index=False)
    device = models.ForeignKey(Device, models.CASCADE, related_name="streams", db_index=False)
    session = models.CharField(max_length=wire.limits.ID_LENGTH)  # the sender's own id for it
    last_number = models.BigIntegerField(default=-1)  # of a sender that posts in order
    state = models.JSONField(default=dict)  # what its next post is read with
    flushed = models.BooleanField(default=False)  # someone waits for even its newest seconds

    objects = OwnedQuerySet.as_manager()

    class Meta(Job.Meta):
        constraints = [models.UniqueConstraint(fields=["device", "session"], name="stream_once")]

    def __str__(self) -> str:
        return f"Stream {self.pk}"


class Post(models.Model):
    """The readings of one post, kept until a while after they have become part of an epoch."""

    stream = models.ForeignKey(Stream, models.CASCADE, related_name="posts", db_index=False)
    start = models.FloatField()  # Unix seconds, of its first and last readings
    end = models.FloatField()
    received_at = models.FloatField()
    battery = models.FloatField(null=True)
    gathered = models.BooleanField(default=False)
    data = models.BinaryField()  # `wire.streams.readings.pack`

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["stream", "end"], name="post_by_time")]

    def __str__(self) -> str:
        return f"Post {self.pk}"
