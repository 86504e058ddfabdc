"""An auction's supply and demand curves, for staff who may see tenders."""

from bisect import bisect_left
from decimal import Decimal
from itertools import accumulate
from typing import Any, NamedTuple

from django.contrib.admin.views.decorators import staff_member_required
from django.contrib.auth.decorators import permission_required
from django.db.models import F, Q, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from market import units
from market.models import Instrument, Market, Side


class Step(NamedTuple):
    price: int
    quantity: int
    total: int  # At this price or a better one.


def curve(instrument: Instrument, side: Side) -> list[Step]:
    """The tenders that take part, or took part, best price first."""
    tenders = instrument.tenders.filter(
        Q(withdrawn_at=None) | Q(remaining__lt=F("quantity")),
        side=side,
        counterparty=None,
        expires_at__gte=instrument.gate_closes_at,
    )
    order = "-price" if side == Side.BUY else "price"
    levels = list(tenders.values_list("price").annotate(Sum("quantity")).order_by(order))
    totals = accumulate(quantity for _, quantity in levels)
    return [Step(at, size, total) for (at, size), total in zip(levels, totals, strict=True)]


def _price_up_to(market: Market, steps: list[Step], total: int) -> Decimal | None:
    index = bisect_left(steps, total, key=lambda step: step.total)
    return units.human_price(market, steps[index].price) if index < len(steps) else None


def _chart(instrument: Instrument, curves: dict[str, list[Step]], volume: int) -> dict[str, Any]:
    market, price = instrument.market, instrument.clearing_price
    totals = sorted({step.total for steps in curves.values() for step in steps})
    chart = {
        "title": "supply and demand",
        "unit": units.price_unit(market),
        "along": units.quantity_unit(market),
        "edges": [units.human_quantity(market, total) for total in [0, *totals]],
        "labels": [f"Up to {units.show_quantity(market, total)}" for total in totals],
        "lines": [
            {
                "name": name,
                "style": "steps",
                "values": [_price_up_to(market, steps, total) for total in totals],
            }
            for name, steps in curves.items()
        ],
    }
    if price is not None:
        chart["mark"] = [units.human_quantity(market, volume), units.human_price(market, price)]
    return chart


@never_cache
@require_safe
@staff_member_required
@permission_required("market.view_tender", raise_exception=True)
def auction(request: HttpRequest, pk: int) -> HttpResponse:
    auctions = Instrument.objects.filter(market__engine=Market.Engine.AUCTION)
    instrument = get_object_or_404(auctions.select_related("market__product__resource"), pk=pk)
    curves = {"Demand": curve(instrument, Side.BUY), "Supply": curve(instrument, Side.SELL)}
    cleared = instrument.transactions.filter(bilateral=False)
    volume = cleared.aggregate(volume=Sum("quantity", default=0))["volume"]
    context = {
        "instrument": instrument,
        "market": instrument.market,
        "curves": curves,
        "volume": volume,
        "chart": _chart(instrument, curves, volume) if any(curves.values()) else None,
    }
    return render(request, "market/auction.html", context)
