"""The first page: each market's terms in plain words, and its next gate."""

from datetime import datetime
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from market.models import Market
from market.pages.access import Visitor, visitor_view
from market.pages.addresses import all_markets, day_query
from market.trading.instruments import next_gate, next_open_instrument, trading_date
from usage.series.periods import HOUR, to_datetime


def _in_words(seconds: int) -> str:
    sizes = (HOUR, "hour"), (60, "minute"), (1, "second")
    size, name = next((size, name) for size, name in sizes if seconds % size == 0)
    return f"{seconds // size} {name}{'' if seconds == size else 's'}"


def _closing(market: Market) -> str:
    lead = f"{_in_words(market.gate_lead)} before an interval starts"
    if market.gate_time is None:
        return lead if market.gate_lead else "when an interval starts"
    eve = f"at {market.gate_time:%H:%M} on the day before"
    return f"{eve}, or {lead} if that is earlier" if market.gate_lead else eve


def _terms(market: Market, now: datetime) -> dict[str, Any]:
    start = next_open_instrument(market, now).start
    return {
        "market": market,
        "length": _in_words(market.product.duration),
        "closing": _closing(market),
        "gate": next_gate(market, now),
        "start": to_datetime(start),
        "query": day_query(market, trading_date(market, start)),
    }


@require_safe
@visitor_view
def overview(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    now = timezone.now()
    context = {"party": visitor.party, "markets": [_terms(each, now) for each in all_markets()]}
    return render(request, "market/overview.html", context)
