"""What has happened under an authorisation: changes to its terms, and reads."""

from django.conf import settings
from django.db import models

from usage.sharing.models.authorisations import CustomerAuthorisation


class ConsentChange(models.Model):
    """One narrowing or extension. `before` and `after` are `usage.sharing.terms.Terms`."""

    authorisation = models.ForeignKey(CustomerAuthorisation, models.CASCADE, related_name="changes")
    changed_at = models.DateTimeField()
    changed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    before = models.JSONField()
    after = models.JSONField()
    earlier_scope = models.TextField()
    narrows_readings = models.BooleanField(help_text="Fewer kinds, less history or less detail.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Change at {self.changed_at:%Y-%m-%d %H:%M} UTC"


class AccessLogEntry(models.Model):
    """What one request read under one authorisation."""

    authorisation = models.ForeignKey(
        CustomerAuthorisation, models.CASCADE, related_name="reads", db_index=False
    )
    read_at = models.DateTimeField()
    route = models.CharField(max_length=64, help_text="The service and format, such as OpenADE.")
    start = models.DateTimeField(null=True, blank=True, help_text="Of the period asked for.")
    end = models.DateTimeField(null=True, blank=True, help_text="Of the period asked for.")
    given_start = models.DateTimeField(null=True, blank=True, help_text="Of the readings given.")
    given_end = models.DateTimeField(null=True, blank=True, help_text="Of the readings given.")
    point_ids = models.JSONField(default=list)
    readings = models.PositiveBigIntegerField()

    class Meta:
        verbose_name_plural = "access log"
        default_permissions = ["view"]
        indexes = [
            models.Index(fields=["authorisation", "-id"], name="reads_by_authorisation"),
            models.Index(fields=["authorisation", "read_at"], name="reads_by_time"),
        ]

    def __str__(self) -> str:
        return f"{self.route} at {self.read_at:%Y-%m-%d %H:%M} UTC"
