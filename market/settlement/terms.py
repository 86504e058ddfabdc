"""The terms that apply to a resource, and the intervals of its days."""

from datetime import date

from market.cts import payloads
from market.models import Market, Resource, SettlementTerms
from usage.series.days import day_period
from usage.series.periods import HOUR, Period


def terms_of(resource: Resource | None = None) -> SettlementTerms:
    """Those that staff chose for a resource, which is energy unless given.

    Failing that, unsaved ones with no prices, which follow its shortest product's market.
    """
    designator = resource.designator if resource else payloads.Resource.ENERGY.value
    chosen = SettlementTerms.objects.select_related("resource", "price_market__product")
    if terms := chosen.filter(resource__designator=designator).first():
        return terms
    markets = Market.objects.filter(product__resource__designator=designator)
    market = markets.select_related("product__resource").order_by("product__duration", "pk").first()
    if market is None:
        return SettlementTerms(
            resource=resource or Resource(designator=designator), time_zone="UTC"
        )
    return SettlementTerms(
        resource=market.product.resource,
        duration=HOUR if HOUR % market.product.duration else market.product.duration,
        time_zone=market.time_zone,
        currency=market.currency,
    )


def intervals_of(terms: SettlementTerms, day: date) -> list[Period]:
    return cut(day_period(day, terms.zone), terms.duration)


def cut(period: Period, duration: int) -> list[Period]:
    """All of `period`. The last piece is short where the clocks change by half an hour."""
    starts = range(period.start, period.end, duration)
    return [Period(start, start + duration) & period for start in starts]
