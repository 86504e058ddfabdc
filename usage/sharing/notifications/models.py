"""Where a third party is told of changes, what is waiting to be told, and how the telling went."""

from uuid import uuid4

from django.db import models

from usage.sharing.models.third_parties import ThirdParty

MAX_URL = 2000


class Receiver(models.Model):
    """Make and change one with `usage.sharing.notifications.receivers.set_receiver`."""

    class Style(models.TextChoices):
        OPENADE = "openade", "OpenADE"
        GREEN_BUTTON = "greenbutton", "Green Button"

    third_party = models.OneToOneField(ThirdParty, models.CASCADE, related_name="receiver")
    url = models.CharField("URL", max_length=MAX_URL)
    secret = models.CharField("signing secret", max_length=64, editable=False)
    style = models.CharField(
        max_length=16,
        choices=Style,
        default=Style.OPENADE,
        help_text="The API whose URLs its notifications name.",
    )
    sequence = models.BigIntegerField(default=0, editable=False)  # The last change it was told of.
    busy_until = models.DateTimeField(null=True, editable=False)  # While a sender holds it.

    class Meta:
        verbose_name = "notification receiver"

    def __str__(self) -> str:
        return str(self.third_party)


class OutboxEntry(models.Model):
    """A change, written in its own transaction, whose audience has yet to be worked out.

    It has no foreign keys, so that writing one waits for no lock.
    """

    class Topic(models.TextChoices):
        READINGS = "readings"  # The subject is a Source.
        BILLS = "bills"  # Likewise.
        AUTHORISATION = "authorisation"
        RESUMED = "resumed"  # The subject is a ThirdParty.
        REVIEW = "review"  # Time has passed, which ends authorisations too. It has no subject.

    topic = models.CharField(max_length=16, choices=Topic)
    subject = models.BigIntegerField()
    bills = models.JSONField(default=list, help_text="The point, start and end of each.")

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["subject"],
                condition=models.Q(topic="readings"),
                name="one_entry_per_source",
            )
        ]

    def __str__(self) -> str:
        return f"{self.topic} {self.subject}"


class Notification(models.Model):
    """One message to one receiver. A BatchList has no body, and takes in news, until first sent."""

    class State(models.TextChoices):
        WAITING = "waiting"
        DELIVERED = "delivered"
        FAILED = "failed", "Given up"

    receiver = models.ForeignKey(Receiver, models.CASCADE, related_name="notifications")
    message_id = models.UUIDField("message ID", default=uuid4, editable=False)
    topic = models.CharField(max_length=64, help_text="Such as BatchList.")
    content_type = models.CharField(max_length=100)
    body = models.TextField(blank=True)
    news = models.JSONField(null=True, editable=False)
    state = models.CharField(max_length=16, choices=State, default=State.WAITING)
    tries = models.PositiveSmallIntegerField(default=0)
    created_at = models.DateTimeField()
    due_at = models.DateTimeField()

    class Meta:
        default_permissions = ["view"]
        permissions = [("retry_notification", "Can send a notification again")]
        indexes = [models.Index(fields=["state", "due_at"], name="notifications_due")]

    def __str__(self) -> str:
        return f"{self.topic} to {self.receiver}"


class Attempt(models.Model):
    notification = models.ForeignKey(Notification, models.CASCADE, related_name="attempts")
    attempted_at = models.DateTimeField()
    url = models.CharField("URL", max_length=MAX_URL)
    status = models.PositiveSmallIntegerField("HTTP status", null=True)
    error = models.CharField(max_length=500, blank=True, help_text="Empty if it was delivered.")

    class Meta:
        verbose_name = "notification attempt"
        default_permissions = ["view"]

    def __str__(self) -> str:
        return self.error or "Delivered"
