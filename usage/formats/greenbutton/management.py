"""ESPI's resources about access itself: Authorization, ApplicationInformation, ServiceStatus."""

from collections.abc import Sequence
from dataclasses import dataclass

from usage.formats.greenbutton.atom import text_element
from usage.formats.greenbutton.resources import resource

_LONGEST_TEXT, _LONGEST_DURATION = 256, 2**32 - 1
_REVIEW, _PRODUCTION = 1, 2


@dataclass(frozen=True, slots=True, kw_only=True)
class Authorization:
    active: bool
    granted: int
    ends: int | None  # Of access.
    data_from: int | None
    token_expires: int
    grant_type: str
    scope: str
    resource_uri: str
    authorization_uri: str
    customer_resource_uri: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Application:
    custodian_id: str
    approved: bool
    name: str
    description: str
    website: str
    contact: str
    client_id: str
    registered: int
    redirect_uris: Sequence[str]
    scopes: Sequence[str]
    notify_uri: str
    authorization_endpoint: str
    token_endpoint: str
    bulk_uri: str
    resource_endpoint: str
    own_uri: str


def authorization(grant: Authorization) -> str:
    children = (
        _interval("authorizedPeriod", grant.granted, grant.ends)
        + _interval("publishedPeriod", grant.data_from or 0, grant.ends)
        + _texts(
            status=int(grant.active),
            expires_at=grant.token_expires,
            grant_type=grant.grant_type,
            scope=grant.scope,
            token_type="Bearer",
            resourceURI=grant.resource_uri,
            authorizationURI=grant.authorization_uri,
            customerResourceURI=grant.customer_resource_uri,
        )
    )
    return resource("Authorization", children)


def application_information(client: Application) -> str:
    """The schema requires the secret and the registration token. Both are given empty."""
    children = _texts(
        dataCustodianId=client.custodian_id[:64],
        dataCustodianApplicationStatus=_PRODUCTION if client.approved else _REVIEW,
        thirdPartyApplicationDescription=client.description[:_LONGEST_TEXT],
        thirdPartyNotifyUri=client.notify_uri,
        authorizationServerAuthorizationEndpoint=client.authorization_endpoint,
        authorizationServerTokenEndpoint=client.token_endpoint,
        dataCustodianBulkRequestURI=client.bulk_uri,
        dataCustodianResourceEndpoint=client.resource_endpoint,
        client_secret="",
        client_name=client.name[:_LONGEST_TEXT],
        client_uri=client.website or None,
        redirect_uri=client.redirect_uris or "",
        client_id=client.client_id,
        software_id="",
        software_version="",
        client_id_issued_at=client.registered,
        client_secret_expires_at=0,
        contacts=client.contact or None,
        token_endpoint_auth_method="client_secret_basic",
        scope=client.scopes,
        grant_types=["authorization_code", "refresh_token", "client_credentials"],
        response_types="code",
        registration_client_uri=client.own_uri,
        registration_access_token="",
    )
    return resource("ApplicationInformation", children)


def service_status() -> str:
    """A whole document, since this resource alone has no Atom wrapper. Whoever answers is up."""
    status = resource("ServiceStatus", _texts(currentStatus=1))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{status}\n'


def _interval(name: str, start: int, end: int | None) -> str:
    """A duration of 0 stands for no end."""
    duration = 0 if end is None else min(max(end - start, 1), _LONGEST_DURATION)
    return f"<{name}><duration>{duration}</duration><start>{start}</start></{name}>"


def _texts(**children: int | str | Sequence[str] | None) -> str:
    """An element for each value, in order: none for None, and several for a list."""
    return "".join(
        text_element(name, str(one))
        for name, value in children.items()
        for one in ([value] if isinstance(value, int | str) else value or ())
    )
