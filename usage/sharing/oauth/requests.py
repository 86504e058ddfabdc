"""An authorization request, from its check to the redirect that answers it."""

from dataclasses import dataclass
from typing import Self

from django.http import QueryDict
from oauthlib import oauth2
from oauthlib.common import add_params_to_uri

from usage.sharing.models import CustomerAuthorisation, ThirdParty
from usage.sharing.oauth.server import authorization_endpoint, encode_parameters


@dataclass(frozen=True, slots=True)
class AuthorizationRequest:
    third_party: ThirdParty
    scope: str
    redirect_uri: str
    state: str | None
    query: str

    @classmethod
    def check(cls, sent: QueryDict) -> Self:
        """Raises an OAuth2Error: a FatalClientError if the client cannot be told of it."""
        query = encode_parameters(sent)
        scopes, found = authorization_endpoint.validate_authorization_request(f"?{query}")
        client = found["request"].client
        return cls(client, " ".join(scopes), found["redirect_uri"], found["state"], query)

    def allowed(self, authorisation: CustomerAuthorisation) -> str:
        """Issue a code. Gives the address that hands it to the client."""
        headers, _, _ = authorization_endpoint.create_authorization_response(
            f"?{self.query}", credentials={"authorisation": authorisation}
        )
        return headers["Location"]

    def declined(self) -> str:
        """The address that tells the client of a refusal."""
        error = oauth2.AccessDeniedError("The customer declined.", state=self.state)
        return add_params_to_uri(self.redirect_uri, error.twotuples)
