from functools import partial

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone

from portal.console import searching
from portal.console.overview import overview
from portal.console.views.common import page, results
from usage.admin.common import require
from usage.models import Customer
from usage.sharing.models import CustomerAuthorisation
from usage.sharing.operations import revoke_authorisation


def search(request: HttpRequest) -> HttpResponse:
    require(request, "usage.view_customer")
    now, points = timezone.now(), None
    found = results(request, partial(searching.find_customers, now=now))
    customers = list(found.get("page", ()))
    held = {}
    if request.user.has_perm("usage.view_servicedeliverypoint"):
        held = searching.tenancies_of(customers)
        points = results(request, partial(searching.find_empty_points, now=now), parameter="points")
    rows = [(customer, held.get(customer.pk, [])) for customer in customers]
    title = "Find a customer"
    return page(request, "search", title=title, found=found, rows=rows, points=points, now=now)


def customer(request: HttpRequest, pk: int) -> HttpResponse:
    require(request, "usage.view_customer")
    found = get_object_or_404(Customer.objects.real().select_related("supplier", "erasure"), pk=pk)
    context = overview(found, user=request.user, query=request.GET, now=timezone.now())
    return page(request, "customer", title=found.name or found.mrid, **context)


def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    require(request, "usage.view_customer", "sharing.revoke_customerauthorisation")
    real = CustomerAuthorisation.objects.filter(customer__sandbox=False)
    consent = get_object_or_404(real.select_related("customer", "third_party"), pk=pk)
    if request.method != "POST":
        return page(request, "revoke", title="Revoke a consent", consent=consent)
    by = CustomerAuthorisation.Revoker.STAFF
    revoke_authorisation(consent, by=by, user=request.user, now=timezone.now())
    messages.success(request, f"The consent given to {consent.third_party} is revoked.")
    return redirect("console:customer", consent.customer_id)
