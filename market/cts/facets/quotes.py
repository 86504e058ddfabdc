"""The Quote facet."""

from market import quoting
from market.cts.facets.common import (
    active_party,
    check_count,
    own_party,
    page_of,
    refuse_resource,
    response_to,
    stream_of,
)
from market.cts.payloads import (
    CtsStream,
    EiCanceledQuote,
    EiCancelQuote,
    EiCreatedQuote,
    EiCreateQuote,
    EiDistributeQuote,
    EiQuote,
    EiResponse,
    QuoteList,
    TransactiveState,
)
from market.cts.registry import MARKET, Call, Failure, operation, resource
from market.models import Market, Party, Quote
from market.trading.orders import Rejection
from usage.series.periods import to_instant


@operation(EiCreateQuote, place=MARKET, replayed=True)
def create_quote(request: EiCreateQuote, call: Call) -> EiCreatedQuote:
    party = active_party(call, request.party_id)
    counterparty = _counterparty(call.market, request.counter_party_id)
    result: object = _quotation(call.market, request)
    if isinstance(result, quoting.Quotation):
        result = quoting.create_quote(
            call.market, party, result, counterparty=counterparty, now=call.now
        )
    return EiCreatedQuote(
        in_response_to=request.request_id,
        party_id=party.mrid,
        counter_party_id=request.counter_party_id or call.market.party_mrid,
        response=response_to(request.request_id, result),
        quote_id=result.mrid if isinstance(result, Quote) else None,
    )


@operation(EiDistributeQuote, place=MARKET, replayed=True)
def distribute_quote(request: EiDistributeQuote, call: Call) -> EiResponse:
    party = active_party(call, request.party_id)
    result: object = _quotation(call.market, request)
    if isinstance(result, quoting.Quotation):
        result = quoting.distribute_quote(call.market, party, result, now=call.now)
    return response_to(request.request_id, result)


@operation(EiCancelQuote, place=MARKET, replayed=True)
def cancel_quote(request: EiCancelQuote, call: Call) -> EiCanceledQuote:
    party = own_party(call, request.party_id)
    check_count(request.quote_ids, "quoteIds")
    unknown = quoting.cancel_quotes(call.market, party, request.quote_ids, now=call.now)
    code = 404 if len(unknown) == len(request.quote_ids) else 206
    refusal = Rejection(code, f"You have no such quote in this market: {', '.join(unknown[:10])}.")
    return EiCanceledQuote(
        in_response_to=request.request_id,
        party_id=party.mrid,
        counter_party_id=request.counter_party_id or call.market.party_mrid,
        response=response_to(request.request_id, refusal if unknown else None),
    )


@resource("quotes", place=MARKET)
def list_quotes(call: Call) -> QuoteList:
    live = quoting.live_quotes(call.market, active_party(call), now=call.now)
    quotes, rest = page_of(call, live, "quotes")
    return QuoteList(quotes=[_published(call.market, quote) for quote in quotes], next=rest)


def _counterparty(market: Market, mrid: str | None) -> Party | None:
    if mrid in (None, market.party_mrid):
        return None
    if found := Party.objects.filter(mrid=mrid, status=Party.Status.ACTIVE).first():
        return found
    raise Failure(400, f"counterPartyId: it is neither {market.party_mrid} nor an active party.")


def _quotation(
    market: Market, request: EiCreateQuote | EiDistributeQuote
) -> quoting.Quotation | Rejection:
    quote = request.quote
    streams = [quote.prices, *filter(None, [quote.quantities])]
    designators = [stream.resource_designator for stream in streams]
    if refusal := refuse_resource(market, request.resource_designator, *designators):
        return refusal
    if len({(stream.stream_start, stream.stream_interval_duration) for stream in streams}) > 1:
        return Rejection(400, "quantities: it must have the start and duration of prices.")
    prices = _at_scale(quote.prices, -market.price_fraction, "PRICE_FRAC")
    if isinstance(prices, Rejection):
        return prices
    scale = market.product.quantity_scale
    quantities = _at_scale(quote.quantities, scale, "Q_SCALE") if quote.quantities else None
    if isinstance(quantities, Rejection):
        return quantities
    return quoting.Quotation(
        mrid=quote.quote_id,
        start=quote.prices.stream_start,
        duration=quote.prices.stream_interval_duration,
        prices=prices,
        quantities=quantities,
        side=quote.side or "",
        expires_at=quote.expiration_time,
    )


def _at_scale(stream: CtsStream, mantissa: int, term: str) -> list[int] | Rejection:
    """The stream's values in the order of their uids, as exact multiples of 10^mantissa."""
    intervals = stream.stream_intervals
    if uids := sorted(one.uid for one in intervals if one.uid is not None):
        if uids != list(range(uids[0], uids[0] + len(intervals))):
            return Rejection(400, "streamIntervals: give every one a consecutive uid, or none.")
        intervals = sorted(intervals, key=lambda one: one.uid or 0)
    shift = stream.stream_payload_mantissa - mantissa
    times, per = 10 ** max(shift, 0), 10 ** max(-shift, 0)
    values = [one.stream_payload_value * times for one in intervals]
    if any(value % per for value in values):
        return Rejection.for_terms([(term, f"Each value must be a multiple of 10^{mantissa}.")])
    return [value // per for value in values]


def _published(market: Market, quote: Quote) -> EiDistributeQuote:
    def stream(values: list[int], mantissa: int) -> CtsStream:
        start = to_instant(quote.start)
        return stream_of(market, values, start=start, duration=quote.duration, mantissa=mantissa)

    scale = market.product.quantity_scale
    return EiDistributeQuote(
        request_id=quote.mrid,
        party_id=quote.party.mrid if quote.party else market.party_mrid,
        resource_designator=market.product.resource.designator,
        quote=EiQuote(
            quote_id=quote.mrid,
            side=quote.side or None,
            prices=stream(quote.prices, -market.price_fraction),
            quantities=stream(quote.quantities, scale) if quote.quantities else None,
            expiration_time=to_instant(quote.expires_at) if quote.expires_at else None,
            transactive_state=TransactiveState.PUBLICATION,
        ),
    )
