"""The Market facet: what is traded here, and on which terms."""

from django.db.models import QuerySet

from market.cts.facets.common import check_context, done, is_context_of, market_url
from market.cts.payloads import (
    EiReplyMarketCharacteristics,
    EiRequestMarketCharacteristics,
    MarketDescription,
    MarketplaceDescription,
    MarketTerms,
    ProductTerms,
    ResourceDescription,
)
from market.cts.registry import MARKET, MARKETPLACE, Call, Failure, operation, resource
from market.models import Market, Marketplace, Resource
from usage.branding.current import current_brand


def all_markets() -> QuerySet[Market]:
    return Market.objects.select_related("product__resource").order_by("pk")


def market_named(context: str | None) -> Market:
    for market in all_markets():
        if context and is_context_of(market, context):
            return market
    raise Failure(404, "marketContext: it names no market. GET /cts/v1/ lists them.")


@resource("", place=MARKETPLACE)
def describe_marketplace(call: Call) -> MarketplaceDescription:
    marketplace = Marketplace.objects.order_by("pk").first()
    return MarketplaceDescription(
        name=marketplace.name if marketplace else current_brand().name,
        market_context=call.url(""),
        resources=[
            ResourceDescription(resource_designator=one.designator, name=one.name, unit=one.unit)
            for one in Resource.objects.order_by("designator")
        ],
        markets=[_description(call, market) for market in all_markets()],
    )


@resource("", place=MARKET)
def describe_market(call: Call) -> MarketDescription:
    return _description(call, call.market)


@operation(EiRequestMarketCharacteristics, place=MARKETPLACE, scope=None)
@operation(EiRequestMarketCharacteristics, place=MARKET, scope=None)
def request_characteristics(
    request: EiRequestMarketCharacteristics, call: Call
) -> EiReplyMarketCharacteristics:
    if call.addressed:
        check_context(call, request.market_context)
    about = _description(call, call.addressed or market_named(request.market_context))
    return EiReplyMarketCharacteristics(
        response=done(request.request_id),
        terms=about.terms,
        engine=about.engine,
        halted=about.halted,
        gate_lead=about.gate_lead,
        gate_time=about.gate_time,
    )


def _description(call: Call, market: Market) -> MarketDescription:
    return MarketDescription(
        id=market.mrid,
        market_context=market_url(call, market),
        engine=market.engine,
        unit=market.product.resource.unit,
        halted=market.halted,
        gate_lead=market.gate_lead,
        gate_time=None if market.gate_time is None else market.gate_time.isoformat(),
        horizon_days=market.horizon_days,
        terms=_terms(call, market),
    )


def _terms(call: Call, market: Market) -> MarketTerms:
    product = market.product
    return MarketTerms(
        name=market.name,
        currency=market.currency,
        tz=market.time_zone,
        mpartyid=market.party_mrid,
        mplace=call.url(""),
        t_offset=market.time_offset,
        price_frac=market.price_fraction,
        bilateral_ok=1 if market.bilateral_ok else 2,
        r_id=product.resource.designator,
        product=ProductTerms(
            r_id=product.resource.designator,
            t_grain=product.duration,
            q_scale=product.quantity_scale,
            q_grain=product.quantity_grain,
            price_grain=product.price_grain,
            market=market_url(call, market),
            warrant=product.warrant or None,
        ),
    )
