"""Who supplies whom. `mrid` is CIM's name for the ID by which the utility knows a thing."""

from typing import Self, TypeVar

from django.conf import settings
from django.db import models

from usage.formats.records import MAX_TEXT

M = TypeVar("M", bound=models.Model)

SANDBOX_FORMAT = "sandbox"  # Of the imports that bring the sandbox its readings.


class SandboxQuerySet(models.QuerySet[M]):
    def real(self) -> Self:
        """Without developers' made-up rows. Every report, list and market starts from this."""
        return self.filter(sandbox=False)


class ServiceSupplier(models.Model):
    class Kind(models.TextChoices):
        UTILITY = "utility"
        RETAILER = "retailer"
        OTHER = "other"

    mrid = models.CharField("ID", max_length=MAX_TEXT, unique=True)
    name = models.CharField(max_length=MAX_TEXT, blank=True)
    kind = models.CharField(max_length=16, choices=Kind, default=Kind.UTILITY)

    def __str__(self) -> str:
        return self.name or self.mrid


class Customer(models.Model):
    mrid = models.CharField(
        "ID", max_length=MAX_TEXT, unique=True, help_text="The utility's account number."
    )
    supplier = models.ForeignKey(
        ServiceSupplier, models.PROTECT, null=True, blank=True, related_name="customers"
    )
    name = models.CharField(max_length=MAX_TEXT, blank=True)
    users = models.ManyToManyField(
        settings.AUTH_USER_MODEL,
        blank=True,
        related_name="customers",
        verbose_name="logins",
        help_text="Who may see and share this customer's data.",
    )
    sandbox = models.BooleanField(default=False, db_default=False, editable=False)

    objects = SandboxQuerySet["Customer"].as_manager()

    def __str__(self) -> str:
        return f"{self.name} ({self.mrid})" if self.name else self.mrid


class CustomerAgreement(models.Model):
    """A customer's contract. Its tenancies say which points it covers, and when."""

    mrid = models.CharField("ID", max_length=MAX_TEXT)
    customer = models.ForeignKey(Customer, models.CASCADE, related_name="agreements")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["customer", "mrid"], name="agreement_id_per_customer")
        ]

    def __str__(self) -> str:
        return self.mrid
