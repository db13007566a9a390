from dataclasses import fields
from datetime import datetime, timedelta

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, NullIf
from django.utils.timezone import now as right_now

from accounts.ownership import OwnedQuerySet
from analytics import Span
from analytics.day.finding import KINDS, Finding
from analytics.result import CORRECTION_LABELS, EPISODE_LABELS
from analytics.series import UNKNOWN, Figure, figure_from
from trackers.devices.models import Block, Bundle, Device
from trackers.jobs.models import Job


class BlockResult(models.Model):
    """What the analytics found in a block."""

    OWNER = "block__user"

    block = models.OneToOneField(Block, models.CASCADE, primary_key=True, related_name="result")
    algorithm_version = models.PositiveIntegerField()
    timezone = models.CharField(max_length=64, blank=True)  # blank follows the profile
    note = models.TextField(blank=True)  # why a channel was left out
    data = models.BinaryField()  # see `codec`; empty while `bundle` has it
    bundle = models.ForeignKey(Bundle, models.PROTECT, null=True, related_name="results")
    given_up = models.BooleanField(default=False)  # its only copy was lost, so `data` has no series

    objects = OwnedQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Result of {self.block}"


def _column_of(figure: str) -> models.GeneratedField:
    """A figure's value, which the database keeps apart so that rankings need not unpack all."""
    # SQLite gives JSON's null as that word.
    text = NullIf(KT(f"figures__{figure}__value"), models.Value("null", models.TextField()))
    number: models.FloatField[float | None, float | None] = models.FloatField(null=True)
    return models.GeneratedField(
        expression=Cast(text, number), output_field=number, db_persist=True
    )


class Day(Job):
    """One of a person's local days, all devices merged."""

    TASK = "pulsewell.process_day"
    STAGE = 2
    RELATED = ("user__profile",)

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, db_index=False)
    date = models.DateField()
    # Until the day is first computed, these three are empty.
    timezone = models.CharField(max_length=64, blank=True)  # where it ended
    start = models.DateTimeField(null=True)
    end = models.DateTimeField(null=True)
    figures = models.JSONField(default=dict)
    trusted_steps = _column_of("trusted_steps")
    trusted_floors = _column_of("trusted_floors")
    trusted_active_minutes = _column_of("trusted_active_minutes")
    trusted_activity_points = _column_of("trusted_activity_points")
    algorithm_version = models.PositiveIntegerField(default=0)
    wearer = models.JSONField(default=dict)  # the `Wearer` that it was computed for
    computed_at = models.DateTimeField(default=right_now)  # at first, when it was created
    recorded_until = models.FloatField(default=0)  # the newest data that it saw, in Unix seconds

    objects = OwnedQuerySet.as_manager()

    class Meta(Job.Meta):
        ordering = ["-date"]
        constraints = [models.UniqueConstraint(fields=["user", "date"], name="one_row_a_day")]

    def __str__(self) -> str:
        return str(self.date)

    @classmethod
    def is_live(cls, now: datetime) -> models.Q:
        return models.Q(date__gte=now.date() - timedelta(days=1))  # today in any zone

    def figure(self, name: str) -> Figure:
        return figure_from(**self.figures[name]) if name in self.figures else UNKNOWN


class Episode(models.Model):
    """A stretch of a day. It is rebuilt with its day, so it is known by its start, not its row."""

    OWNER = "day__user"

    day = models.ForeignKey(Day, models.CASCADE, related_name="%(class)ss")
    start = models.DateTimeField()
    end = models.DateTimeField()
    confidence = models.FloatField()
    figures = models.JSONField()
    source = models.TextField(
        blank=True, help_text="The device that reported it. Blank if Pulsewell found it."
    )

    class Meta:
        abstract = True
        ordering = ["-start"]

    @property
    def key(self) -> int:
        return int(self.start.timestamp())

    def figure(self, name: str) -> Figure:
        return figure_from(**self.figures[name]) if name in self.figures else UNKNOWN


