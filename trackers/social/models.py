from datetime import UTC, date, datetime, time, timedelta

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone

from accounts.friends.models import Friendship
from accounts.ownership import OwnedQuerySet

LAST_MIDNIGHT = time(12, tzinfo=UTC)  # when the date before has ended in every zone


class Metric(models.TextChoices):
    """What friends compete in. Each is counted by the day's figure `trusted_<value>`."""

    STEPS = "steps", "Steps"
    FLOORS = "floors", "Floors"
    ACTIVE_MINUTES = "active_minutes", "Active minutes"
    ACTIVITY_POINTS = "activity_points", "Activity points"

    @property
    def decimals(self) -> int:
        return 1 if self is Metric.FLOORS else 0


class Challenge(models.Model):
    class State(models.TextChoices):
        UPCOMING = "upcoming"
        RUNNING = "running"
        CLOSING = "closing"  # over for the viewer, but not yet everywhere
        FINISHED = "finished"

    host = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, "+")
    name = models.CharField(max_length=80)
    metric = models.CharField(max_length=20, choices=Metric, default=Metric.STEPS)
    start = models.DateField("first day", help_text="Everyone's days are their own local ones.")
    end = models.DateField("last day")
    target = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(100_000_000)],
        help_text="Optional: a total for each person to reach. Nobody wins with less.",
    )
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.name

    @property
    def finishes_at(self) -> datetime:
        return datetime.combine(self.end + timedelta(days=1), LAST_MIDNIGHT)

    def state_on(self, today: date) -> "Challenge.State":
        """Return the state for a person whose local date is `today`."""
        if timezone.now() >= self.finishes_at:
            return self.State.FINISHED
        if today > self.end:
            return self.State.CLOSING
        return self.State.UPCOMING if today < self.start else self.State.RUNNING


class Entry(models.Model):
    """A person's place in a challenge, or their invitation to it."""

    challenge = models.ForeignKey(Challenge, models.CASCADE, "entries", db_index=False)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, "+")
    # A guest's entry hangs on the friendship with the host, and goes when that does.
    friendship = models.ForeignKey(Friendship, models.CASCADE, "+", null=True)
    joined = models.BooleanField(default=False)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["challenge", "user"], name="one_entry_each")]

    def __str__(self) -> str:
        return f"{self.user} in {self.challenge}"

    @property
    def is_host(self) -> bool:
        return self.user_id == self.challenge.host_id

    @property
    def state(self) -> Challenge.State:
        return self.challenge.state_on(self.user.profile.today())
