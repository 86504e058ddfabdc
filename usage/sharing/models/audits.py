from django.db import models

from usage.models import Tenancy


class AuditRead(models.Model):
    """What one request of an auditor read. The utility appoints auditors; no customer does."""

    tenancy = models.ForeignKey(Tenancy, models.CASCADE, related_name="audit_reads")
    auditor = models.CharField(max_length=255)
    read_at = models.DateTimeField()
    route = models.CharField(max_length=64)
    start = models.DateTimeField(help_text="Of the period asked for.")
    end = models.DateTimeField(help_text="Of the period asked for.")
    readings = models.PositiveBigIntegerField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.auditor} at {self.read_at:%Y-%m-%d %H:%M} UTC"
