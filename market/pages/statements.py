"""A party's statements, for its own logins and for staff who may view them all."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import wraps
from typing import Any
from urllib.parse import urlencode

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from market import units
from market.models import Party, SettlementTerms
from market.models.settlement import minor_unit
from market.pages.access import View, Visitor, visitor_view
from market.pages.addresses import BadAddress
from market.pages.downloads import attachment
from market.parties.auditing import record_statements_viewed
from market.settlement import accounts, tables
from market.settlement.amounts import money
from market.settlement.lines import Line
from usage.series.labels import ending_label

_PARTIES_A_PAGE = 100


@dataclass(frozen=True, slots=True)
class Subject:
    """Whose statements a page shows, and for which resource."""

    party: Party
    terms: SettlementTerms
    every_terms: list[SettlementTerms]
    is_own: bool

    @property
    def query(self) -> str:
        return self._query(self.terms)

    @property
    def resource_urls(self) -> list[tuple[SettlementTerms, str]]:
        return [(terms, self._query(terms)) for terms in self.every_terms]

    def _query(self, terms: SettlementTerms) -> str:
        party = {} if self.is_own else {"party": self.party.mrid}
        return "?" + urlencode({**party, "resource": terms.resource.designator})


def _statement_view(view: Callable[..., HttpResponse]) -> View:
    @visitor_view
    @wraps(view)
    def guarded(request: HttpRequest, visitor: Visitor, /, **kwargs: Any) -> HttpResponse:
        sees_all = request.user.is_staff and request.user.has_perm("market.view_statement")
        party, wanted = visitor.party, request.GET.get("party")
        if wanted and not (party and party.mrid == wanted):
            if not sees_all or not wanted.isprintable():
                raise Http404
            party = get_object_or_404(Party, mrid=wanted)
        if party is None:
            return _parties(request) if sees_all else redirect("market:join")
        chosen = SettlementTerms.objects.select_related(
            "resource", "price_market__product__resource"
        )
        if not (every := list(chosen.order_by("resource__designator"))):
            return render(request, "market/statements/unsettled.html")
        resource = request.GET.get("resource")
        for terms in every:
            if not resource or resource == str(terms.resource.designator):
                is_own = party == visitor.party
                if not is_own:
                    record_statements_viewed([party.pk], now=timezone.now())
                return view(request, Subject(party, terms, every, is_own), **kwargs)
        raise Http404

    return guarded


def _parties(request: HttpRequest) -> HttpResponse:
    pages = Paginator(Party.objects.order_by("name", "pk"), _PARTIES_A_PAGE)
    context = {"parties": pages.get_page(request.GET.get("page"))}
    return render(request, "market/statements/parties.html", context)


@_statement_view
def statements(request: HttpRequest, subject: Subject) -> HttpResponse:
    months = accounts.month_accounts(subject.party, subject.terms, now=timezone.now())
    return render(request, "market/statements/list.html", {"subject": subject, "months": months})


@_statement_view
def month(request: HttpRequest, subject: Subject, *, month: str) -> HttpResponse:
    party, terms = subject.party, subject.terms
    account, days = accounts.month_account(party, terms, _date(f"{month}-01"), now=timezone.now())
    if request.GET.get("format") == "csv":
        return _download(tables.month_csv(party, terms, account, days), month)
    context = {"subject": subject, "account": account, "days": days}
    return render(request, "market/statements/month.html", context)


@_statement_view
def day(request: HttpRequest, subject: Subject, *, day: str) -> HttpResponse:
    party, terms = subject.party, subject.terms
    account, lines = accounts.day_account(party, terms, _date(day), now=timezone.now())
    if request.GET.get("format") == "csv":
        return _download(tables.day_csv(party, terms, account, lines), day)
    revisions = {str(document.revision): document for document in account.documents}
    shown = revisions.get(request.GET.get("revision") or str(account.adjustments))
    if shown is None and request.GET.get("revision"):
        raise Http404
    before = revisions.get(str(shown.revision - 1)) if shown else None
    lines = accounts.lines_of(shown) if shown else lines
    earlier = set(accounts.lines_of(before) if before else lines)
    price_unit, price_factor = _price_unit(terms)
    context = {
        "subject": subject,
        "account": account,
        "shown": shown,
        "unit": tables.shown_unit(terms)[0],
        "price_unit": price_unit,
        "rows": [_row(terms, line, price_factor, changed=line not in earlier) for line in lines],
    }
    return render(request, "market/statements/day.html", context)


def _date(text: str) -> date:
    try:
        found = datetime.fromisoformat(text).date()
    except ValueError:
        found = date.min
    if not 1970 <= found.year < 2199:
        raise BadAddress("Give a real date from 1970 to 2198.")
    return found


def _download(text: str, name: str) -> HttpResponse:
    return attachment(f"statement-{name}.csv", "text/csv", text)


def _price_unit(terms: SettlementTerms) -> tuple[str, Fraction]:
    """Such as cents/kWh, and what turns a line's price into that."""
    if (market := terms.price_market) is None:
        return "", Fraction(1)
    power = market.price_fraction + market.product.quantity_scale
    return units.price_unit(market), Fraction(units.human_price(market, 1)) * Fraction(10) ** power


def _row(
    terms: SettlementTerms, line: Line, price_factor: Fraction, *, changed: bool
) -> dict[str, Any]:
    size, places = 1 / tables.shown_unit(terms)[1], minor_unit(terms.currency) + 2
    notes = {f"pending: {line.pending}": line.pending, "estimate": line.estimated}
    return {
        "ending": ending_label(line.period.start, line.period.duration, terms.zone),
        "cells": [
            _cell(tables.scaled(line.position, size), 3),
            _cell(tables.scaled(line.delivery, size), 3),
            _cell(tables.scaled(line.imbalance, size), 3),
            _cell(tables.scaled(line.price, price_factor), 2),
            _cell(line.value, places),
            _cell(line.cost, places),
        ],
        "notes": [note for note, applies in (notes | {"changed": changed}).items() if applies],
    }


def _cell(amount: Decimal | None, places: int) -> str | None:
    return None if amount is None else f"{Decimal(money(Fraction(amount), places)):,f}"
