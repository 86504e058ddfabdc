"""Joining the market, adding meters and leaving."""

from dataclasses import dataclass
from datetime import datetime

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_POST

from market.cts.flows import RESOURCES
from market.models import Market, MeasurementPoint, Party
from market.pages.access import CHOSEN_ACCOUNT, Visitor, visitor_view
from market.parties.registration import Claim, RegistrationRefused, cancel_party, register_party
from usage.models import Customer, Tenancy
from usage.series.units import Commodity


@dataclass(frozen=True, slots=True)
class Meter:
    tenancy_id: int
    name: str
    commodity: str
    counted: bool
    obstacle: str  # Why it cannot be added, if it cannot.


def meters_of(customer: Customer, *, now: datetime) -> list[Meter]:
    tenancies = Tenancy.objects.filter(agreement__customer=customer).select_related("point")
    points = MeasurementPoint.objects.filter(tenancy__agreement__customer=customer)
    held = {each.tenancy_id: each for each in points.select_related("party", "authorisation")}
    traded = set(Market.objects.values_list("product__resource__designator", flat=True))
    return [
        _meter(each, held.get(each.pk), customer, traded, now) for each in tenancies.order_by("pk")
    ]


def _meter(
    tenancy: Tenancy,
    held: MeasurementPoint | None,
    customer: Customer,
    traded: set[int],
    now: datetime,
) -> Meter:
    counted = held is not None and held.party.customer_id == customer.pk
    obstacle = ""
    if tenancy.end is not None and tenancy.end <= now:
        obstacle = "Your service at this meter has ended."
    elif not counted and RESOURCES.get(Commodity(tenancy.point.commodity)) not in traded:
        obstacle = f"No market here trades {tenancy.point.commodity}."
    elif held is not None and not counted and _still_binds(held, now):
        obstacle = (
            f"{held.party.name} already trades for this meter. "
            "To free it, stop sharing with them on the Sharing page."
        )
    point = tenancy.point
    return Meter(tenancy.pk, point.name or point.mrid, point.commodity, counted, obstacle)


def _still_binds(held: MeasurementPoint, now: datetime) -> bool:
    consent = held.authorisation
    if consent is None:
        return True
    return consent.revoked_at is None and (consent.expires_at is None or now < consent.expires_at)


def apply_to_join(customer: Customer, chosen: list[str], *, now: datetime) -> Party:
    """Join with the chosen meters, or add them. Raises RegistrationRefused."""
    meters = {str(meter.tenancy_id): meter for meter in meters_of(customer, now=now)}
    if not chosen:
        raise RegistrationRefused(400, "Choose at least one meter.")
    if not meters.keys() >= set(chosen):
        raise RegistrationRefused(403, "One of those meters is not on this account.")
    claims = []
    for meter in (meters[key] for key in chosen):
        if meter.obstacle:
            raise RegistrationRefused(409, f"{meter.name} cannot be added. {meter.obstacle}")
        claims.append(Claim(meter.tenancy_id, label=meter.name))
    name = " ".join((customer.name or "Customer").split())[:255]
    return register_party(owner=customer, name=name, claims=claims, now=now)


@require_http_methods(["GET", "HEAD", "POST"])
@visitor_view
def join(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    customer, now, refusal = visitor.customer, timezone.now(), None
    if customer and request.method == "POST":
        try:
            apply_to_join(customer, request.POST.getlist("meter"), now=now)
        except RegistrationRefused as error:
            refusal = error
        else:
            messages.success(request, "Your choice of meters is saved.")
            return redirect("market:join")
    meters = meters_of(customer, now=now) if customer else []
    context = {
        "party": visitor.party,
        "meters": meters,
        "can_add": any(not meter.counted and not meter.obstacle for meter in meters),
        "refusal": refusal,
    }
    return render(request, "market/join.html", context, status=400 if refusal else 200)


@require_http_methods(["GET", "HEAD", "POST"])
@visitor_view
def leave(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    party = visitor.party
    if party is None or party.status == Party.Status.CANCELLED:
        return redirect("market:join")
    if request.method != "POST":
        return render(request, "market/leave.html")
    cancel_party(party, now=timezone.now())
    return redirect("market:join")


@require_POST
@visitor_view
def switch(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    for customer in visitor.customers:
        if str(customer.pk) == request.POST.get("account"):
            request.session[CHOSEN_ACCOUNT] = customer.pk
            return redirect("market:overview")
    raise Http404
