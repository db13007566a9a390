from datetime import date, tzinfo
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django.contrib.auth.models import AbstractUser
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models, transaction
from django.utils import timezone

from accounts import tokens
from accounts.ownership import OwnedQuerySet
from analytics import Wearer
from analytics.wearer import LIMITS

EARLIEST_DATE = date(1900, 1, 1)


@cache
def zone_names() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def validate_zone(name: str) -> None:
    if name not in zone_names():
        raise ValidationError("Use an IANA time zone, such as Europe/Berlin.")


def validate_past(day: date) -> None:
    # A day's grace: east of Greenwich it may already be tomorrow.
    if day < EARLIEST_DATE or (day - timezone.now().date()).days > 1:
        raise ValidationError("Give a date from 1900 up to today.")


def _within(name: str) -> list[Any]:
    low, high = LIMITS[name]
    return [MinValueValidator(low), MaxValueValidator(high)]


class User(AbstractUser):
    quota_mb = models.PositiveIntegerField(
        "quota (MB)",
        null=True,
        blank=True,
        validators=[MaxValueValidator(10**9)],
        help_text="For raw data. Leave it empty for the server's default; 0 means no limit.",
    )

    def save(self, *args: Any, **kwargs: Any) -> None:
        """Give a new user a profile, however they were created."""
        with transaction.atomic():
            is_new = self._state.adding
            super().save(*args, **kwargs)
            if is_new:
                Profile.objects.create(user=self)


class Profile(models.Model):
    class Sex(models.TextChoices):
        FEMALE = "female"
        MALE = "male"

    class Units(models.TextChoices):
        METRIC = "metric"
        IMPERIAL = "imperial"

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="profile")
    birth_date = models.DateField(null=True, blank=True, validators=[validate_past])
    sex = models.CharField(max_length=10, choices=Sex, blank=True)
    height_cm = models.FloatField(null=True, blank=True, validators=_within("height_cm"))
    timezone = models.CharField(max_length=64, default="UTC", validators=[validate_zone])
    units = models.CharField(max_length=10, choices=Units, default=Units.METRIC)
    # For each day. 0 means no goal.
    step_goal = models.PositiveIntegerField(default=10_000, validators=[MaxValueValidator(200_000)])
    floor_goal = models.PositiveIntegerField(default=10, validators=[MaxValueValidator(2000)])
    active_goal = models.PositiveIntegerField(default=30, validators=[MaxValueValidator(1440)])

    def __str__(self) -> str:
        return f"Profile of {self.user}"

    @property
    def zone(self) -> tzinfo:
        return ZoneInfo(self.timezone)

    def goals(self) -> dict[str, int]:
        """Return each goal under the name of the day's figure that it is for."""
        return {
            "steps": self.step_goal,
            "floors": self.floor_goal,
            "active_minutes": self.active_goal,
        }

    def today(self) -> date:
        return timezone.localdate(timezone=self.zone)

    @property
    def weight_kg(self) -> float | None:
        return self.weight_on(date.max)

    def weight_on(self, day: date) -> float | None:
        """Return the weight in force on a day. The first one entered also covers earlier days."""
        weights = Weight.objects.filter(user_id=self.user_id).values_list("kg", flat=True)
        return weights.filter(date__lte=day).first() or weights.last()

    def wearer_on(self, day: date) -> Wearer:
        age = None
        if self.birth_date and self.birth_date <= day:
            age = min((day - self.birth_date).days / 365.2425, LIMITS["age"][1])
        return Wearer(age, self.sex or None, self.height_cm, self.weight_on(day))


class Weight(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="weights")
    date = models.DateField(validators=[validate_past])
    kg = models.FloatField(validators=_within("weight_kg"))
    # Of one that a device reported: its name; when it was taken and said, in Unix seconds.
    source = models.CharField(max_length=64, null=True, editable=False)
    reported = models.JSONField(null=True, editable=False)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["-date"]
        constraints = [models.UniqueConstraint(fields=["user", "date"], name="one_weight_a_day")]

    def __str__(self) -> str:
        return f"Weight on {self.date}"


class PersonalToken(models.Model):
    """Lets a program act as its owner. Deleting the row revokes it."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=80)
    fingerprint = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    last_used_at = models.DateTimeField(null=True, editable=False)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def issue(cls, *, user: User, name: str) -> str:
        """Create a token and return it: the only time that it can be read."""
        token = tokens.generate(tokens.PERSONAL)
        cls.objects.create(user=user, name=name, fingerprint=tokens.fingerprint(token))
        return token