class Workout(Episode):
    """Belongs to the day on which it starts."""

    label = models.CharField(max_length=16)
    sport = models.TextField(blank=True, help_text="Its source's name for it, such as Hiking.")
    has_route = models.BooleanField(default=False)
    lap_times_s = models.JSONField(default=list)
    lengths = models.JSONField(default=list)  # the fields of each `Length`; none before algorithm 2

    objects = OwnedQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.label} at {self.start}"


class Sleep(Episode):
    """One time in bed. Belongs to the day on which it ends."""

    is_nap = models.BooleanField()
    onset = models.DateTimeField(null=True)
    wake_up = models.DateTimeField(null=True)
    stages = models.JSONField()  # [start, end, label, confidence], in Unix seconds

    objects = OwnedQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Sleep from {self.start}"


class Assessment(models.Model):
    """One kind of finding about one day: a value, or the reason why there is none."""

    OWNER = "day__user"
    FINDING = tuple(field.name for field in fields(Finding))

    day = models.ForeignKey(Day, models.CASCADE, related_name="assessments", db_index=False)
    kind = models.CharField(max_length=24, choices=[(kind, kind) for kind in KINDS])
    value = models.FloatField(null=True, help_text="null if withheld.")
    confidence = models.FloatField(help_text="From 0 to 1. At 0.8 and above it is trusted.")
    coverage = models.FloatField(help_text="The share of its input that was worn and measured.")
    reason = models.TextField(blank=True, help_text="Why it is withheld.")
    details = models.JSONField(default=dict)
    baseline = models.FloatField(null=True, help_text="The usual value of the 28 days before.")
    spread = models.FloatField(null=True, help_text="How much it usually varies.")
    deviation = models.FloatField(null=True, help_text="(value - baseline) / spread.")

    objects = OwnedQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["day", "kind"], name="one_of_a_kind_a_day")]

    def __str__(self) -> str:
        return f"{self.kind} on {self.day}"

    @property
    def figure(self) -> Figure:
        return figure_from(self.value, self.confidence, self.details.get("source"))


class Stated(models.Model):
    """Something that the wearer has said about a stretch of time."""

    start = models.DateTimeField()
    end = models.DateTimeField()
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True
        ordering = ["-pk"]


class Correction(Stated):
    """What really happened. An input to the figures, like raw data; the later of two holds."""

    LABELS = (*CORRECTION_LABELS, *EPISODE_LABELS)

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, db_index=False)
    device = models.ForeignKey(
        Device, models.CASCADE, null=True, blank=True, help_text="Leave out for every device."
    )
    label = models.CharField(max_length=16, choices=[(label, label) for label in LABELS])

    objects = OwnedQuerySet.as_manager()

    class Meta(Stated.Meta):
        indexes = [models.Index(fields=["user", "end"], name="correction_by_time")]

    def __str__(self) -> str:
        return f"{self.label} from {self.start}"

    def span(self, origin: float = 0.0) -> Span:
        return Span(self.start.timestamp() - origin, self.end.timestamp() - origin, self.label)


class MeasuredDistance(Stated):
    """The true length of a walk or run, from which a device's step length is fitted."""

    OWNER = "device__user"

    device = models.ForeignKey(Device, models.CASCADE, related_name="distances")
    distance_m = models.FloatField(validators=[MinValueValidator(20), MaxValueValidator(300_000)])
    # "walk" or "run" if a route measured it, and blank if the wearer entered it.
    route_of = models.CharField(max_length=4, blank=True, editable=False)

    objects = OwnedQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.distance_m:g} m from {self.start}"


class SpO2Reading(models.Model):
    """What a reference oximeter showed, from which a device's SpO2 curve is fitted."""

    OWNER = "device__user"
    REACH = timedelta(seconds=30)  # an oximeter averages, and reading it takes a moment

    device = models.ForeignKey(Device, models.CASCADE, related_name="spo2_readings")
    at = models.DateTimeField()
    spo2 = models.FloatField(validators=[MinValueValidator(50), MaxValueValidator(100)])
    ratio = models.FloatField(
        null=True, editable=False, help_text="What the device saw then; null if nothing usable."
    )

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["-at", "-pk"]

    def __str__(self) -> str:
        return f"{self.spo2:g}% at {self.at}"
