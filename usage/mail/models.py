from datetime import datetime
from typing import Self
from uuid import uuid4

from django.db import models
from django.db.models import Q

MAX_ADDRESS = 254
MAX_ERROR = 500
WORRYING_TRIES = 3


class MessageQuerySet(models.QuerySet["Message"]):
    def due(self, now: datetime) -> Self:
        return self.filter(state=Message.State.WAITING, due_at__lte=now)

    def failed(self) -> Self:
        """What staff should look at: given up, or still failing after several tries."""
        failing = Q(state=Message.State.WAITING, tries__gte=WORRYING_TRIES)
        return self.filter(Q(state=Message.State.FAILED) | failing)


class Message(models.Model):
    """One email to one address. Make one with `usage.mail.sending.send`."""

    class State(models.TextChoices):
        WAITING = "waiting"
        SENT = "sent"
        SAVED = "saved", "Saved as a file"
        FAILED = "failed", "Given up"
        DISMISSED = "dismissed"

    to = models.CharField(max_length=MAX_ADDRESS, db_index=True)
    kind = models.CharField(max_length=100)
    key = models.CharField(max_length=64, blank=True, editable=False)  # A digest.
    message_id = models.UUIDField("message ID", default=uuid4, editable=False)
    # Subject, text, HTML and headers. They may open an account, so nobody is shown them.
    content = models.JSONField(null=True, editable=False)
    state = models.CharField(max_length=16, choices=State, default=State.WAITING)
    tries = models.PositiveSmallIntegerField(default=0)
    error = models.CharField("last error", max_length=MAX_ERROR, blank=True)
    created_at = models.DateTimeField("queued")
    due_at = models.DateTimeField("last or next try")

    objects = MessageQuerySet.as_manager()

    class Meta:
        verbose_name = "email"
        default_permissions = ["view"]
        permissions = [("retry_message", "Can retry or dismiss an email")]
        indexes = [models.Index(fields=["state", "due_at"], name="mail_due")]
        constraints = [
            models.UniqueConstraint(
                fields=["key", "to"], condition=~Q(key=""), name="one_email_per_key_and_address"
            )
        ]

    def __str__(self) -> str:
        return f"Email {self.pk} ({self.kind})"
