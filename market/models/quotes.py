from django.db import models

from market.models.markets import Market
from market.models.parties import Party
from market.models.trades import Side


class Quote(models.Model):
    """A run of indicative prices, in its market's integers. It binds nobody."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="quotes")
    party = models.ForeignKey(
        Party, models.PROTECT, null=True, blank=True, related_name="quotes"
    )  # None for the market's own.
    counterparty = models.ForeignKey(
        Party, models.PROTECT, null=True, blank=True, related_name="quotes_received"
    )  # None for one that everybody may see.
    mrid = models.CharField("ID", max_length=255)
    side = models.CharField(max_length=4, choices=Side, blank=True)
    start = models.DateTimeField()
    end = models.DateTimeField()
    duration = models.PositiveIntegerField()
    prices = models.JSONField()
    quantities = models.JSONField(null=True, blank=True)
    created_at = models.DateTimeField()
    expires_at = models.DateTimeField(null=True, blank=True)
    cancelled_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["market", "party", "mrid"], name="quote_id_per_party"),
            models.UniqueConstraint(
                fields=["market", "mrid"], condition=models.Q(party=None), name="market_quote_id"
            ),
        ]

    def __str__(self) -> str:
        return self.mrid
