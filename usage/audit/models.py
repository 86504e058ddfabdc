from typing import Any, NoReturn

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from usage.audit.wording import action_in_words


class CannotAlter(Exception):
    def __init__(self) -> None:
        super().__init__("The audit log cannot be changed: entries are only ever added.")


class AppendOnly(models.QuerySet["AuditEntry"]):
    def update(self, **values: Any) -> NoReturn:
        raise CannotAlter

    def bulk_update(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise CannotAlter

    def delete(self) -> NoReturn:
        raise CannotAlter


class AuditEntry(models.Model):
    """Who did what, and when. It names rows by number, so that it outlasts them unchanged."""

    class ActorKind(models.TextChoices):
        STAFF = "staff"
        CUSTOMER = "customer", "Customer login"
        THIRD_PARTY = "third_party", "Third party"
        METER_SYSTEM = "meter_system", "Meter system"
        COMMAND = "command"
        SYSTEM = "system"

    at = models.DateTimeField()
    action = models.CharField(max_length=64)
    actor_kind = models.CharField(max_length=16, choices=ActorKind, default=ActorKind.SYSTEM)
    actor_id = models.BigIntegerField(null=True)
    actor_name = models.CharField(max_length=254, blank=True, help_text="Never a customer's.")
    customer_id = models.BigIntegerField(null=True)
    subject_type = models.CharField(max_length=100, blank=True)
    subject_id = models.CharField(max_length=64, blank=True)
    details = models.JSONField(default=dict, encoder=DjangoJSONEncoder)

    objects = AppendOnly.as_manager()

    class Meta:
        verbose_name_plural = "audit log entries"
        default_permissions = ["view"]
        indexes = [
            models.Index(fields=["at", "id"], name="audit_by_time"),
            models.Index(fields=["action", "at"], name="audit_by_action"),
            models.Index(fields=["customer_id", "at"], name="audit_by_customer"),
            models.Index(fields=["actor_kind", "at"], name="audit_by_actor_kind"),
            models.Index(fields=["actor_id", "at"], name="audit_by_actor"),
        ]

    def __str__(self) -> str:
        return f"Entry {self.pk}"

    def save(self, **options: Any) -> None:
        if self.pk is not None:
            raise CannotAlter
        super().save(**options)

    def what(self) -> str:
        return action_in_words(self.action)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise CannotAlter
