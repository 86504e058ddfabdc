"""A party's positions, quotes and schedule as streams, in the units that people use."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from market.models import Market, Party, Quote
from market.quoting import live_quotes
from market.schedules.versions import current_schedule, market_zone
from market.trading.queries import position_runs
from usage.formats.streams.writer import Outgoing, of_run
from usage.series.decimals import format_decimal
from usage.series.periods import Period, format_instant, to_datetime, to_instant
from usage.series.units import Commodity, Direction, Kind, Measure


def shown_unit(market: Market) -> tuple[str, int]:
    """Such as ("kWh", 3): the unit, and the power of ten by which it exceeds the resource's."""
    unit = market.product.resource.unit
    measure = Measure(Commodity.ELECTRICITY, Kind.ENERGY, Direction.NET, unit)
    return measure.symbol, measure.symbol_exponent


def shown_quantity(market: Market, quantity: int) -> str:
    return format_decimal(quantity, market.product.quantity_scale - shown_unit(market)[1])


def shown_price(market: Market, price: int) -> str:
    """In the currency, for each shown unit."""
    exponent = shown_unit(market)[1] - market.product.quantity_scale - market.price_fraction
    return format_decimal(price, exponent)


def positions(party: Party, markets: Iterable[Market], period: Period) -> Iterator[Outgoing]:
    for market in markets:
        header = {"party": party.mrid, **_header(market)}
        name, scale = f"{market.mrid}/{party.mrid}/position", shown_unit(market)[1]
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


def schedule(party: Party, period: Period) -> Iterator[Outgoing]:
    header = {"party": party.mrid, "unit": "kWh", "timeZone": market_zone(party).key}
    for run in current_schedule(party, period):
        yield of_run(run, kind="schedule", id=f"{party.mrid}/schedule", header=header, scale=3)


def _quote(market: Market, quote: Quote) -> Outgoing:
    quoter = quote.party.mrid if quote.party else market.party_mrid
    header = {"party": quoter, "currency": market.currency, **_header(market)}
    if quote.side:
        header["side"] = quote.side
    if quote.expires_at:
        header["expires"] = format_instant(to_instant(quote.expires_at))
    columns = {"value": [shown_price(market, price) for price in quote.prices]}
    if quote.quantities is not None:
        columns["quantity"] = [shown_quantity(market, each) for each in quote.quantities]
    return Outgoing(
        kind="quote",
        id=f"{market.mrid}/{quoter}/quote/{quote.mrid}",
        header=header,
        start=to_instant(quote.start),
        duration=quote.duration,
        columns=columns,
    )


def _header(market: Market) -> dict[str, str]:
    return {"market": market.mrid, "unit": shown_unit(market)[0], "timeZone": market.time_zone}
