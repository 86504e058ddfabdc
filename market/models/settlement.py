"""How a resource is settled, and the statements that were issued."""

from decimal import Decimal
from typing import Any, NoReturn
from zoneinfo import ZoneInfo

from django.core.exceptions import ValidationError
from django.db import models
from iso4217 import Currency

from market.models.markets import Market, Resource
from market.models.parties import Party
from usage.models.fields import validate_time_zone


def minor_unit(currency: str) -> int:
    """How many decimal places a currency has in ISO 4217."""
    try:
        places = Currency(currency).exponent
    except ValueError:
        places = None
    if places is None:
        raise ValidationError("Give an ISO 4217 currency, such as USD.")
    return int(places)


class SettlementTerms(models.Model):
    class Prices(models.TextChoices):
        QUOTES = "quotes", "The market's own quotes"
        TRADES = "trades", "Its clearing or traded prices"

    resource = models.OneToOneField(Resource, models.PROTECT, related_name="settlement_terms")
    duration = models.PositiveIntegerField(
        "interval",
        default=3600,
        choices=[(minutes * 60, f"{minutes} minutes") for minutes in (5, 10, 15, 20, 30, 60)],
    )
    time_zone = models.CharField(max_length=64, validators=[validate_time_zone])
    currency = models.CharField(max_length=3, default="USD")
    price_market = models.ForeignKey(
        Market, models.PROTECT, null=True, related_name="+", help_text="It prices imbalances."
    )
    prices = models.CharField(
        max_length=16,
        choices=Prices,
        default=Prices.QUOTES,
        help_text="Choosing other prices also adjusts the days that are still open.",
    )
    first_day = models.DateField(help_text="No earlier day gets a statement.")
    wait_hours = models.PositiveSmallIntegerField(
        default=24, help_text="How long after a day ends the job waits for readings."
    )
    open_days = models.PositiveSmallIntegerField(
        default=90, help_text="How far back the job looks for days to issue or adjust."
    )

    class Meta:
        verbose_name = verbose_name_plural = "settlement terms"

    def __str__(self) -> str:
        return f"Settlement of {self.resource}"

    def clean(self) -> None:
        minor_unit(self.currency)
        if self.price_market and self.price_market.product.resource_id != self.resource_id:
            raise ValidationError({"price_market": "Choose a market of this resource."})
        markets = Market.objects.filter(product__resource=self.resource_id)
        if other := markets.exclude(currency=self.currency).first():
            raise ValidationError({"currency": f"{other} trades in {other.currency}."})
        if self.first_day and not 1970 <= self.first_day.year < 2199:
            raise ValidationError({"first_day": "Give a day from 1970 to 2198."})
        issued = Statement.objects.filter(resource=self.resource_id).first()
        fixed = ("duration", "time_zone", "currency")
        if issued and any(getattr(issued, name) != getattr(self, name) for name in fixed):
            raise ValidationError(
                "Statements exist, so the interval, time zone and currency cannot change."
            )

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)


class AlreadyIssued(TypeError):
    def __init__(self) -> None:
        super().__init__("An issued statement cannot be changed or deleted.")


class StatementQuerySet(models.QuerySet["Statement"]):
    def update(self, **values: Any) -> NoReturn:
        raise AlreadyIssued

    def delete(self) -> NoReturn:
        raise AlreadyIssued

    def bulk_create(self, *args: Any, **options: Any) -> NoReturn:
        """It could overwrite on conflict."""
        raise AlreadyIssued


class Statement(models.Model):
    """A day's or a month's statement or, after the first, an adjustment. It never changes.

    Amounts are what this document adds to those before it, and the party pays positive ones. They
    are text because SQLite would keep a decimal as a float.
    """

    class Span(models.TextChoices):
        DAY = "day"
        MONTH = "month"

    party = models.ForeignKey(Party, models.PROTECT, related_name="statements", db_index=False)
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="statements")
    span = models.CharField(max_length=8, choices=Span)
    day = models.DateField(help_text="Of a month, its first.")
    revision = models.PositiveIntegerField(help_text="0 for the statement, then each adjustment.")
    issued_at = models.DateTimeField()
    duration = models.PositiveIntegerField()
    time_zone = models.CharField(max_length=64)
    currency = models.CharField(max_length=3)
    trades = models.TextField()
    imbalance = models.TextField()
    pending = models.PositiveIntegerField(help_text="Intervals that have no value yet.")
    estimated = models.PositiveIntegerField(help_text="Intervals whose delivery is an estimate.")
    lines = models.JSONField(default=list, help_text="Of a day: every interval, as it then stood.")
    sources = models.JSONField(help_text="A day's measurement points, or a month's documents.")

    objects = StatementQuerySet.as_manager()

    class Meta:
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(
                fields=["party", "resource", "span", "day", "revision"], name="issued_once"
            )
        ]

    def __str__(self) -> str:
        when = f"{self.day:%Y-%m}" if self.span == self.Span.MONTH else self.day
        return f"Adjustment {self.revision} to {when}" if self.revision else f"Statement for {when}"

    def save(self, **options: Any) -> None:
        if self.pk is not None:
            raise AlreadyIssued
        super().save(**options)

    def delete(self, *args: Any, **options: Any) -> NoReturn:
        raise AlreadyIssued

    @property
    def total(self) -> Decimal:
        return Decimal(self.trades) + Decimal(self.imbalance)
