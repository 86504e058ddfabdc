"""A published price table as the market's own quotes."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from itertools import count
from typing import BinaryIO

from django.db import transaction

from market.models import Market
from market.quoting import Quotation, create_quote
from market.trading.orders import Rejection
from usage.audit.log import record
from usage.formats.decoding import opening
from usage.formats.errors import Refusal
from usage.formats.fields import refusing
from usage.formats.options import ReadOptions
from usage.formats.prices import Price, read_prices
from usage.formats.streams import quotes
from usage.formats.tables.rows import open_rows
from usage.formats.xmlstream import Document
from usage.series.days import day_of, find_zone
from usage.series.decimals import format_decimal
from usage.series.periods import Period, format_instant, to_datetime
from usage.series.runs import Reading, Run, pack

_MEGA = 6


@dataclass(frozen=True, slots=True)
class ImportedPrices:
    point: str
    intervals: int
    period: Period
    warnings: list[str]

    def __str__(self) -> str:
        return f"Imported {self.intervals:,} prices of {self.point}, {self.period}."


def import_prices(
    stream: BinaryIO,
    *,
    market: Market,
    point: str | None,
    now: datetime,
    time_zone: str | None = None,
    sheet: str | None = None,
    may_round: bool = False,
) -> ImportedPrices:
    """Quote one settlement point's prices, a quote for each day, or raise a Refusal."""
    if market.product.resource.unit != "Wh":
        raise Refusal(f"the prices are for each MWh, but {market} does not trade in Wh")
    with refusing(None):
        zone = find_zone(time_zone) if time_zone else market.zone
    if opening(stream).lstrip("\ufeff \t\r\n").startswith("<"):
        name = point or "Streams"
        prices = quotes.read(Document(stream), zone, currency=market.currency, time_zone=time_zone)
    else:
        rows = open_rows(stream, ReadOptions(hints={"sheet": sheet} if sheet else {}))
        name, prices = read_prices(rows, point=point, zone=zone)
    exact = [_in_grains(market, price.reading) for price in prices]
    inexact = [price for price, grains in zip(prices, exact, strict=True) if grains % 1]
    if inexact and not may_round:
        raise _too_fine(market, inexact[0])
    runs = pack(
        reading
        for price, grains in zip(prices, exact, strict=True)
        for reading in _instruments(market, price, round(grains) * market.product.price_grain)
    )
    period = Period(runs[0].start, runs[-1].end)
    with transaction.atomic():
        for day in (day for run in runs for day in run.by_day(market.zone)):
            _quote(market, name, day, now)
        loaded = {"point": name, "prices": len(prices), "period": str(period)}
        record("market.prices_loaded", now=now, subject=market, details=loaded)
    warnings = [f"prices were rounded ({len(inexact):,} in all)"] if inexact else []
    days = Period(day_of(period.start, zone).start, day_of(period.end - 1, zone).end)
    if gaps := days.without(run.period for run in runs):
        warnings.append(f"there is no price from {gaps[0]} ({len(gaps):,} such gaps in all)")
    return ImportedPrices(name, len(prices), period, warnings)


def _step_exponent(market: Market) -> int:
    """The market's price 1 is this power of ten of the currency for each MWh."""
    return _MEGA - market.product.quantity_scale - market.price_fraction


def _in_grains(market: Market, price: Reading) -> Fraction:
    scale = Fraction(10) ** (price.exponent - _step_exponent(market))
    return price.value * scale / market.product.price_grain


def _too_fine(market: Market, price: Price) -> Refusal:
    step = format_decimal(market.product.price_grain, _step_exponent(market))
    return Refusal(
        f"the price {price.reading.quantity} is not a multiple of {step} {market.currency}/MWh, the"
        " finest step in this market; allow rounding, or use a market with a larger PRICE_FRAC",
        price.line,
    )


def _instruments(market: Market, price: Price, value: int) -> Iterator[Reading]:
    """An hour's price holds for each shorter instrument in it."""
    whole, duration = price.reading, market.product.duration
    if whole.duration % duration:
        cause = f"a price for {whole.duration} s cannot be quoted for instruments of {duration} s"
        raise Refusal(cause, price.line)
    return (Reading(start, duration, value) for start in range(whole.start, whole.end, duration))


def _quote(market: Market, point: str, run: Run, now: datetime) -> None:
    """It takes the place of the point's earlier quotes that it covers, unless nothing is new."""
    start, end = to_datetime(run.start), to_datetime(run.end)
    own = market.quotes.filter(party=None)
    standing = own.filter(cancelled_at=None, start__lt=end, end__gt=start)
    prefix = f"{point[:200]} from "
    newest = standing.order_by("created_at", "pk").last()
    same = newest and (newest.start, newest.prices) == (start, run.values)
    if newest and same and newest.mrid.startswith(prefix):
        return
    standing.filter(mrid__startswith=prefix, start__gte=start, end__lte=end).update(
        cancelled_at=now
    )
    first = prefix + format_instant(run.start)
    mrids = (f"{first} ({n})" if n > 1 else first for n in count(1))
    mrid = next(mrid for mrid in mrids if not own.filter(mrid=mrid).exists())
    quotation = Quotation(mrid=mrid, start=run.start, duration=run.duration, prices=run.values)
    if isinstance(made := create_quote(market, None, quotation, now=now), Rejection):
        raise Refusal(f"the prices from {run.period} cannot be quoted: {made.description}")
