from dataclasses import asdict
from decimal import Decimal
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from usage.formats.bills import Bill, LineItem, Measurement
from usage.models.points import ServiceDeliveryPoint
from usage.models.readings import Source
from usage.series.periods import Period, to_datetime


class UsageSummary(models.Model):
    """One version of a point's bill. The current one is that which nothing has replaced."""

    point = models.ForeignKey(ServiceDeliveryPoint, models.PROTECT, related_name="bills")
    start = models.DateTimeField()
    end = models.DateTimeField()
    details = models.JSONField(encoder=DjangoJSONEncoder)
    source = models.ForeignKey(Source, models.PROTECT, related_name="bills")
    repeated_by = models.ManyToManyField(Source, related_name="repeated_bills")
    replaced_by = models.ForeignKey(Source, models.PROTECT, null=True, related_name="+")
    changed_by = models.ForeignKey(Source, models.PROTECT, related_name="changed_bills")
    changed_at = models.DateTimeField()

    class Meta:
        verbose_name = "bill"
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(
                fields=["point", "start"],
                condition=models.Q(replaced_by=None),
                name="one_current_bill_per_start",
            )
        ]

    def __str__(self) -> str:
        return f"{self.point.mrid}: bill from {self.start.astimezone(self.point.zone):%Y-%m-%d}"

    @property
    def period(self) -> Period:
        return Period.between(self.start, self.end)

    @property
    def bill(self) -> Bill:
        items = (LineItem(**_measured(item, "measurement")) for item in self.details["items"])
        fields = _measured(self.details, "consumption", "peak") | {"items": tuple(items)}
        return Bill(period=self.period, **fields)

    @bill.setter
    def bill(self, bill: Bill) -> None:
        self.start, self.end = to_datetime(bill.period.start), to_datetime(bill.period.end)
        self.details = {name: value for name, value in asdict(bill).items() if name != "period"}


def _measured(fields: dict[str, Any], *names: str) -> dict[str, Any]:
    return fields | {
        name: Measurement(Decimal(found["quantity"]), found["unit"], found["at"])
        for name in names
        if (found := fields[name])
    }
