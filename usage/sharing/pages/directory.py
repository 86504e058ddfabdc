"""The directory of third parties that a login could share with."""

from typing import Any

from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Lower
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from usage.models import Customer
from usage.sharing.models import CustomerAuthorisation, ThirdParty

PER_PAGE = 12
LONGEST_SEARCH = 100


@never_cache
@require_safe
@login_required
def directory(request: HttpRequest) -> HttpResponse:
    search = "".join(c if c.isprintable() else " " for c in request.GET.get("q", ""))
    search = search.strip()[:LONGEST_SEARCH]
    sandbox = Customer.objects.filter(users=request.user.pk, sandbox=True).exists()
    # A made-up customer cannot share with any of them, and other developers' drafts are private.
    found = ThirdParty.objects.none() if sandbox else _listed(request.user, search)
    page = Paginator(found, PER_PAGE).get_page(request.GET.get("page"))
    context = {"page": page, "search": search, "sandbox": sandbox}
    return render(request, "sharing/directory.html", context)


def _listed(user: Any, search: str) -> QuerySet[ThirdParty]:
    """One with no redirect URI, such as a trader's own program, cannot ask for consent."""
    found = ThirdParty.objects.filter(approved=True, suspended=False).exclude(redirect_uris="")
    for word in search.split():
        found = found.filter(
            Q(name__icontains=word) | Q(purpose__icontains=word) | Q(website__icontains=word)
        )
    own = CustomerAuthorisation.objects.live(timezone.now()).filter(customer__users=user.pk)
    connected = Exists(own.filter(third_party=OuterRef("pk")))
    return found.annotate(connected=connected).order_by(Lower("name"), "pk")
