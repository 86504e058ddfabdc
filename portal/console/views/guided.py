"""Choose, fill in, review, confirm. The choices travel in the address, so Back always works."""

from functools import partial
from typing import Any

from django.contrib import messages
from django.db import OperationalError
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from portal.console import searching
from portal.console.guided import changes
from portal.console.guided.forms import ExchangeForm, MoveInForm, MoveOutForm
from portal.console.views.common import page, results
from usage.admin.common import require
from usage.importing.faults import is_busy
from usage.models import Customer, ServiceDeliveryPoint, Tenancy

_BUSY = "A long import is using the database, so nothing was changed. Confirm again when it ends."
_OUTDATED = "Something has changed since you reviewed this. Read it again before you confirm."


def move_in(request: HttpRequest) -> HttpResponse:
    require(request, "usage.view_customer", "usage.add_tenancy")
    point = _chosen(request, "point", ServiceDeliveryPoint.objects.real())
    customer = _chosen(request, "customer", Customer.objects.real().filter(erasure=None))
    if point is None:
        return _choose(request, "Move in", "point", searching.find_points, customer=customer)
    if customer is None and "new" not in request.GET:
        find = partial(searching.find_customers, now=timezone.now())
        return _choose(request, "Move in", "customer", find, point=point)
    if customer is None:
        require(request, "usage.add_customer")
    held = point.tenancies.filter(searching.unended(timezone.now()))
    may_end = request.user.has_perm("usage.change_tenancy") and point.tenancies.exists()
    form = MoveInForm(_data(request), point=point, customer=customer, may_end=may_end)
    holders = held.select_related("agreement__customer")
    done = _guide(request, form, "Move in", point=point, customer=customer, holders=holders)
    if done is None:
        customer = Customer.objects.get(mrid=form.change().customer.mrid)
        return redirect("console:customer", customer.pk)
    return done


def move_out(request: HttpRequest, pk: int) -> HttpResponse:
    require(request, "usage.view_customer", "usage.change_tenancy")
    real = Tenancy.objects.filter(point__sandbox=False)
    tenancy = get_object_or_404(real.select_related("point", "agreement__customer"), pk=pk)
    form, customer = MoveOutForm(_data(request), tenancy=tenancy), tenancy.agreement.customer
    shown = _guide(request, form, "Move out", point=tenancy.point, customer=customer)
    return shown or redirect("console:customer", customer.pk)


def exchange(request: HttpRequest) -> HttpResponse:
    require(request, "usage.add_meterinstallation")
    point = _chosen(request, "point", ServiceDeliveryPoint.objects.real())
    if point is None:
        require(request, "usage.view_servicedeliverypoint")
        return _choose(request, "Exchange a meter", "point", searching.find_points)
    form = ExchangeForm(_data(request), point=point)
    if shown := _guide(request, form, "Exchange a meter", point=point):
        return shown
    if request.user.has_perm("usage.view_customer") and (holder := form.change().holder()):
        return redirect("console:customer", holder.agreement.customer_id)
    if request.user.has_perm("usage.view_servicedeliverypoint"):
        return redirect(reverse("admin:usage_servicedeliverypoint_change", args=[point.pk]))
    return redirect("admin:index")


def _data(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def _chosen(request: HttpRequest, name: str, rows: QuerySet[Any]) -> Any:
    if not (text := request.GET.get(name)):
        return None
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise Http404
    return get_object_or_404(rows, pk=text)


def _choose(request: HttpRequest, title: str, kind: str, find: Any, **chosen: Any) -> HttpResponse:
    return page(request, "choose", title=title, kind=kind, found=results(request, find), **chosen)


def _guide(request: HttpRequest, form: Any, title: str, **context: Any) -> HttpResponse | None:
    """The form or its review, or None once the change stands."""
    now, context = timezone.now(), {"title": title, "form": form, **context}
    if not form.is_valid() or "back" in request.POST:
        return page(request, "guided", **context)
    change = form.change()
    try:
        if "reviewed" in request.POST and _confirm(request, change):
            return None
        lines = change.consequences(now=now)
    except changes.AlreadyDone:
        messages.info(request, "That is already recorded, so nothing more was changed.")
        return None
    except changes.CannotChange as error:
        form.add_error(None, str(error))
        return page(request, "guided", **context)
    return page(request, "review", lines=lines, reviewed=changes.fingerprint(lines), **context)


def _confirm(request: HttpRequest, change: changes.Change) -> bool:
    reviewed, sender = request.POST["reviewed"], request.user.get_username()
    try:
        changes.carry_out(change, reviewed=reviewed, sender=sender, now=timezone.now())
    except changes.ReviewOutdated:
        messages.warning(request, _OUTDATED)
        return False
    except OperationalError as error:
        if not is_busy(error):
            raise
        messages.error(request, _BUSY)
        return False
    messages.success(request, f"The change at {change.point} is recorded.")
    return True
