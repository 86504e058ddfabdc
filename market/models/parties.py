"""Who trades."""

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone

from usage.models import Customer, Tenancy
from usage.sharing.models import CustomerAuthorisation, ThirdParty


class Party(models.Model):
    """A customer, or an agent trading on its own account."""

    class Status(models.TextChoices):
        PENDING = "pending", "Awaiting approval"
        ACTIVE = "active"
        CANCELLED = "cancelled"

    mrid = models.CharField("ID", max_length=64, unique=True)
    name = models.CharField(max_length=255)
    status = models.CharField(max_length=16, choices=Status, default=Status.PENDING)
    customer = models.OneToOneField(
        Customer, models.SET_NULL, null=True, blank=True, related_name="party"
    )
    agent = models.OneToOneField(
        ThirdParty,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="party",
        help_text="The application whose client credentials act as this party.",
    )
    is_auditor = models.BooleanField(
        "auditor", default=False, help_text="May ask for any party's position and delivery."
    )
    max_quantity = models.PositiveBigIntegerField(
        null=True, blank=True, help_text="Of one tender, in the resource's unit, such as Wh."
    )
    max_position = models.PositiveBigIntegerField(
        null=True,
        blank=True,
        help_text="Bought or sold in one instrument, were all open tenders filled, in that unit.",
    )
    min_price = models.DecimalField(
        max_digits=15,
        decimal_places=9,
        null=True,
        blank=True,
        help_text="In the currency, for each kWh or other displayed unit.",
    )
    max_price = models.DecimalField(max_digits=15, decimal_places=9, null=True, blank=True)

    class Meta:
        verbose_name_plural = "parties"

    def __str__(self) -> str:
        return self.name


class CurrentPoints(models.Manager["MeasurementPoint"]):
    def get_queryset(self) -> models.QuerySet["MeasurementPoint"]:
        return super().get_queryset().filter(left_at=None)


class MeasurementPoint(models.Model):
    """A meter whose flow counts as a party's delivery. It counts toward one party at a time.

    One that has left is kept for settlement, and only `history` finds it.
    """

    party = models.ForeignKey(Party, models.CASCADE, related_name="measurement_points")
    tenancy = models.ForeignKey(
        Tenancy,
        models.CASCADE,
        related_name="measurement_points",
        related_query_name="measurement_point",
    )
    authorisation = models.ForeignKey(
        CustomerAuthorisation,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="+",
        help_text="Through which an agent registered it. Empty for the party's own meter.",
    )
    joined_at = models.DateTimeField(
        default=timezone.now, help_text="Auditors and settlement read nothing from before this."
    )
    left_at = models.DateTimeField(null=True, blank=True)

    objects = CurrentPoints()
    history = models.Manager["MeasurementPoint"]()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["tenancy"], condition=models.Q(left_at=None), name="one_party_per_meter"
            )
        ]

    def __str__(self) -> str:
        return str(self.tenancy.point)

    def clean(self) -> None:
        if MeasurementPoint.objects.filter(tenancy=self.tenancy_id).exclude(pk=self.pk).exists():
            raise ValidationError("This meter already counts toward a party.")
