"""A developer's session, which lies beside any User's so that both can be logged in at once."""

from collections.abc import Callable
from datetime import datetime
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib import auth
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache

from portal.developers.models import Developer, SandboxLogin
from usage.sqlite import journal

_KEY = "developer"


def log_in(request: HttpRequest, developer: Developer, *, now: datetime) -> None:
    request.session.cycle_key()
    request.session[_KEY] = [developer.pk, developer.get_session_auth_hash()]
    request.session.set_expiry(0)
    journal.update(developer, last_login=now)


def log_in_to_sandbox(request: HttpRequest, login: SandboxLogin, *, now: datetime) -> None:
    auth.login(request, login.user, settings.AUTHENTICATION_BACKENDS[0])
    log_in(request, login.developer, now=now)  # A change of User empties the session.


def developer_of(request: HttpRequest) -> Developer | None:
    pk, proof = request.session.get(_KEY, (None, ""))
    found = pk and Developer.objects.filter(pk=pk, is_active=True).first()
    return found if found and constant_time_compare(proof, found.get_session_auth_hash()) else None


def developer_required(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """The view is passed the developer after the request."""

    @wraps(view)
    def checked(request: HttpRequest, **arguments: Any) -> HttpResponse:
        developer = developer_of(request)
        return view(request, developer, **arguments) if developer else redirect("developers:login")

    return never_cache(checked)
