from typing import Self

from django.conf import settings
from django.db import models

from usage.models import Customer

MAX_MESSAGE = 4000


class PrivacyRequestQuerySet(models.QuerySet["PrivacyRequest"]):
    def real(self) -> Self:
        return self.filter(customer__sandbox=False)

    def open(self) -> Self:
        """Those that wait for staff."""
        return self.real().filter(state=PrivacyRequest.State.OPEN)


class PrivacyRequest(models.Model):
    """A customer's request to have their data corrected or erased, and the answer."""

    class Kind(models.TextChoices):
        CORRECTION = "correction"
        ERASURE = "erasure"

    class State(models.TextChoices):
        OPEN = "open"
        ERASING = "erasing", "Being erased"
        DONE = "done"
        DECLINED = "declined"
        WITHDRAWN = "withdrawn"

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="privacy_requests")
    asked_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="privacy_requests",
    )
    kind = models.CharField(max_length=16, choices=Kind)
    message = models.TextField(max_length=MAX_MESSAGE, blank=True)
    asked_at = models.DateTimeField()
    due_date = models.DateField("due")
    state = models.CharField(max_length=16, choices=State, default=State.OPEN)
    answer = models.TextField(max_length=MAX_MESSAGE, blank=True)
    closed_at = models.DateTimeField(null=True, blank=True)

    objects = PrivacyRequestQuerySet.as_manager()

    class Meta:
        default_permissions = ["view", "change"]
        permissions = [("erase_customer", "Can erase a customer")]
        constraints = [
            models.UniqueConstraint(
                fields=["customer", "asked_by"],
                condition=models.Q(kind="erasure", state="open"),
                name="one_open_erasure_request",
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} request {self.pk}"


class Erasure(models.Model):
    """Marks a customer row as the nameless remains of somebody who was erased."""

    customer = models.OneToOneField(Customer, models.CASCADE, related_name="erasure")
    erased_at = models.DateTimeField()
    files = models.JSONField(default=list, help_text="Imports whose files have yet to be removed.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Erasure {self.pk}"
