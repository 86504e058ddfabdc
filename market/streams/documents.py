"""A party's positions, quotes and schedule as streams, in the units that people use."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from market.models import Market, Party, Quote
from market.quoting import live_quotes
from market.trading.queries import position_runs
from market.units import human_quantity, quantity_unit
from usage.formats.streams.writer import Outgoing, of_run
from usage.series.decimals import format_decimal
from usage.series.periods import Period, format_instant, to_datetime, to_instant
from usage.series.units import parse_unit


def positions(party: Party, markets: Iterable[Market], period: Period) -> Iterator[Outgoing]:
    for market in markets:
        header = {"party": party.mrid, **_header(market)}
        name, scale = f"{market.mrid}/{party.mrid}/position", _scale(market)
        for run in position_runs(party, market, period):
            yield of_run(run, kind="position", id=name, header=header, scale=scale)


def quotes(
    party: Party, markets: Iterable[Market], period: Period, *, now: datetime
) -> Iterator[Outgoing]:
    """The live ones that the party may see and that reach into `period`, each whole."""
    overlapping = {"start__lt": to_datetime(period.end), "end__gt": to_datetime(period.start)}
    for market in markets:
        for quote in live_quotes(market, party, now=now).filter(**overlapping).iterator():
            yield _quote(market, quote)


def _quote(market: Market, quote: Quote) -> Outgoing:
    quoter = quote.party.mrid if quote.party else market.party_mrid
    header = {"party": quoter, "currency": market.currency, **_header(market)}
    if quote.side:
        header["side"] = quote.side
    if quote.expires_at:
        header["expires"] = format_instant(to_instant(quote.expires_at))
    exponent = _scale(market) - market.product.quantity_scale - market.price_fraction
    columns = {"value": [format_decimal(price, exponent) for price in quote.prices]}
    if quote.quantities is not None:
        columns["quantity"] = [f"{human_quantity(market, each):f}" for each in quote.quantities]
    return Outgoing(
        kind="quote",
        id=f"{market.mrid}/{quoter}/quote/{quote.mrid}",
        header=header,
        start=to_instant(quote.start),
        duration=quote.duration,
        columns=columns,
    )


def _header(market: Market) -> dict[str, str]:
    return {"market": market.mrid, "unit": quantity_unit(market), "timeZone": market.time_zone}


def _scale(market: Market) -> int:
    """The power of ten by which the unit that is shown exceeds the resource's."""
    return parse_unit(quantity_unit(market))[1]
