"""Delivery points, and the customers and meters that come and go at them."""

from zoneinfo import ZoneInfo

from django.db import models
from django.db.models import F, Q

from usage.formats.records import MAX_TEXT
from usage.models.customers import CustomerAgreement, SandboxQuerySet
from usage.models.fields import choices_of, validate_time_zone
from usage.series.periods import EARLIEST, LATEST, Period, to_datetime
from usage.series.units import Commodity


class ServiceDeliveryPoint(models.Model):
    mrid = models.CharField("ID", max_length=MAX_TEXT, unique=True)
    name = models.CharField(max_length=MAX_TEXT, blank=True)
    address = models.CharField(max_length=MAX_TEXT, blank=True)
    commodity = models.CharField(max_length=16, choices=choices_of(Commodity))
    time_zone = models.CharField(
        max_length=64,
        validators=[validate_time_zone],
        help_text="An IANA name such as America/Chicago. It defines this point's days.",
    )
    sandbox = models.BooleanField(default=False, db_default=False, editable=False)

    objects = SandboxQuerySet["ServiceDeliveryPoint"].as_manager()

    def __str__(self) -> str:
        return f"{self.name} ({self.mrid})" if self.name else self.mrid

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)


class Spell(models.Model):
    """A stretch of time, which may be open at either side."""

    start = models.DateTimeField(null=True, blank=True, help_text="Empty for no start.")
    end = models.DateTimeField(null=True, blank=True, help_text="Empty while it lasts.")

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                condition=Q(start=None) | Q(end=None) | Q(start__lt=F("end")),
                name="%(class)s_ends_after_start",
                violation_error_message="The end must come after the start.",
            )
        ]

    @property
    def period(self) -> Period:
        return Period.between(self.start, self.end)

    @period.setter
    def period(self, period: Period) -> None:
        self.start = None if period.start == EARLIEST else to_datetime(period.start)
        self.end = None if period.end == LATEST else to_datetime(period.end)


class Tenancy(Spell):
    """The time for which a point belongs to a customer, under one of their agreements."""

    agreement = models.ForeignKey(CustomerAgreement, models.CASCADE, related_name="tenancies")
    point = models.ForeignKey(ServiceDeliveryPoint, models.PROTECT, related_name="tenancies")

    class Meta(Spell.Meta):
        verbose_name_plural = "tenancies"

    def __str__(self) -> str:
        return f"{self.point} under agreement {self.agreement}"


class MeterAsset(models.Model):
    mrid = models.CharField("ID", max_length=MAX_TEXT, unique=True)

    def __str__(self) -> str:
        return self.mrid


class MeterInstallation(Spell):
    """The time for which a meter sits at a point. Series belong to the point, and outlast it."""

    meter = models.ForeignKey(MeterAsset, models.CASCADE, related_name="installations")
    point = models.ForeignKey(ServiceDeliveryPoint, models.CASCADE, related_name="installations")

    def __str__(self) -> str:
        return f"{self.meter} at {self.point}"
