"""What the console keeps so that its first page need not count anything large."""

from django.db import models

from usage.intake.models import Submission
from usage.models import ServiceDeliveryPoint
from usage.sharing.models import Notification


class Snapshot(models.Model):
    """One row: the figures that take a pass over every point. `snapshots.refresh` writes it."""

    taken_at = models.DateTimeField()
    sequence = models.BigIntegerField(help_text="The last change that it takes in.")
    expected = models.BigIntegerField()
    arrived = models.BigIntegerField()
    short = models.PositiveIntegerField()
    silent = models.PositiveIntegerField()
    unassigned = models.PositiveIntegerField()
    unassigned_ids = models.JSONField(help_text="The first few.")
    last_point_id = models.BigIntegerField()
    failed_imports = models.PositiveIntegerField()
    import_ids = models.JSONField(help_text="The first few that have failed or may yet fail.")
    imports_since = models.DateTimeField(null=True, help_text="When the newest few began.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Counted at {self.taken_at:%Y-%m-%d %H:%M} UTC"


class Shortfall(models.Model):
    """A point that was silent, or short of yesterday's readings, at the last snapshot."""

    # Unconstrained, so that a snapshot neither waits for a point nor stops its deletion.
    point = models.OneToOneField(
        ServiceDeliveryPoint,
        models.DO_NOTHING,
        primary_key=True,
        db_constraint=False,
        related_name="+",
    )
    last_reading_at = models.DateTimeField(null=True)
    silent = models.BooleanField(db_index=True)
    expected = models.PositiveIntegerField("expected yesterday")
    arrived = models.PositiveIntegerField()

    class Meta:
        verbose_name = "point short of readings"
        verbose_name_plural = "points short of readings"
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.point)


class SilentMeter(Shortfall):
    class Meta:
        proxy = True
        default_permissions = ()


class OutOfUse(models.Model):
    """Staff expect nothing more from a point, until a reading later than this arrives."""

    point = models.OneToOneField(
        ServiceDeliveryPoint, models.CASCADE, primary_key=True, related_name="out_of_use"
    )
    since = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.point)


class FailedImport(Submission):
    class Meta:
        proxy = True
        default_permissions = ()


class DismissedImport(models.Model):
    """A failed import that staff have dealt with."""

    submission = models.OneToOneField(
        Submission, models.CASCADE, primary_key=True, related_name="dismissal"
    )
    dismissed_at = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.submission)


class FailingNotification(Notification):
    class Meta:
        proxy = True
        default_permissions = ()
