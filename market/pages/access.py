"""Who may see the market's pages, and as which party."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache

from market.models import Market, Party
from market.pages.addresses import BadAddress
from usage.models import Customer

View = Callable[..., HttpResponseBase]

CHOSEN_ACCOUNT = "market_account"  # In the session.


@dataclass(frozen=True, slots=True)
class Visitor:
    """A login's customers, and the one chosen. Templates have it as `request.visitor`."""

    customers: list[Customer]
    customer: Customer | None

    @property
    def party(self) -> Party | None:
        return getattr(self.customer, "party", None)


def has_market(request: HttpRequest) -> bool:
    user = request.user
    return user.is_authenticated and not user.is_sandbox and Market.objects.exists()


def navigation(request: HttpRequest) -> dict[str, Any]:
    """A context processor. It asks the database only if a template reads it."""
    return {"has_market": lambda: has_market(request)}


def _visitor(request: HttpRequest) -> Visitor:
    own = Customer.objects.real().filter(users=request.user.pk)
    customers = list(own.select_related("party").order_by("pk"))
    chosen = [each for each in customers if each.pk == request.session.get(CHOSEN_ACCOUNT)]
    joined = [each for each in customers if hasattr(each, "party")]
    joined.sort(key=lambda each: each.party.status != Party.Status.ACTIVE)
    return Visitor(customers, next(iter(chosen or joined or customers), None))


def visitor_view(view: View) -> View:
    """For any login outside the sandbox. Calls `view(request, visitor, ...)`."""

    @never_cache
    @login_required
    @wraps(view)
    def guarded(request: HttpRequest, /, *args: Any, **kwargs: Any) -> Any:
        if not has_market(request):
            raise Http404
        visitor = request.visitor = _visitor(request)  # type: ignore[attr-defined]
        try:
            return view(request, visitor, *args, **kwargs)
        except BadAddress as error:
            return render(request, "market/bad_address.html", {"error": error}, status=400)

    return guarded


def party_view(view: View) -> View:
    """Calls `view(request, party, ...)`. A party that is not active may only look at records."""

    @visitor_view
    @wraps(view)
    def guarded(request: HttpRequest, visitor: Visitor, /, *args: Any, **kwargs: Any) -> Any:
        party = visitor.party
        if party is None or (party.status == Party.Status.PENDING and not party.tenders.exists()):
            return redirect("market:join")
        if party.status != Party.Status.ACTIVE and request.method not in ("GET", "HEAD"):
            messages.error(request, "Nothing was changed: you are not in the market at present.")
            return redirect("market:join")
        return view(request, party, *args, **kwargs)

    return guarded
