"""The routes that clients call themselves: token, revocation and server metadata."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import reverse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST, require_safe
from oauthlib import oauth2

from usage.sharing.oauth import server
from usage.sharing.oauth.validator import ISSUER_HEADER
from usage.sharing.scopes import RIGHTS

_CLIENT_AUTHENTICATION = ["client_secret_basic", "client_secret_post", "none"]


@csrf_exempt
@require_POST
@sensitive_post_parameters()
def token(request: HttpRequest) -> HttpResponse:
    return _answer(request, server.token_endpoint.create_token_response, needs="grant_type")


@csrf_exempt
@require_POST
@sensitive_post_parameters()
def revoke(request: HttpRequest) -> HttpResponse:
    return _answer(request, server.revocation_endpoint.create_revocation_response, needs="token")


@require_safe
def metadata(request: HttpRequest) -> HttpResponse:
    """RFC 8414."""
    issuer = server.issuer(request)
    return JsonResponse(
        {
            "issuer": issuer,
            "authorization_endpoint": issuer + reverse("oauth:authorize"),
            "token_endpoint": issuer + reverse("oauth:token"),
            "revocation_endpoint": issuer + reverse("oauth:revoke"),
            "scopes_supported": list(RIGHTS),
            "response_types_supported": ["code"],
            "response_modes_supported": ["query"],
            "grant_types_supported": list(server.GRANTS),
            "code_challenge_methods_supported": ["S256"],
            "token_endpoint_auth_methods_supported": _CLIENT_AUTHENTICATION,
            "revocation_endpoint_auth_methods_supported": _CLIENT_AUTHENTICATION,
            "authorization_response_iss_parameter_supported": True,
        }
    )


def _answer(request: HttpRequest, endpoint: Callable[..., Any], *, needs: str) -> HttpResponse:
    credentials = request.headers.get("Authorization", "")
    try:
        if request.GET or not request.POST.get(needs):
            raise oauth2.InvalidRequestError(
                f"Send {needs} and every other parameter in the body, not in the URL, "
                "as application/x-www-form-urlencoded."
            )
        if not credentials.isascii():
            raise oauth2.InvalidClientError()
        form = server.encode_parameters(request.POST)
        passed = {"HTTP_AUTHORIZATION": credentials, ISSUER_HEADER: server.issuer(request)}
        _, body, status = endpoint(request.path, "POST", form, passed)
    except oauth2.OAuth2Error as error:
        body, status = error.json, error.status_code
    headers = {"Cache-Control": "no-store", "Pragma": "no-cache"}
    if status == 401:
        headers["WWW-Authenticate"] = 'Basic realm="meterport"'
    return HttpResponse(body, "application/json", status, headers=headers)
