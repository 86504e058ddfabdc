"""A party's tenders by state, and cancelling one."""

from datetime import date, datetime
from typing import NamedTuple

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from market import units
from market.models import Market, Party, Tender
from market.pages.access import party_view
from market.pages.addresses import BadAddress
from market.pages.tenders.wording import ending
from market.trading.instruments import trading_date
from market.trading.queries import State, awaits_auction, open_tenders, tender_state
from market.trading.tendering import Rejection, cancel_tenders
from usage.series.periods import to_instant

PAGE_SIZE = 50
SHOWN_WITH = ("instrument__market__product__resource", "party", "counterparty")


class Row(NamedTuple):
    tender: Tender
    market: Market
    date: date
    ending: str
    state: State
    traded: int
    can_cancel: bool


def row_for(tender: Tender, *, now: datetime) -> Row:
    market, start = tender.instrument.market, to_instant(tender.instrument.start)
    state = tender_state(tender, now=now)
    bound = awaits_auction(tender) and tender.instrument.is_closed(now=now)
    return Row(
        tender=tender,
        market=market,
        date=trading_date(market, start),
        ending=ending(market, start),
        state=state,
        traded=tender.quantity - tender.remaining,
        can_cancel=state in (State.OPEN, State.PARTLY_FILLED) and not bound,
    )


def tenders_by_state(party: Party, *, now: datetime) -> dict[State, QuerySet[Tender]]:
    live = open_tenders(now=now).filter(party=party)
    unfilled = party.tenders.filter(remaining__gt=0)
    return {
        State.OPEN: live.filter(remaining=F("quantity")),
        State.PARTLY_FILLED: live.filter(remaining__lt=F("quantity")),
        State.FILLED: party.tenders.filter(remaining=0),
        State.EXPIRED: unfilled.filter(withdrawn_at=None).exclude(pk__in=live.values("pk")),
        State.CANCELLED: unfilled.exclude(withdrawn_at=None),
    }


def open_offers(party: Party, *, now: datetime) -> QuerySet[Tender]:
    """Those made to the party that it can still accept."""
    return open_tenders(now=now).filter(counterparty=party, instrument__gate_closes_at__gt=now)


@require_safe
@party_view
def tenders(request: HttpRequest, party: Party) -> HttpResponse:
    now, state = timezone.now(), request.GET.get("state", "")
    by_state = tenders_by_state(party, now=now)
    if state and state not in State.values:
        raise BadAddress(f"A tender's state is one of: {', '.join(State.values)}.")
    listed = by_state[State(state)] if state else party.tenders.all()
    listed = listed.select_related(*SHOWN_WITH).order_by("-created_at", "pk")
    page = Paginator(listed, PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "party": party,
        "state": state,
        "counts": [(each, found.count()) for each, found in by_state.items()],
        "page": page,
        "rows": [row_for(tender, now=now) for tender in page],
        "offers": open_offers(party, now=now).count(),
    }
    return render(request, "market/tenders/list.html", context)


@require_POST
@party_view
def cancel(request: HttpRequest, party: Party, pk: int) -> HttpResponse:
    tender = get_object_or_404(party.tenders.select_related(*SHOWN_WITH), pk=pk)
    market = tender.instrument.market
    [result] = cancel_tenders(market, party, [tender.mrid], now=timezone.now())
    if isinstance(result, Rejection):
        messages.error(request, result.description)
    else:
        messages.success(request, f"Cancelled: {units.show_quantity(market, result)} withdrawn.")
    return redirect(reverse("market:tenders", query=request.GET))
