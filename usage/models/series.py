from functools import cache

from django.db import models

from usage.formats.records import MAX_TEXT
from usage.models.customers import ServiceSupplier
from usage.models.fields import choices_of
from usage.models.points import ServiceDeliveryPoint
from usage.series.units import BASE_UNITS, Commodity, Direction, Kind, Measure


class Measured(models.Model):
    commodity = models.CharField(max_length=16, choices=choices_of(Commodity))
    kind = models.CharField(max_length=16, choices=choices_of(Kind))
    direction = models.CharField(max_length=16, choices=choices_of(Direction))
    unit = models.CharField(max_length=16, choices=choices_of(BASE_UNITS))

    class Meta:
        abstract = True

    @property
    def measure(self) -> Measure:
        return _measure(self.commodity, self.kind, self.direction, self.unit)


@cache
def _measure(commodity: str, kind: str, direction: str, unit: str) -> Measure:
    return Measure(Commodity(commodity), Kind(kind), Direction(direction), unit)


class ReadingType(Measured):
    """A supplier's named kind of reading or, with no supplier, the plain one for a measure."""

    mrid = models.CharField("ID", max_length=MAX_TEXT)
    supplier = models.ForeignKey(
        ServiceSupplier, models.PROTECT, null=True, blank=True, related_name="reading_types"
    )
    name = models.CharField(max_length=MAX_TEXT, blank=True)
    exponent = models.SmallIntegerField(
        default=0, help_text="The power of ten of the values in files that use it: 3 for kWh."
    )
    default_quality = models.CharField(max_length=MAX_TEXT, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["supplier", "mrid"], name="type_id_per_supplier"),
            models.UniqueConstraint(
                fields=["mrid"], condition=models.Q(supplier=None), name="plain_type_id"
            ),
        ]

    def __str__(self) -> str:
        return self.name or self.mrid


class MeterReading(Measured):
    """A series: one point, channel, commodity, kind, direction and unit."""

    point = models.ForeignKey(
        ServiceDeliveryPoint, models.PROTECT, related_name="series", db_index=False
    )
    mrid = models.CharField("ID", max_length=2 * MAX_TEXT, help_text="Unique within its point.")
    channel = models.CharField(max_length=MAX_TEXT, blank=True)
    reading_type = models.ForeignKey(ReadingType, models.PROTECT, related_name="series")
    currency = models.CharField(max_length=3, blank=True, help_text="Of its readings' costs.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["point", "mrid"], name="series_id_per_point"),
            models.UniqueConstraint(
                fields=["point", "channel", "commodity", "kind", "direction", "unit"],
                name="one_series_per_channel_and_measure",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.point.mrid} {self.channel}".strip() + f": {self.measure}"
