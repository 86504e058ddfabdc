"""A page of a login's points: those it holds by account, and then those it once held."""

from datetime import datetime
from itertools import groupby
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Case, Exists, OuterRef, Q, QuerySet, When

from portal.home.cards import read_cards
from usage.access import CustomerCaller
from usage.models import Tenancy
from usage.pages.figures import moment
from usage.pages.links import usage_url

PAGE_SIZE = 12
_LONGEST_SEARCH = 200
_SEARCHED = (
    "point__mrid",
    "point__name",
    "point__address",
    "agreement__customer__mrid",
    "agreement__customer__name",
)


def home_page(caller: CustomerCaller, *, search: str, number: str, now: datetime) -> dict[str, Any]:
    listed = _listed(caller, now)
    count = listed.count()
    if search := search.replace("\0", "").strip()[:_LONGEST_SEARCH]:
        listed = listed.filter(
            Q(*((f"{name}__icontains", search) for name in _SEARCHED), _connector=Q.OR)
        )
    page = Paginator(listed, PAGE_SIZE).get_page(number)
    past = [tenancy for tenancy in page if tenancy.end and tenancy.end <= now]
    cards = read_cards(caller, [tenancy for tenancy in page if tenancy not in past], now=now)
    by_account = groupby(cards, lambda card: card.tenancy.agreement.customer)
    return {
        "page": page,
        "count": count,
        "search": search,
        "can_search": count > PAGE_SIZE or bool(search),
        "several_accounts": caller.user.customers.count() > 1,
        "accounts": [(customer, list(own)) for customer, own in by_account],
        "past": [
            (one, usage_url(one.point), moment(one.period.end, one.point.zone, "j M Y"))
            for one in past
        ],
    }


def _listed(caller: CustomerCaller, now: datetime) -> QuerySet[Tenancy]:
    """One tenancy for each point: the present one, or else the next, or else the last."""
    held = caller.tenancies(now)
    others = held.filter(point=OuterRef("point"))
    not_over = Q(end=None) | Q(end__gt=now)
    begun = Q(start=None) | Q(start__lte=now)
    followed = Exists(others.filter(Q(end=None) | Q(end__gt=OuterRef("end"))))
    preceded = Exists(others.filter(not_over).filter(end__lte=OuterRef("start")))
    return (
        held.filter((not_over & (begun | ~preceded)) | (Q(end__lte=now) & ~followed))
        .select_related("point", "agreement__customer")
        .order_by(
            Case(When(end__lte=now, then=1), default=0),
            "agreement__customer__name",
            "agreement__customer",
            "pk",
        )
    )
