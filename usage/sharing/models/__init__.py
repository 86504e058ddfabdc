from usage.sharing.models.audits import AuditRead
from usage.sharing.models.authorisations import AuthorisedPoint, CustomerAuthorisation, Reach
from usage.sharing.models.clients import Call, PersonalToken, RequestCount
from usage.sharing.models.history import AccessLogEntry, ConsentChange
from usage.sharing.models.third_parties import ThirdParty
from usage.sharing.models.tokens import AccessToken, DeviceGrant, Grant, IDToken, RefreshToken
from usage.sharing.notifications.models import Attempt, Notification, OutboxEntry, Receiver

__all__ = [
    "AccessLogEntry",
    "AccessToken",
    "Attempt",
    "AuditRead",
    "AuthorisedPoint",
    "Call",
    "ConsentChange",
    "CustomerAuthorisation",
    "DeviceGrant",
    "Grant",
    "IDToken",
    "Notification",
    "OutboxEntry",
    "PersonalToken",
    "Reach",
    "Receiver",
    "RefreshToken",
    "RequestCount",
    "ThirdParty",
]
