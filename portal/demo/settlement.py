"""Settlement terms for the demo, and the household's last few days."""

from datetime import datetime, timedelta

from market.models import Market, Party, SettlementTerms
from market.settlement.issuing import issue_statement
from portal.demo.utility import CUSTOMER_ID
from usage.series.days import local_date
from usage.series.periods import to_instant

_DAYS = 4  # Yesterday stays provisional.


def settle_household(market: Market, *, now: datetime) -> None:
    """The job issues the other parties' days, and all later ones."""
    first_day = local_date(to_instant(now), market.zone) - timedelta(days=_DAYS)
    terms, is_new = SettlementTerms.objects.get_or_create(
        resource=market.product.resource,
        defaults={"time_zone": market.time_zone, "price_market": market, "first_day": first_day},
    )
    party = Party.objects.filter(customer__mrid=CUSTOMER_ID).first()
    if is_new and party:
        for days in range(_DAYS - 1):
            issue_statement(party, terms.first_day + timedelta(days=days), now=now)
