"""Our answers to oauthlib's questions. The toolkit's validator authenticates the clients.

What we attach to oauthlib's request is read back through `vars`, since a plain attribute
lookup on it would also find parameters that the client sent.
"""

from datetime import timedelta
from typing import Any

from django.utils import timezone
from django.utils.crypto import constant_time_compare
from oauth2_provider.oauth2_validators import OAuth2Validator
from oauthlib.oauth2.rfc6749 import errors

from usage.sharing import scopes as scope_rules
from usage.sharing.credentials import digest
from usage.sharing.espi.addresses import Addresses
from usage.sharing.espi.token_fields import token_fields
from usage.sharing.models import Grant, RefreshToken, ThirdParty
from usage.sharing.oauth import exchanges

CODE_LIFETIME = timedelta(minutes=5)
ISSUER_HEADER = "issuer"  # Set by our endpoint, which passes on no such header from the client.


class Validator(OAuth2Validator):
    def _load_application(self, client_id: str | None, request: Any) -> ThirdParty | None:
        if not client_id or not client_id.isprintable():
            return None
        request.client = ThirdParty.objects.filter(client_id=client_id, suspended=False).first()
        return request.client

    def _check_secret(self, provided_secret: str, stored_secret: str) -> bool:
        # A public client has no secret, and some libraries send an empty one on its behalf.
        return constant_time_compare(provided_secret and digest(provided_secret), stored_secret)

    def authenticate_client(self, request: Any, *args: Any, **kwargs: Any) -> bool:
        known = super().authenticate_client(request)
        return known and request.client_id in (None, request.client.client_id)

    def is_pkce_required(self, client_id: str, request: Any) -> bool:
        return request.client.is_public

    def get_default_scopes(self, client_id: str, request: Any, *args: Any, **kwargs: Any) -> Any:
        return [scope_rules.DEFAULT]

    def validate_scopes(
        self, client_id: str, scopes: list[str], client: ThirdParty, *args: Any, **kwargs: Any
    ) -> bool:
        request, scope = args[0], " ".join(scopes)
        try:
            scope_rules.green_button(scope)
        except ValueError as error:
            raise errors.InvalidScopeError(f"Bad scope: {error}.", request=request) from None
        asks_a_customer = request.response_type is not None
        rights = client.rights if asks_a_customer else client.rights | {scope_rules.REGISTRATION}
        if not scope_rules.is_within(scope, rights):
            allowed = ", ".join(sorted(client.rights))
            raise errors.InvalidScopeError(f"This client may ask for: {allowed}.", request=request)
        return True

    def save_authorization_code(
        self, client_id: str, code: dict[str, str], request: Any, *args: Any, **kwargs: Any
    ) -> None:
        authorisation = vars(request)["authorisation"]
        Grant.objects.create(
            application=request.client,
            authorisation=authorisation,
            user=authorisation.granted_by,
            code=digest(code["code"]),
            expires=authorisation.granted_at + CODE_LIFETIME,
            redirect_uri="" if request.using_default_redirect_uri else request.redirect_uri,
            scope=authorisation.scope,
            code_challenge=request.code_challenge or "",
            code_challenge_method=request.code_challenge_method or "",
        )

    def validate_code(
        self, client_id: str, code: str, client: ThirdParty, request: Any, *args: Any, **kwargs: Any
    ) -> bool:
        grant = Grant.objects.filter(application=client, code=digest(code)).first()
        # A spent code goes on, so that a replay which passes every other check ends its tokens.
        if grant is None or (grant.is_expired() and grant.redeemed_at is None):
            return False
        if request.code_verifier and not grant.code_challenge:
            raise errors.InvalidGrantError(
                "A code_verifier was sent, but the authorization request had no code_challenge.",
                request=request,
            )
        request.grant = grant
        request.scopes = grant.authorisation.scope.split()
        return True

    def get_code_challenge(self, code: str, request: Any) -> str | None:
        return vars(request)["grant"].code_challenge or None

    def get_code_challenge_method(self, code: str, request: Any) -> str | None:
        return vars(request)["grant"].code_challenge_method or None

    def confirm_redirect_uri(
        self, client_id: str, code: str, redirect_uri: str, client: Any, *args: Any, **kwargs: Any
    ) -> bool:
        request = args[0]
        named = vars(request)["grant"].redirect_uri
        if not named:
            return redirect_uri in client.redirect_uris.split()
        return redirect_uri == named and not request.using_default_redirect_uri

    def invalidate_authorization_code(self, *args: Any, **kwargs: Any) -> None:
        """`redeem_code` has spent it, in the transaction that made the tokens."""

    def validate_refresh_token(
        self, refresh_token: str, client: ThirdParty, request: Any, *args: Any, **kwargs: Any
    ) -> bool:
        own = RefreshToken.objects.filter(application=client).select_related("authorisation")
        request.presented = own.filter(token_checksum=digest(refresh_token)).first()
        return request.presented is not None

    def get_original_scopes(
        self, refresh_token: str, request: Any, *args: Any, **kwargs: Any
    ) -> list[str]:
        return vars(request)["presented"].authorisation.scope.split()

    def is_within_original_scope(
        self, request_scopes: list[str], refresh_token: str, request: Any, *args: Any, **kwargs: Any
    ) -> bool:
        """Libraries repeat the scope that they first asked for, or last got. They get today's."""
        authorisation = vars(request)["presented"].authorisation
        request.scopes = authorisation.scope.split()
        earlier = authorisation.changes.values_list("earlier_scope", flat=True)
        known = [authorisation.requested_scope, *earlier]
        return any(set(request_scopes) == set(scope.split()) for scope in known)

    def save_bearer_token(
        self, token: dict[str, Any], request: Any, *args: Any, **kwargs: Any
    ) -> None:
        """Put our tokens into the response, in place of the ones that oauthlib drafted."""
        now, scope = timezone.now(), token["scope"]
        issued: exchanges.Tokens | None
        if request.grant_type == "client_credentials":
            issued = exchanges.issue_client_token(request.client, scope=scope, now=now)
        elif request.grant_type == "refresh_token":
            presented = vars(request)["presented"]
            issued = exchanges.rotate_refresh_token(presented, scope=scope, now=now)
        else:
            issued = exchanges.redeem_code(vars(request)["grant"], now=now)
        if issued is None:
            raise errors.InvalidGrantError("It was already used, or the authorisation has ended.")
        spent = vars(request).get("presented") or vars(request).get("grant")
        addresses = Addresses(request.client, request.headers[ISSUER_HEADER])
        pk = spent.authorisation_id if spent else None
        token.update(issued, **token_fields(addresses, scope=scope, authorisation_id=pk))

    def revoke_token(
        self, token: str, token_type_hint: str, request: Any, *args: Any, **kwargs: Any
    ) -> None:
        exchanges.revoke_token(request.client, token, now=timezone.now())
