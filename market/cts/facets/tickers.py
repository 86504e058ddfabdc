"""The Ticker facet: every trade in a market, in order, with no party named."""

from uuid import uuid4

from django.db.models import Q

from market import models
from market.cts.facets.common import (
    active_party,
    check_context,
    done,
    interval_of,
    market_url,
    own_party,
    whole_number,
)
from market.cts.payloads import (
    EiCanceledTicker,
    EiCancelTicker,
    EiCreatedTicker,
    EiCreateTicker,
    EiDistributeTicker,
    TickerEntry,
    TickerPage,
)
from market.cts.registry import MARKET, Call, Failure, operation, resource
from market.feeds.reading import ticker_entries
from market.feeds.waiting import wait_for
from usage.series.periods import to_instant

_UNKNOWN = "tickerId: you have no such ticker in this market."


@operation(EiCreateTicker, place=MARKET, replayed=True)
def create_ticker(request: EiCreateTicker, call: Call) -> EiCreatedTicker:
    party = active_party(call, request.party_id)
    check_context(call, request.market_context)
    ticker = party.tickers.create(market=call.market, mrid=str(uuid4()))
    return EiCreatedTicker(
        in_response_to=request.request_id,
        ticker_id=ticker.mrid,
        ticker_endpoint=market_url(call, call.market, f"tickers/{ticker.mrid}"),
        response=done(request.request_id),
    )


@operation(EiCancelTicker, place=MARKET, replayed=True)
def cancel_ticker(request: EiCancelTicker, call: Call) -> EiCanceledTicker:
    tickers = own_party(call, request.party_id).tickers
    if not tickers.filter(market=call.market, mrid=request.ticker_id).delete()[0]:
        raise Failure(404, _UNKNOWN)
    return EiCanceledTicker(in_response_to=request.request_id, response=done(request.request_id))


@operation(EiDistributeTicker, place=MARKET)
def distribute_ticker(request: EiDistributeTicker, call: Call) -> None:
    """Opens a party's reference to the other parties. A repeat changes nothing."""
    tickers = active_party(call, request.party_id).tickers
    check_context(call, request.market_context)
    if not tickers.filter(market=call.market, mrid=request.ticker_id).update(distributed=True):
        raise Failure(404, _UNKNOWN)


@resource("tickers/{ticker_id}", place=MARKET)
def read_by_reference(call: Call, ticker_id: str) -> TickerPage:
    open_to_caller = call.market.tickers.filter(Q(party=active_party(call)) | Q(distributed=True))
    if not (ticker_id.isprintable() and open_to_caller.filter(mrid=ticker_id).exists()):
        raise Failure(404, _UNKNOWN)
    return read_ticker(call, ticker_id)


@resource("ticker", place=MARKET)
def read_ticker(call: Call, ticker_id: str | None = None) -> TickerPage:
    active_party(call)
    after = whole_number(call, "after")
    entries = wait_for(
        lambda: ticker_entries(call.market, after=after, now=call.now),
        seconds=whole_number(call, "wait"),
    )
    return TickerPage(
        entries=[_entry(call, entry, ticker_id) for entry in entries],
        sequence=entries[-1].sequence if entries else after,
    )


def _entry(call: Call, entry: models.TickerEntry, ticker_id: str | None) -> TickerEntry:
    trade = entry.transaction
    return TickerEntry(
        sequence=entry.sequence,
        ticker_id=ticker_id,
        market_context=market_url(call, call.market),
        resource_designator=call.market.product.resource.designator,
        interval=interval_of(trade.instrument),
        price=trade.price,
        quantity=trade.quantity,
        side=trade.taker or None,
        sale_time=to_instant(trade.traded_at),
    )
