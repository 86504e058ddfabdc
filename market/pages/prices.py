"""What everybody in the market may know. It names nobody, and leaves out bilateral trades."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from typing import Any

from django.db.models import Max, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from market.models import Market, Side, Transaction
from market.pages.access import Visitor, visitor_view
from market.pages.addresses import MarketDay, all_markets, chosen_day, chosen_market
from market.pages.charts import Line, interval_chart
from market.quoting import live_quotes
from market.trading.queries import open_tenders
from market.units import human_price, price_unit
from usage.series.labels import Label, ending_label
from usage.series.periods import to_datetime, to_instant

_TICKER_LENGTH = 10
_LEVELS_SHOWN = 5


@dataclass(slots=True)
class PriceRow:
    label: Label
    last: int | None = None
    volume: int = 0
    value: int = 0
    quote: int | None = None
    # Prices and quantities of open tenders, best first.
    bids: list[tuple[int, int]] = field(default_factory=list)
    asks: list[tuple[int, int]] = field(default_factory=list)

    @property
    def average(self) -> int | None:
        return round(Fraction(self.value, self.volume)) if self.volume else None


def price_rows(day: MarketDay, *, now: datetime) -> list[PriceRow]:
    market = day.market
    rows = {
        each.start: PriceRow(ending_label(each.start, market.product.duration, market.zone))
        for each in day.intervals
    }
    in_day = Q(instrument__start__in=[to_datetime(start) for start in rows])
    traded = _public_trades(market).filter(in_day).values_list("instrument__start", "price")
    by_price = traded.annotate(volume=Sum("quantity"), latest=Max("pk")).order_by("latest")
    for start, price, volume, _ in by_price:
        row = rows[to_instant(start)]
        row.last, row.volume, row.value = price, row.volume + volume, row.value + price * volume
    _add_quotes(rows, day, now)
    if market.publishes_depth:
        _add_depth(rows, in_day & Q(instrument__market=market), now)
    return list(rows.values())


def _public_trades(market: Market) -> QuerySet[Transaction]:
    return Transaction.objects.filter(instrument__market=market, bilateral=False)


def _add_quotes(rows: dict[int, PriceRow], day: MarketDay, now: datetime) -> None:
    """Of the public quotes for an interval, the market's own newest, or else the newest."""
    quotes = live_quotes(day.market, None, now=now).filter(
        start__lt=to_datetime(day.period.end), end__gt=to_datetime(day.period.start)
    )
    for quote in sorted(quotes, key=lambda each: each.party_id is None):
        for index, price in enumerate(quote.prices):
            if row := rows.get(to_instant(quote.start) + index * quote.duration):
                row.quote = price


def _add_depth(rows: dict[int, PriceRow], among: Q, now: datetime) -> None:
    tenders = open_tenders(now=now).filter(among, counterparty=None)
    levels = tenders.values_list("instrument__start", "side", "price").annotate(Sum("remaining"))
    sides = defaultdict(list)
    for start, side, price, quantity in levels.order_by("price"):
        sides[to_instant(start), side].append((price, quantity))
    for start, row in rows.items():
        row.bids = sides[start, Side.BUY][::-1][:_LEVELS_SHOWN]
        row.asks = sides[start, Side.SELL][:_LEVELS_SHOWN]


def _chart(day: MarketDay, rows: list[PriceRow]) -> dict[str, Any] | None:
    market = day.market
    columns = {"Clearing price": [row.last for row in rows]}
    if market.engine == Market.Engine.ORDER_BOOK:
        columns = {
            "Last price": [row.last for row in rows],
            "Average price": [row.average for row in rows],
        }
    columns["Quote"] = [row.quote for row in rows]
    lines = [
        Line(name, [None if at is None else human_price(market, at) for at in column], "steps")
        for name, column in columns.items()
        if any(at is not None for at in column)
    ]
    if not lines:
        return None
    unit = price_unit(market)
    return interval_chart(
        title="prices", unit=unit, intervals=day.intervals, zone=market.zone, lines=lines
    )


def _ticker(market: Market) -> dict[str, Any]:
    latest = _public_trades(market).select_related("instrument").order_by("-pk")
    return {"market": market, "latest": latest[:_TICKER_LENGTH]}


@require_safe
@visitor_view
def prices(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    now = timezone.now()
    day = chosen_day(request, now=now)
    rows = price_rows(day, now=now)
    context = {
        "day": day,
        "rows": rows,
        "chart": _chart(day, rows),
        "is_auction": day.market.engine == Market.Engine.AUCTION,
        "volume": sum(row.volume for row in rows),
        "waiting": [row for row in rows if row.bids or row.asks],
    }
    return render(request, "market/prices.html", context | _ticker(day.market))


@require_safe
@visitor_view
def ticker(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    return render(request, "market/_ticker.html", _ticker(chosen_market(request, all_markets())))
