"""The page that makes and revokes a calendar link, and the feed behind the link."""

from typing import cast

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from market.calendar import links
from market.calendar.feed import DAYS_AHEAD, DAYS_BACK, write_feed
from market.models import Party
from market.pages.access import Visitor, party_view, visitor_view
from usage.sharing.oauth.server import issuer


@require_http_methods(["GET", "HEAD", "POST"])
@party_view
def page(request: HttpRequest, party: Party) -> HttpResponse:
    user_id, address = cast(int, request.user.pk), ""
    if request.method == "POST":
        secret = links.make_link(party, user_id=user_id, now=timezone.now())
        address = issuer(request) + reverse("market:calendar-feed", args=[secret])
    context = {
        "party": party,
        "link": links.links_of(party, user_id=user_id).first(),
        "address": address,
        "webcal": "webcal:" + address.partition(":")[2],
        "days_back": DAYS_BACK,
        "days_ahead": DAYS_AHEAD,
    }
    return render(request, "market/calendar.html", context)


@require_POST
@visitor_view
def revoke(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    """Also for a party that has left the market."""
    if visitor.party:
        links.revoke_link(visitor.party, user_id=cast(int, request.user.pk))
        messages.success(request, "Your calendar link no longer works.")
    return redirect("market:calendar")


@require_safe
@never_cache
def feed(request: HttpRequest, secret: str) -> HttpResponse:
    if (party := links.party_for(secret)) is None:
        raise Http404
    body = write_feed(party, site=issuer(request), now=timezone.now())
    headers = {"X-Robots-Tag": "noindex"}
    return HttpResponse(body, content_type="text/calendar; charset=utf-8", headers=headers)
