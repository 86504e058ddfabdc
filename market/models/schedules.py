import json

from django.db import models

from market.models.parties import Party
from usage.series.periods import Period
from usage.series.runs import Run


class ScheduleVersion(models.Model):
    """A party's plan for one period. It hides earlier versions there, in its gaps too."""

    class Origin(models.TextChoices):
        FILE = "file"
        API = "api", "API"
        TYPED = "typed"
        PROPOSED = "proposed"

    party = models.ForeignKey(Party, models.CASCADE, related_name="schedule_versions")
    start = models.DateTimeField()
    end = models.DateTimeField()
    # JSON as text, since a database may not keep long integers: [start, duration, values, exponent]
    packed_runs = models.TextField()
    origin = models.CharField(max_length=16, choices=Origin)
    name = models.CharField(max_length=255, blank=True, help_text="Of the file, if there was one.")
    sender = models.CharField(max_length=255, blank=True)
    created_at = models.DateTimeField()

    class Meta:
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.party}, {self.period}"

    @property
    def period(self) -> Period:
        return Period.between(self.start, self.end)

    @property
    def runs(self) -> list[Run]:
        """Energy in Wh, positive where the party takes it."""
        return [Run(*fields) for fields in json.loads(self.packed_runs)]
