"""A party's own transactions and positions."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from market.models import Party, Transaction
from market.pages.access import party_view
from market.pages.addresses import MarketDay, chosen_day
from market.pages.charts import Line, interval_chart
from market.units import human_quantity, quantity_unit
from usage.series.labels import Label, ending_label
from usage.series.periods import to_datetime, to_instant

_PAGE = 50


@dataclass(slots=True)
class Position:
    bought: int = 0
    sold: int = 0
    cost: int = 0  # Prices times quantities: what was bought, less what was sold.

    @property
    def net(self) -> int:
        return self.bought - self.sold

    def add(self, *, buying: bool, price: int, quantity: int) -> None:
        self.bought += quantity if buying else 0
        self.sold += 0 if buying else quantity
        self.cost += price * quantity if buying else -price * quantity


def _trades_of(party: Party) -> QuerySet[Transaction]:
    return Transaction.objects.filter(Q(buyer=party) | Q(seller=party))


def trade_history(party: Party) -> QuerySet[Transaction]:
    details = "buyer", "seller", "instrument__market__product__resource"
    return _trades_of(party).select_related(*details).order_by("-traded_at", "-pk")


def as_seen(trade: Transaction, party: Party) -> dict[str, Any]:
    """Only a bilateral trade tells a party who was on the other side."""
    buying, market = trade.buyer_id == party.pk, trade.instrument.market
    other = trade.seller if buying else trade.buyer
    return {
        "market": market,
        "start": trade.instrument.start,
        "traded_at": trade.traded_at,
        "buying": buying,
        "price": trade.price,
        "quantity": trade.quantity,
        "cost": trade.price * trade.quantity * (1 if buying else -1),
        "counterparty": other.name if trade.bilateral else "the market",
    }


def day_positions(party: Party, day: MarketDay) -> tuple[list[tuple[Label, Position]], Position]:
    """Each interval's position, and the whole day's."""
    market, starts = day.market, [each.start for each in day.intervals]
    found = _trades_of(party).filter(
        instrument__market=market, instrument__start__in=[to_datetime(at) for at in starts]
    )
    by_start: dict[int, Position] = defaultdict(Position)
    total = Position()
    columns = "instrument__start", "buyer", "price", "quantity"
    for start, buyer, price, quantity in found.values_list(*columns):
        for position in (by_start[to_instant(start)], total):
            position.add(buying=buyer == party.pk, price=price, quantity=quantity)
    duration = market.product.duration
    return [(ending_label(at, duration, market.zone), by_start[at]) for at in starts], total


@require_safe
@party_view
def trades(request: HttpRequest, party: Party) -> HttpResponse:
    page = Paginator(trade_history(party), _PAGE).get_page(request.GET.get("page"))
    context = {"page": page, "trades": [as_seen(trade, party) for trade in page]}
    return render(request, "market/trades.html", context)


@require_safe
@party_view
def positions(request: HttpRequest, party: Party) -> HttpResponse:
    day = chosen_day(request, now=timezone.now())
    market, (rows, total) = day.market, day_positions(party, day)
    chart = interval_chart(
        title="your position",
        unit=quantity_unit(market),
        intervals=day.intervals,
        zone=market.zone,
        lines=[Line("Bought less sold", [human_quantity(market, row.net) for _, row in rows])],
    )
    context = {"day": day, "market": market, "rows": rows, "total": total, "chart": chart}
    return render(request, "market/positions.html", context)
