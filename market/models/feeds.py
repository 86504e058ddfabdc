"""Transactions' places in the feeds, and who listens. `market.feeds` keeps them."""

from django.db import models

from market.models.markets import Market
from market.models.parties import Party
from market.models.trades import Side, Transaction
from usage.sharing.models import CustomerAuthorisation, ThirdParty


class Numbering(models.Model):
    """One row: how far the numbering has got. Only readers of feeds lock it."""

    highest = models.BigIntegerField(default=0)  # The greatest transaction key seen.
    gaps = models.JSONField(default=list)  # Lower ones not seen: [first, last, since when].

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Up to transaction {self.highest}"


class TickerEntry(models.Model):
    market = models.ForeignKey(
        Market, models.PROTECT, related_name="ticker_entries", db_index=False
    )
    sequence = models.BigIntegerField()
    transaction = models.OneToOneField(Transaction, models.CASCADE, related_name="ticker_entry")

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["market", "sequence"], name="ticker_order")]

    def __str__(self) -> str:
        return f"{self.market} {self.sequence}"


class Notice(models.Model):
    """One side of a transaction, in its party's feed for that market."""

    party = models.ForeignKey(Party, models.PROTECT, related_name="notices", db_index=False)
    market = models.ForeignKey(Market, models.PROTECT, related_name="+", db_index=False)
    sequence = models.BigIntegerField()
    transaction = models.ForeignKey(Transaction, models.CASCADE, related_name="notices")
    side = models.CharField(max_length=4, choices=Side)
    acknowledged_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["party", "market", "sequence"], name="notice_order")
        ]

    def __str__(self) -> str:
        return f"{self.party} {self.sequence}"


class Ticker(models.Model):
    """A party's reference to a market's ticker."""

    mrid = models.CharField("ID", max_length=64, unique=True)
    market = models.ForeignKey(Market, models.CASCADE, related_name="tickers")
    party = models.ForeignKey(Party, models.CASCADE, related_name="tickers")
    distributed = models.BooleanField(default=False)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.mrid


class Listener(models.Model):
    """An agent or delegate that wants a party's transactions in a market posted to it."""

    party = models.ForeignKey(Party, models.CASCADE, related_name="listeners", db_index=False)
    market = models.ForeignKey(Market, models.CASCADE, related_name="+", db_index=False)
    third_party = models.ForeignKey(ThirdParty, models.CASCADE, related_name="+")
    authorisation = models.ForeignKey(
        CustomerAuthorisation, models.CASCADE, null=True, blank=True, related_name="+"
    )  # A delegate's.

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["party", "market", "third_party"], name="listens_once")
        ]

    def __str__(self) -> str:
        return f"{self.third_party} for {self.party}"
