"""The OAuth 2 server: oauthlib's endpoints, with only the grants and parameters that we offer."""

import re
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.http import HttpRequest, QueryDict
from oauthlib import oauth2

from usage.sharing.oauth.validator import Validator
from usage.sharing.tokens import ACCESS_TOKEN_LIFETIME

MAX_PARAMETER = 2048

# Any other is ignored, so a client cannot reach oauthlib's options or skip the consent page.
_PARAMETERS = (
    "client_id",
    "client_secret",
    "code",
    "code_challenge",
    "code_challenge_method",
    "code_verifier",
    "grant_type",
    "redirect_uri",
    "refresh_token",
    "response_type",
    "scope",
    "state",
    "token",
)


def issuer(request: HttpRequest) -> str:
    return settings.METERPORT_URL or request.build_absolute_uri("/").rstrip("/")


def encode_parameters(sent: QueryDict) -> str:
    """The parameters that we know, encoded for oauthlib. An empty one counts as not sent."""
    known = {}
    for name in _PARAMETERS:
        values = sent.getlist(name)
        if len(values) > 1:
            raise oauth2.InvalidRequestFatalError(f"{name} was sent more than once.")
        value = "".join(values)
        if len(value) > MAX_PARAMETER or not value.isprintable():
            raise oauth2.InvalidRequestFatalError(
                f"{name} must be at most {MAX_PARAMETER} characters, with no control characters."
            )
        if name == "scope":
            value = " ".join(dict.fromkeys(value.split()))
        if value:
            known[name] = value
    return urlencode(known)


def _require_s256(request: Any) -> dict[str, str]:
    challenge, method = request.code_challenge, request.code_challenge_method
    well_formed = method == "S256" and re.fullmatch(r"[A-Za-z0-9_-]{43}", challenge or "")
    if (challenge or method) and not well_formed:
        raise oauth2.InvalidRequestError(
            "PKCE needs code_challenge_method=S256 and a code_challenge of 43 characters.",
            request=request,
        )
    return {}


_validator = Validator()
_bearer = oauth2.BearerToken(_validator, expires_in=int(ACCESS_TOKEN_LIFETIME.total_seconds()))
_code_grant = oauth2.AuthorizationCodeGrant(_validator, post_auth=[_require_s256])

GRANTS = {
    "authorization_code": _code_grant,
    "refresh_token": oauth2.RefreshTokenGrant(_validator),
    "client_credentials": oauth2.ClientCredentialsGrant(_validator),
}
authorization_endpoint = oauth2.AuthorizationEndpoint("code", _bearer, {"code": _code_grant})
# An unknown grant type falls to the default one, which refuses every name but its own.
token_endpoint = oauth2.TokenEndpoint("refresh_token", _bearer, GRANTS)
revocation_endpoint = oauth2.RevocationEndpoint(_validator)
