"""A staff session does nothing until it has shown the login's present second factor."""

from collections.abc import Callable
from typing import Any

from allauth.mfa import signals
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.contrib import auth
from django.contrib.auth.views import redirect_to_login
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.urls import Resolver404, resolve, reverse

from portal.demo.models import Demo

Respond = Callable[[HttpRequest], HttpResponse]

_SHOWN = "second_factor"
_OPEN_BEFORE_ENROLMENT = {
    "account_logout",
    "account_reauthenticate",
    "accounts:again",
    "accounts:two-factor-needed",
    "healthz",
    "mfa_activate_totp",
}


def is_required_of(user: Any) -> bool:
    is_staff = user.is_staff or user.is_superuser
    return is_staff and settings.STAFF_NEED_TWO_FACTOR and not Demo.objects.exists()


def require_of_staff(respond: Respond) -> Respond:
    def check(request: HttpRequest) -> HttpResponse:
        if settings.SESSION_COOKIE_NAME not in request.COOKIES or request.path.startswith(
            "/brand/"
        ):
            return respond(request)
        if not is_required_of(request.user):
            return respond(request)
        factor = _factor_of(request.user)
        if request.session.get(_SHOWN) != factor:
            # It was opened before enrolment or with a lost phone, perhaps by somebody else.
            auth.logout(request)
            return redirect_to_login(request.get_full_path())
        if factor is None and not _is_open(request.path_info):
            return redirect_to_login(request.get_full_path(), reverse("accounts:two-factor-needed"))
        return respond(request)

    return check


def _factor_of(user: Any) -> int | None:
    apps = Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP)
    return apps.values_list("pk", flat=True).first()


def _is_open(path: str) -> bool:
    try:
        return resolve(path).view_name in _OPEN_BEFORE_ENROLMENT
    except Resolver404:
        return False


@receiver([signals.authenticator_used, signals.authenticator_added, signals.authenticator_removed])
def _note_shown(request: HttpRequest, user: Any, **_: Any) -> None:
    request.session[_SHOWN] = _factor_of(user)
