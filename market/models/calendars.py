from django.conf import settings
from django.db import models

from market.models.parties import Party


class CalendarLink(models.Model):
    """The secret address of a party's iCalendar feed. It is good only as long as its login is."""

    party = models.ForeignKey(Party, models.CASCADE, related_name="calendar_links", db_index=False)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField()

    class Meta:
        default_permissions = []
        constraints = [models.UniqueConstraint(fields=["party", "user"], name="one_calendar_link")]

    def __str__(self) -> str:
        return f"Calendar link of {self.party}"
