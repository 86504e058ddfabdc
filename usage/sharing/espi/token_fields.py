"""What a token reply tells a Green Button client about where to use the token."""

from usage.sharing import scopes
from usage.sharing.espi.addresses import Addresses


def token_fields(
    addresses: Addresses, *, scope: str, authorisation_id: int | None
) -> dict[str, str]:
    rights = scopes.rights_of(scope)
    if authorisation_id is None:
        registers = scopes.REGISTRATION in rights
        return {
            "resourceURI": addresses.application_information if registers else addresses.bulk,
            "authorizationURI": addresses.client_authorization,
        }
    fields = {
        "resourceURI": addresses.resource(authorisation_id),
        "authorizationURI": addresses.authorization(authorisation_id),
    }
    if scopes.ACCOUNT in rights:
        fields["customerResourceURI"] = addresses.customer_resource(authorisation_id)
    return fields
