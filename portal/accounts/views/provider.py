"""allauth's OpenID Connect views, with an answer for a provider that is down or talks nonsense."""

import logging
from collections.abc import Callable

from allauth.account.utils import get_next_redirect_url
from allauth.core import ratelimit
from allauth.socialaccount.providers.openid_connect import views
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from requests import RequestException

logger = logging.getLogger(__name__)


def login(request: HttpRequest, provider_id: str) -> HttpResponse:
    if request.method != "POST":
        return redirect("account_login")
    refusal = ratelimit.consume_or_429(request, action="provider_login")
    return refusal or _ask(views.login, request, provider_id)


def callback(request: HttpRequest, provider_id: str) -> HttpResponse:
    return _ask(views.callback, request, provider_id)


def _ask(view: Callable[..., HttpResponse], request: HttpRequest, provider_id: str) -> HttpResponse:
    try:
        return view(request, provider_id)
    except (RequestException, AttributeError, KeyError, TypeError, ValueError) as error:
        logger.warning("METERPORT_OIDC_URL: the provider gave no usable answer: %r", error)
        context = {"state": {"next": get_next_redirect_url(request)}}
        return render(request, "socialaccount/authentication_error.html", context, status=503)
