from django.db import models

from usage.formats.records import MAX_TEXT
from usage.models.readings import Source
from usage.models.series import MeterReading
from usage.series.periods import Period


class Flag(models.Model):
    """A doubt about a stretch of a series. `usage.validation` raises and closes them."""

    class Kind(models.TextChoices):
        GAP = "gap"
        SPIKE = "spike"
        NEGATIVE = "negative", "Negative usage"
        ZEROS = "zeros", "Run of zeros"
        MISMATCH = "mismatch", "Sum disagrees"

    class Status(models.TextChoices):
        OPEN = "open"
        DISMISSED = "dismissed"
        MENDED = "mended"

    series = models.ForeignKey(MeterReading, models.CASCADE, related_name="flags", db_index=False)
    kind = models.CharField(max_length=16, choices=Kind)
    start = models.DateTimeField()
    end = models.DateTimeField()
    detail = models.TextField()
    status = models.CharField(max_length=16, choices=Status, default=Status.OPEN)
    raised_by = models.ForeignKey(Source, models.PROTECT, related_name="flags")
    closed_at = models.DateTimeField(null=True, blank=True)
    closed_by = models.CharField(max_length=MAX_TEXT, blank=True)
    note = models.TextField(blank=True)

    class Meta:
        default_permissions = ["view"]
        permissions = [
            ("dismiss_flag", "Can dismiss a flag"),
            ("fill_gap", "Can fill a gap with estimates"),
            ("correct_reading", "Can correct a reading"),
            ("undo_source", "Can undo an import or another change"),
        ]
        indexes = [
            models.Index(fields=["series", "end"], name="flags_by_series"),
            models.Index(fields=["status", "id"], name="flags_by_status"),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} in {self.series}"

    @property
    def period(self) -> Period:
        return Period.between(self.start, self.end)
