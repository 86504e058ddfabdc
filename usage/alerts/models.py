from datetime import datetime
from decimal import Decimal
from typing import Self

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from usage.models import Tenancy
from usage.models.fields import ExactDecimalField
from usage.series.periods import Period
from usage.series.units import Measure


class Kind(models.TextChoices):
    HIGH_DAY = "high_day", "A day far above normal"
    CONSTANT_FLOW = "constant_flow", "Water that never stops running"


class SubscriptionQuerySet(models.QuerySet["Subscription"]):
    def live(self, now: datetime) -> Self:
        """Those whose login is active, still opens the account, and has not moved out."""
        return self.filter(
            Q(tenancy__end=None) | Q(tenancy__end__gt=now),
            user__is_active=True,
            tenancy__agreement__customer__users=F("user"),
        )


class Subscription(models.Model):
    """One alert that one login has switched on for one point."""

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="alert_subscriptions"
    )
    tenancy = models.ForeignKey(Tenancy, models.CASCADE, related_name="alert_subscriptions")
    kind = models.CharField(max_length=16, choices=Kind)
    created_at = models.DateTimeField()
    checked_at = models.DateTimeField(null=True, editable=False)
    sequence = models.BigIntegerField(default=0, editable=False)  # The last change it has seen.

    objects = SubscriptionQuerySet.as_manager()

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["user", "tenancy", "kind"], name="one_alert_switch")
        ]

    def __str__(self) -> str:
        return self.get_kind_display()


class Alert(models.Model):
    """An episode that a login was told of. It outlasts the subscription, so none is told twice."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="alerts")
    tenancy = models.ForeignKey(Tenancy, models.CASCADE, related_name="alerts")
    kind = models.CharField(max_length=16, choices=Kind)
    start = models.DateTimeField()
    end = models.DateTimeField(help_text="It moves on while the episode lasts.")
    day = models.DateField(help_text="The local day whose chart shows it.")
    hours = models.PositiveIntegerField(help_text="Over which the quantity was used.")
    quantity = ExactDecimalField()
    usual = ExactDecimalField(help_text="The median day or, for flow, the slowest hour.")
    measure = models.CharField(max_length=64)
    created_at = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {self.day}"

    @property
    def period(self) -> Period:
        return Period.between(self.start, self.end)

    @property
    def chart_url(self) -> str:
        query = {"point": self.tenancy.point.mrid, "view": "day", "date": self.day.isoformat()}
        return reverse("usage", query=query)

    @property
    def summary(self) -> str:
        measure = Measure.from_key(self.measure)
        used, usual = (measure.show(_rounded(one)) for one in (self.quantity, self.usual))
        if self.kind == Kind.HIGH_DAY:
            return f"You used {used}. A usual day is about {usual}."
        return (
            f"Water ran for {self.hours} hours without a break: {used} in all, "
            f"and never less than {usual} an hour."
        )


def _rounded(quantity: Decimal) -> Decimal:
    """To three significant figures."""
    return quantity.quantize(Decimal(1).scaleb(quantity.adjusted() - 2)) if quantity else Decimal()
