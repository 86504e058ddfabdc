from typing import Any

from usage.sharing.api.description import REFUSALS
from usage.sharing.espi.addresses import PATH as ESPI


def own_api_only(endpoints: list[Any]) -> list[Any]:
    """OpenADE and CTS have schemas of their own."""
    return [endpoint for endpoint in endpoints if endpoint[0].startswith("/api/v1/")]


def add_standard_routes(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    """OAuth, OpenADE and Green Button, whose views do not describe themselves."""
    result["paths"] |= _STANDARD_ROUTES
    return result


def _query(**meanings: str) -> list[dict[str, Any]]:
    return [
        {"in": "query", "name": name, "description": meaning, "schema": {"type": "string"}}
        for name, meaning in meanings.items()
    ]


def _content(kind: str, **meanings: str) -> dict[str, Any]:
    members = {
        name: {"type": "integer" if name == "expires_in" else "string", "description": meaning}
        for name, meaning in meanings.items()
    }
    return {"content": {kind: {"schema": {"type": "object", "properties": members}}}}


def _answers(meanings: dict[int, str], **success: Any) -> dict[str, Any]:
    return {
        str(status): {"description": meaning, **(success if status == 200 else {})}
        for status, meaning in meanings.items()
    }


_FORM = "application/x-www-form-urlencoded"
_CLIENT = {
    "client_id": "Unless it is sent by HTTP Basic.",
    "client_secret": "Unless it is sent by HTTP Basic. A public client has none.",
}
_OAUTH_REFUSALS = {400: "See error and error_description.", 401: "A wrong client ID or secret."}
_AUTHORIZE = {
    "operationId": "authorize",
    "tags": ["oauth"],
    "summary": "Ask for consent",
    "description": "Send the customer's browser here.",
    "parameters": _query(
        response_type="Always code.",
        client_id="The application's.",
        redirect_uri="One that is registered.",
        scope="usage (the default), account, or a Green Button scope such as FB=1_3_4_5_15.",
        state="Comes back unchanged.",
        code_challenge="PKCE. A public client must send it.",
        code_challenge_method="Always S256.",
    ),
    "responses": _answers(
        {
            200: "The consent page.",
            302: "To the login page, or to redirect_uri with code or error.",
            400: "An unknown client or redirect URI.",
            403: "The application is not approved for this customer.",
        }
    ),
}
_TOKEN = {
    "operationId": "token",
    "tags": ["oauth"],
    "summary": "Get a token",
    "requestBody": _content(
        _FORM,
        grant_type="authorization_code, refresh_token or client_credentials.",
        code="From the redirect.",
        redirect_uri="As in the request for consent.",
        code_verifier="If a code_challenge was sent.",
        refresh_token="It works once.",
        scope="To ask for less than was granted. For Green Button's client and registration "
        "tokens, FB=34_35 and FB=36_40.",
        **_CLIENT,
    ),
    "responses": _answers(
        {200: "The tokens.", **_OAUTH_REFUSALS},
        **_content(
            "application/json",
            access_token="Send it as a bearer token.",
            token_type="Always Bearer.",
            expires_in="Seconds.",
            refresh_token="Not with client_credentials.",
            scope="What was granted.",
            resourceURI="The Green Button feed that this token reads.",
            authorizationURI="Its Green Button Authorization, or the list of them.",
            customerResourceURI="The feed of account details, if they were granted.",
        ),
    ),
}
_REVOKE = {
    "operationId": "revoke",
    "tags": ["oauth"],
    "summary": "Give up a token",
    "description": "Revoking a customer's token ends that authorisation.",
    "requestBody": _content(_FORM, token="An access or refresh token.", **_CLIENT),
    "responses": _answers({200: "The token no longer works.", **_OAUTH_REFUSALS}),
}
_OPENADE = {
    "operationId": "read_openade",
    "tags": ["openade"],
    "summary": "Read an OpenADE batch",
    "description": "Electric energy only. Follow the Link header for further chunks.",
    "security": [{"bearerToken": []}],
    "parameters": _query(
        start="Readings that start from this RFC 3339 time, or from midnight UTC on a date.",
        end="Readings that start before this time or date.",
        since="The cursor from an earlier batch, for what was added or corrected after it.",
        page="Comes in the Link header.",
    ),
    "responses": _answers(
        {200: "An EnergyUsageInformation document: see /openade/v1/schema.xsd.", **REFUSALS},
        content={"application/xml": {"schema": {"type": "string"}}},
    ),
}
_WITHDRAWALS = {
    "operationId": "read_withdrawals",
    "tags": ["openade"],
    "summary": "Learn of withdrawn readings",
    "security": [{"bearerToken": []}],
    "parameters": _query(since="The cursor from an earlier batch."),
    "responses": _answers({200: "What was withdrawn after the cursor.", **REFUSALS}),
}
_WINDOWS = {
    "published-min": "Whole days of readings that end after this RFC 3339 time, date or Unix time.",
    "published-max": "Whole days of readings that start before this time.",
    "updated-min": "What last changed from this time.",
    "updated-max": "What last changed before this time.",
    "start-index": "The first entry, counted from 1.",
    "max-results": "The most entries. A next link gives the rest.",
    "since": "The Meterport-Cursor header of an earlier pull, for each day and bill changed since.",
}


def _espi(name: str, summary: str, description: str, **query: str) -> dict[str, Any]:
    item = {"in": "path", "name": "id", "required": True, "schema": {"type": "string"}}
    return {
        "operationId": name,
        "tags": ["green button"],
        "summary": summary,
        "description": description,
        "security": [{"bearerToken": []}],
        "parameters": [item | {"description": "From the token reply."}, *_query(**query)],
        "responses": _answers({200: "Done. Any body is Atom.", **REFUSALS}),
    }


_SUBSCRIPTION = _espi(
    "read_subscription",
    "Read one customer's Green Button feed",
    "The resourceURI of a customer's token. Each entry's links can be read with that token too.",
    **_WINDOWS,
)
_BULK = _espi(
    "read_bulk",
    "Read every customer's Green Button feed",
    "The resourceURI of a client-credentials token. Follow the Link header for further chunks.",
    **_WINDOWS,
)
_CUSTOMER = _espi(
    "read_customer", "Read account details", "The customerResourceURI of a customer's token."
)
_AUTHORIZATION = _espi(
    "read_authorization",
    "Read an authorisation",
    "With a client-credentials token. Leave out the ID to list them. An ended one has status 0.",
)
_END = _espi("delete_authorization", "End an authorisation", "With a client-credentials token.")
_STANDARD_ROUTES = {
    "/oauth/authorize/": {"get": _AUTHORIZE},
    "/oauth/token/": {"post": _TOKEN},
    "/oauth/revoke/": {"post": _REVOKE},
    "/openade/v1/usage": {"get": _OPENADE},
    "/openade/v1/withdrawals": {"get": _WITHDRAWALS},
    f"{ESPI}/Batch/Subscription/{{id}}": {"get": _SUBSCRIPTION},
    f"{ESPI}/Batch/Bulk/{{id}}": {"get": _BULK},
    f"{ESPI}/Batch/RetailCustomer/{{id}}": {"get": _CUSTOMER},
    f"{ESPI}/Authorization/{{id}}": {"get": _AUTHORIZATION, "delete": _END},
}
