"""The consent page, which is OAuth's authorization endpoint.

The form posts back to the same URL, so the client's request is checked afresh each time.
"""

from typing import Any
from urllib.parse import urlsplit

from django.contrib.auth.views import redirect_to_login
from django.db import transaction
from django.db.models import Count
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods
from oauthlib import oauth2
from oauthlib.common import add_params_to_uri

from usage.models import Customer
from usage.sharing import scopes
from usage.sharing.oauth.requests import AuthorizationRequest
from usage.sharing.oauth.server import issuer
from usage.sharing.operations import grant_authorisation
from usage.sharing.pages.forms import ConsentForm


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def authorize(request: HttpRequest) -> HttpResponse:
    try:
        asked = AuthorizationRequest.check(request.GET)
        if not request.user.is_authenticated:
            return redirect_to_login(request.get_full_path())
        if request.method == "POST" and "allow" not in request.POST:
            return _back_to_client(request, asked.declined())
        return _ask(request, asked)
    except oauth2.FatalClientError as error:
        unknown = isinstance(error, oauth2.InvalidClientIdError)
        # Green Button asks for 401 here, where OAuth's own answer is 400.
        status = 401 if unknown and scopes.is_green_button(request.GET.get("scope", "")) else 400
        context = {"error": error, "unknown": unknown}
        return render(request, "sharing/bad_request.html", context, status=status)
    except oauth2.OAuth2Error as error:
        return _back_to_client(request, error.in_uri(error.redirect_uri))


def _ask(request: HttpRequest, asked: AuthorizationRequest) -> HttpResponse:
    now = timezone.now()
    customers = _customers_with_points(request.user)
    context = {"third_party": asked.third_party, "query": asked.query}
    if not all(map(asked.third_party.may_reach, customers)):
        return render(request, "sharing/out_of_reach.html", context, status=403)
    if not customers:
        return render(request, "sharing/nothing_to_share.html", context)

    customer = _chosen(customers, request.GET.get("customer"))
    data = request.POST if request.method == "POST" else None
    form = ConsentForm(data, user=request.user, customer=customer, scope=asked.scope, now=now)
    if form.is_valid():
        with transaction.atomic():
            authorisation = grant_authorisation(
                third_party=asked.third_party,
                customer=customer,
                user=request.user,
                now=now,
                **form.terms,
            )
            return _back_to_client(request, asked.allowed(authorisation))

    earlier = customer.authorisations.live(now).filter(third_party=asked.third_party)
    rights = scopes.rights_of(asked.scope)
    details = {
        "form": form,
        "customer": customer,
        "customers": customers,
        "other_logins": customer.users.filter(is_active=True).count() - 1,
        "earlier": earlier.order_by("pk").last(),
        "wants_usage": scopes.USAGE in rights,
        "wants_bills": scopes.shares_bills(asked.scope),
        "wants_account": scopes.ACCOUNT in rights,
        "wants_trade": scopes.TRADE in rights,
        "return_host": urlsplit(asked.redirect_uri).hostname,
    }
    return render(request, "sharing/consent.html", {**context, **details})


def _customers_with_points(user: Any) -> list[Customer]:
    customers = Customer.objects.filter(users=user).annotate(held=Count("agreements__tenancies"))
    return list(customers.filter(held__gt=0).order_by("pk"))


def _chosen(customers: list[Customer], wanted: str | None) -> Customer:
    for customer in customers:
        if wanted in (None, str(customer.pk)):
            return customer
    raise Http404


def _back_to_client(request: HttpRequest, uri: str) -> HttpResponse:
    return HttpResponseRedirect(add_params_to_uri(uri, [("iss", issuer(request))]))
