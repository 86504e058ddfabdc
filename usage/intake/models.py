from uuid import uuid4

from django.db import models
from django.db.models import Q

from usage.formats.records import MAX_TEXT
from usage.jobs.models import Job
from usage.models import Source


class Profile(models.Model):
    """Import options, saved under a name for one source of files."""

    name = models.SlugField(unique=True, help_text="Letters, digits, hyphens and underscores.")
    options = models.JSONField(default=dict)

    def __str__(self) -> str:
        return self.name


class MeterSystem(models.Model):
    """A system that may send files to the imports API, and do nothing else."""

    name = models.CharField(max_length=100, unique=True)
    profile = models.ForeignKey(
        Profile, models.PROTECT, null=True, blank=True, help_text="Used if a request names none."
    )
    is_active = models.BooleanField("active", default=True, help_text="Clear it to revoke the key.")
    key_digest = models.CharField(max_length=64, unique=True, null=True, editable=False)  # noqa: DJ001

    def __str__(self) -> str:
        return self.name


class Submission(models.Model):
    """A file that came in at one of the doors, and what became of it."""

    class Door(models.TextChoices):
        COMMAND = "command", "Command line"
        ADMIN = "admin", "Upload"
        API = "api", "API"
        FOLDER = "folder", "Watched folder"

    id = models.UUIDField(primary_key=True, default=uuid4)
    door = models.CharField(max_length=10, choices=Door)
    name = models.CharField(max_length=MAX_TEXT)
    sender = models.CharField(max_length=MAX_TEXT)
    received_at = models.DateTimeField(db_index=True)
    file = models.FileField(max_length=200)
    size = models.BigIntegerField()
    sha256 = models.CharField(max_length=64)
    options = models.JSONField(default=dict, help_text="Those used, a profile's included.")
    meter_system = models.ForeignKey(MeterSystem, models.PROTECT, null=True, db_index=False)
    idempotency_key = models.CharField(max_length=MAX_TEXT, blank=True)
    fingerprint = models.CharField(max_length=64, blank=True, help_text="Of the API request.")
    confirmed = models.BooleanField(default=True, help_text="Until then it is only previewed.")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    report = models.JSONField(null=True)
    source = models.ForeignKey(Source, models.SET_NULL, null=True, related_name="submissions")

    class Meta:
        verbose_name = "import"
        permissions = [("download_submission", "Can download an import's file")]
        indexes = [models.Index(fields=["meter_system", "fingerprint"])]
        constraints = [
            models.UniqueConstraint(
                fields=["meter_system", "idempotency_key"],
                condition=~Q(idempotency_key=""),
                name="one_import_per_idempotency_key",
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def status(self) -> str:
        """One of STATUSES, or "previewed" for an upload that awaits confirmation."""
        if self.report:
            if self.report["error"]:
                return "refused"
            return "done" if self.confirmed else "previewed"
        if self.job and self.job.state == Job.State.WAITING:
            return "queued"
        return "running" if self.job and self.job.state == Job.State.RUNNING else "failed"

    @property
    def is_pending(self) -> bool:
        return self.status in ("queued", "running")


STATUSES = ("queued", "running", "done", "refused", "failed")
