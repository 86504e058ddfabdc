"""Tenders, and the transactions that they become. These rows are the book."""

from typing import Any, NoReturn

from django.db import models
from django.db.models import BigIntegerField, Case, F, Q, When

from market.models.markets import Instrument
from market.models.parties import Party

UNSPENT = Q(remaining__gt=0, withdrawn_at=None)
RESTING = UNSPENT & Q(counterparty=None)  # In the book, unless it has expired.
# Among the tenders of one side, the lowest rank trades first.
RANK = Case(When(side="buy", then=-F("price")), default="price", output_field=BigIntegerField())


class Side(models.TextChoices):
    BUY = "buy"
    SELL = "sell"

    @property
    def opposite(self) -> "Side":
        return Side.SELL if self == Side.BUY else Side.BUY


class Tender(models.Model):
    """Its primary key is its place in the order of arrival within an instrument."""

    class Withdrawal(models.TextChoices):
        REQUESTED = "requested"
        SUPERVISORY = "supervisory"
        DECLINED = "declined"

    party = models.ForeignKey(Party, models.PROTECT, related_name="tenders", db_index=False)
    mrid = models.CharField("ID", max_length=255)
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="tenders")
    counterparty = models.ForeignKey(
        Party,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="offers",
        help_text="Of a bilateral tender, which never enters the book.",
    )
    side = models.CharField(max_length=4, choices=Side)
    price = models.BigIntegerField()
    quantity = models.BigIntegerField()
    remaining = models.BigIntegerField(help_text="What has not traded.")
    advertised = models.BooleanField(default=False)
    created_at = models.DateTimeField()
    expires_at = models.DateTimeField(help_text="Never later than its instrument's start.")
    withdrawn_at = models.DateTimeField(null=True, blank=True)
    withdrawal = models.CharField(max_length=16, choices=Withdrawal, blank=True)

    class Meta:
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(fields=["party", "mrid"], name="tender_id_per_party"),
            models.CheckConstraint(
                condition=Q(quantity__gt=0, remaining__gte=0, remaining__lte=F("quantity")),
                name="tender_never_overfilled",
            ),
        ]
        indexes = [
            models.Index(
                *("instrument", "side", RANK, "id", "expires_at"),
                condition=RESTING,
                name="tenders_by_priority",
            ),
            models.Index(
                *("party", "instrument", "side", RANK, "id"),
                condition=UNSPENT,
                name="unspent_tenders_of_party",
            ),
        ]

    def __str__(self) -> str:
        return self.mrid


class ImmutableError(TypeError):
    def __init__(self) -> None:
        super().__init__("A transaction cannot be changed or deleted.")


class TransactionQuerySet(models.QuerySet["Transaction"]):
    def update(self, **values: Any) -> NoReturn:
        raise ImmutableError

    def delete(self) -> NoReturn:
        raise ImmutableError


class Transaction(models.Model):
    """One trade between two parties. It never changes."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="transactions")
    buyer = models.ForeignKey(Party, models.PROTECT, related_name="purchases", db_index=False)
    seller = models.ForeignKey(Party, models.PROTECT, related_name="sales", db_index=False)
    # The side that accepted a bilateral tender has none of its own.
    buy_tender = models.ForeignKey(Tender, models.PROTECT, null=True, related_name="bought")
    sell_tender = models.ForeignKey(Tender, models.PROTECT, null=True, related_name="sold")
    bilateral = models.BooleanField(default=False)
    taker = models.CharField(max_length=4, choices=Side, blank=True, help_text="None at auction.")
    price = models.BigIntegerField()
    quantity = models.BigIntegerField()
    traded_at = models.DateTimeField()

    objects = TransactionQuerySet.as_manager()

    class Meta:
        default_permissions = ["view"]
        constraints = [
            models.CheckConstraint(
                condition=Q(quantity__gt=0) & ~Q(buyer=F("seller")), name="a_real_trade"
            )
        ]
        indexes = [
            models.Index(fields=["buyer", "instrument"], name="purchases_by_instrument"),
            models.Index(fields=["seller", "instrument"], name="sales_by_instrument"),
        ]

    def __str__(self) -> str:
        return f"Transaction {self.pk}"

    def save(self, **options: Any) -> None:
        if self.pk is not None:
            raise ImmutableError
        super().save(**options)

    def delete(self, *args: Any, **options: Any) -> NoReturn:
        raise ImmutableError
