import uuid
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import models

from accounts.files import folder_of
from accounts.ownership import OwnedQuerySet
from trackers.jobs.models import Job


class Transfer(Job):
    """Long work on files, which lie in a folder of its own for as long as they are needed."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    key = models.UUIDField(default=uuid.uuid4, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    progress = models.FloatField(default=0, editable=False, help_text="From 0 to 1.")
    problem = models.TextField(blank=True, editable=False)  # that trying again would not mend
    has_files = models.BooleanField(default=True, editable=False)

    class Meta(Job.Meta):
        abstract = True
        ordering = ["-pk"]

    @classmethod
    def is_live(cls, now: datetime) -> bool:
        return False

    @property
    def folder(self) -> Path:
        return folder_of(self.user_id) / self.key.hex

    @property
    def state(self) -> str:
        if self.dirty:
            return "working"
        return "failed" if self.problem or self.failed else "done"

    @property
    def failure(self) -> str:
        if self.state != "failed":
            return ""
        return self.problem or "The server failed on it. Its log says why."


class Import(Transfer):
    TASK = "pulsewell.import_files"
    STAGE = 0

    name = models.CharField(max_length=200, editable=False)
    options = models.JSONField(default=dict)  # as the person typed them
    fingerprint = models.CharField(max_length=64, blank=True)  # of the samples
    start = models.DateTimeField(null=True, editable=False)
    shown_s = models.FloatField(default=0, editable=False)  # from `start`, to the day worth seeing
    report = models.JSONField(default=list, editable=False)  # lines of text

    objects = OwnedQuerySet.as_manager()

    def __str__(self) -> str:
        return self.name

    @property
    def shown_at(self) -> datetime | None:
        return self.start and self.start + timedelta(seconds=self.shown_s)


class Export(Transfer):
    TASK = "pulsewell.build_archive"

    size = models.PositiveBigIntegerField(null=True, editable=False, help_text="In bytes.")
    note = models.TextField(blank=True, editable=False, help_text="What it lacks, if anything.")

    objects = OwnedQuerySet.as_manager()

    def __str__(self) -> str:
        return f"pulsewell-{self.created_at:%Y-%m-%d}.zip"

    @property
    def path(self) -> Path:
        return self.folder / "archive.zip"
