from usage.sharing.models.authorisations import (
    AccessLogEntry,
    AuthorisedPoint,
    CustomerAuthorisation,
)
from usage.sharing.models.third_parties import ThirdParty
from usage.sharing.models.tokens import AccessToken, Grant, IDToken, RefreshToken

__all__ = [
    "AccessLogEntry",
    "AccessToken",
    "AuthorisedPoint",
    "CustomerAuthorisation",
    "Grant",
    "IDToken",
    "RefreshToken",
    "ThirdParty",
]
