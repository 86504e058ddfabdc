"""Answering tenders that another party made to this one alone."""

from datetime import datetime
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from market import units
from market.models import Party, Side, Tender
from market.pages.access import party_view
from market.pages.tenders.batches import Draft
from market.pages.tenders.forms import quantity_field
from market.pages.tenders.listing import PAGE_SIZE, SHOWN_WITH, open_offers, row_for
from market.pages.tenders.wording import explain
from market.trading.locks import lock_party
from market.trading.tendering import Rejection, accept_offer, decline_offer
from market.trading.withdrawing import locked
from usage.series.periods import to_instant


class AcceptanceForm(forms.Form):
    def __init__(self, offer: Tender, **options: Any) -> None:
        super().__init__(label_suffix="", **options)
        self.offer, self.market = offer, offer.instrument.market
        self.fields["quantity"] = quantity_field(self.market)

    def clean_quantity(self) -> int:
        quantity: int = self.cleaned_data["quantity"]
        if not 0 < quantity <= self.offer.remaining:
            left = units.show_quantity(self.market, self.offer.remaining)
            raise forms.ValidationError(f"Accept more than nothing, and at most the {left} left.")
        return quantity


@require_safe
@party_view
def offers(request: HttpRequest, party: Party) -> HttpResponse:
    now = timezone.now()
    listed = open_offers(party, now=now).select_related(*SHOWN_WITH).order_by("-created_at", "pk")
    page = Paginator(listed, PAGE_SIZE).get_page(request.GET.get("page"))
    context = {"party": party, "page": page, "rows": [row_for(each, now=now) for each in page]}
    return render(request, "market/tenders/offers.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
@party_view
def accept(request: HttpRequest, party: Party, pk: int) -> HttpResponse:
    """A GET shows what an amount would cost, and a POST accepts it."""
    now = timezone.now()
    offer = get_object_or_404(party.offers.select_related(*SHOWN_WITH), pk=pk)
    seen = request.POST.get("seen", str(offer.remaining))
    if seen != str(offer.remaining) or not open_offers(party, now=now).filter(pk=pk).exists():
        messages.warning(request, "That offer has been answered or has ended. Nothing more traded.")
        return redirect("market:offers")
    market, start = offer.instrument.market, to_instant(offer.instrument.start)
    whole = {"quantity": f"{units.human_quantity(market, offer.remaining):f}"}
    form = AcceptanceForm(offer, data=request.POST or request.GET or whole)
    context: dict[str, Any] = {"row": row_for(offer, now=now), "form": form}
    if form.is_valid():
        deal = Draft(start, Side(offer.side).opposite, form.cleaned_data["quantity"], offer.price)
        if request.method != "POST":
            context |= {"deal": deal, "sum": abs(deal.cost)}
        elif refusal := _accept_as_seen(offer, party, deal.quantity, now):
            reason = explain(refusal, market=market, party=party, start=start, now=now)
            form.add_error("quantity", reason)
        else:
            done = "bought" if deal.side == Side.BUY else "sold"
            messages.success(request, f"You {done} {units.show_quantity(market, deal.quantity)}.")
            return redirect("market:offers")
    return render(
        request, "market/tenders/accept.html", context, status=400 if form.errors else 200
    )


def _accept_as_seen(offer: Tender, party: Party, quantity: int, now: datetime) -> Rejection | None:
    """Of two clicks at once, the second finds that less of the offer remains than was shown."""
    with transaction.atomic():
        lock_party(party)
        [current] = locked(party.offers.filter(pk=offer.pk))
        if current.remaining != offer.remaining:
            return Rejection(409, "This offer has just been answered. Nothing more traded.")
        result = accept_offer(offer, party, quantity=quantity, now=now)
    return result if isinstance(result, Rejection) else None


@require_POST
@party_view
def decline(request: HttpRequest, party: Party, pk: int) -> HttpResponse:
    result = decline_offer(get_object_or_404(party.offers, pk=pk), party, now=timezone.now())
    if isinstance(result, Rejection):
        messages.error(request, result.description)
    else:
        messages.success(request, "You declined the offer.")
    return redirect("market:offers")
