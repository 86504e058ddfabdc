"""Bearer tokens (RFC 6750) for API views. A token in a query or a body is never looked at."""

from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest
from django.utils import timezone
from rest_framework import exceptions
from rest_framework.authentication import BaseAuthentication
from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.views import APIView

from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.scopes import USAGE
from usage.sharing.tokens import caller_for_token

_CHALLENGE = 'Bearer realm="meterport"'


class BearerAuthentication(BaseAuthentication):
    """The request stays anonymous: a token never acts as the customer's login."""

    def authenticate(self, request: Request) -> tuple[AnonymousUser, ThirdPartyCaller] | None:
        token = bearer_token(request)
        if token is None:
            return None
        caller = caller_for_token(token, now=timezone.now())
        if caller is None:
            raise exceptions.AuthenticationFailed(
                "The access token is unknown, has expired or has been revoked.", "invalid_token"
            )
        return AnonymousUser(), caller

    def authenticate_header(self, request: Request) -> str:
        sent = bearer_token(request) is not None
        return f'{_CHALLENGE}, error="invalid_token"' if sent else _CHALLENGE


class InsufficientScope(exceptions.PermissionDenied):
    default_code = "insufficient_scope"

    def __init__(self, scope: str) -> None:
        super().__init__(f"This needs a token with the scope '{scope}'.")
        # The framework's exception handler sends this as WWW-Authenticate.
        self.auth_header = f'{_CHALLENGE}, error="insufficient_scope", scope="{scope}"'


class HasScope(BasePermission):
    """Needs a token with the view's `required_scope`, which is `usage` unless it says otherwise."""

    def has_permission(self, request: Request, view: APIView) -> bool:
        scope = getattr(view, "required_scope", USAGE)
        if scope not in caller_of(request).scopes:
            raise InsufficientScope(scope)
        return True


def caller_of(request: Request) -> ThirdPartyCaller:
    caller: object = request.auth
    if not isinstance(caller, ThirdPartyCaller):
        raise exceptions.NotAuthenticated("Send an access token as 'Authorization: Bearer TOKEN'.")
    return caller


def bearer_token(request: HttpRequest) -> str | None:
    scheme, _, token = request.headers.get("Authorization", "").strip().partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None
