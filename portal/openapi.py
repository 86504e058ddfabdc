from typing import Any

from usage.formats.greenbutton import atom
from usage.sharing.api.description import ERROR, REFUSALS, TOKEN
from usage.sharing.espi.addresses import PATH as ESPI

_JSON = "application/json"
_TEXT = {"type": "string"}


def own_api_only(endpoints: list[Any]) -> list[Any]:
    """OpenADE and CTS have schemas of their own."""
    return [endpoint for endpoint in endpoints if endpoint[0].startswith("/api/v1/")]


def add_standard_routes(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    """OAuth, OpenADE and Green Button, whose views do not describe themselves."""
    for methods in result["paths"].values():
        for operation in methods.values():
            for status in (429, 503):  # From the throttle and the middleware, whatever the view.
                operation["responses"].setdefault(str(status), _refusal(REFUSALS[status]))
    result["paths"] |= _STANDARD_ROUTES
    return result


def _operation(
    tag: str, name: str, summary: str, responses: dict[int, Any], **rest: Any
) -> dict[str, Any]:
    """A response is an object, or the description of one whose body is not described."""
    answers = {
        str(status): {"description": answer} if isinstance(answer, str) else answer
        for status, answer in responses.items()
    }
    return {"operationId": name, "tags": [tag], "summary": summary, **rest, "responses": answers}


def _for_token(
    tag: str, name: str, summary: str, responses: dict[int, Any], **rest: Any
) -> dict[str, Any]:
    refusals = {status: _refusal(meaning) for status, meaning in REFUSALS.items()}
    return _operation(tag, name, summary, responses | refusals, security=[TOKEN], **rest)


def _refusal(meaning: str) -> dict[str, Any]:
    return _body(meaning, _JSON, ERROR)


def _body(meaning: str, kind: str, schema: dict[str, Any]) -> dict[str, Any]:
    return {"description": meaning, "content": {kind: {"schema": schema}}}


def _object(**meanings: str) -> dict[str, Any]:
    members = {
        name: {"type": "integer" if name == "expires_in" else "string", "description": meaning}
        for name, meaning in meanings.items()
    }
    return {"type": "object", "properties": members}


def _query(**meanings: str) -> list[dict[str, Any]]:
    return [
        {"in": "query", "name": name, "description": meaning, "schema": _TEXT}
        for name, meaning in meanings.items()
    ]


def _for_client(name: str, summary: str, done: Any, form: dict[str, str], **rest: Any) -> Any:
    members = _object(
        **form,
        client_id="Unless it is sent by HTTP Basic.",
        client_secret="Unless it is sent by HTTP Basic. A public client has none.",
    )
    body = _body("The parameters.", "application/x-www-form-urlencoded", members)
    answers = {200: done, 400: "See error and error_description.", 401: "A wrong ID or secret."}
    return _operation("oauth", name, summary, answers, requestBody=body, **rest)


def _espi(name: str, summary: str, description: str, done: Any = None, **query: str) -> Any:
    item = {"in": "path", "name": "id", "required": True, "schema": _TEXT}
    answers = {
        200: done or _body("Atom.", atom.CONTENT_TYPE, _TEXT),
        404: _refusal("The token can read no such thing."),
    }
    parameters = [item | {"description": "From the token reply."}, *_query(**query)]
    return _for_token(
        "green button", name, summary, answers, description=description, parameters=parameters
    )


_AUTHORIZE = _operation(
    "oauth",
    "authorize",
    "Ask for consent",
    {
        200: "The consent page.",
        302: "To the login page, or to redirect_uri with code or error.",
        400: "An unknown client or redirect URI.",
        403: "The application is not approved for this customer.",
    },
    description="Send the customer's browser here.",
    parameters=_query(
        response_type="Always code.",
        client_id="The application's.",
        redirect_uri="One that is registered.",
        scope="usage (the default), account, or a Green Button scope such as FB=1_3_4_5_15.",
        state="Comes back unchanged.",
        code_challenge="PKCE. A public client must send it.",
        code_challenge_method="Always S256.",
    ),
)
_TOKENS = _object(
    access_token="Send it as a bearer token.",
    token_type="Always Bearer.",
    expires_in="Seconds.",
    refresh_token="Not with client_credentials.",
    scope="What was granted.",
    resourceURI="The Green Button feed that this token reads.",
    authorizationURI="Its Green Button Authorization, or the list of them.",
    customerResourceURI="The feed of account details, if they were granted.",
)
_TOKEN = _for_client(
    "token",
    "Get a token",
    _body("The tokens.", _JSON, _TOKENS),
    {
        "grant_type": "authorization_code, refresh_token or client_credentials.",
        "code": "From the redirect.",
        "redirect_uri": "As in the request for consent.",
        "code_verifier": "If a code_challenge was sent.",
        "refresh_token": "It works once.",
        "scope": "To ask for less than was granted. For Green Button's client and registration "
        "tokens, FB=34_35 and FB=36_40.",
    },
)
_REVOKE = _for_client(
    "revoke",
    "Give up a token",
    "The token no longer works.",
    {"token": "An access or refresh token."},
    description="Revoking a customer's token ends that authorisation.",
)
_OPENADE = _for_token(
    "openade",
    "read_openade",
    "Read an OpenADE batch",
    {200: _body("EnergyUsageInformation: see /openade/v1/schema.xsd.", "application/xml", _TEXT)},
    description="Electric energy only. Follow the Link header for further chunks.",
    parameters=_query(
        start="Readings that start from this RFC 3339 time, or from midnight UTC on a date.",
        end="Readings that start before this time or date.",
        since="The cursor from an earlier batch, for what was added or corrected after it.",
        page="Comes in the Link header.",
    ),
)
_WITHDRAWALS = _for_token(
    "openade",
    "read_withdrawals",
    "Learn of withdrawn readings",
    {200: _body("What was withdrawn after the cursor.", _JSON, {"type": "object"})},
    parameters=_query(since="The cursor from an earlier batch."),
)
_WINDOWS = {
    "published-min": "Whole days of readings that end after this RFC 3339 time, date or Unix time.",
    "published-max": "Whole days of readings that start before this time.",
    "updated-min": "What last changed from this time.",
    "updated-max": "What last changed before this time.",
    "start-index": "The first entry, counted from 1.",
    "max-results": "The most entries. A next link gives the rest.",
    "since": "The Meterport-Cursor header of an earlier pull, for each day and bill changed since.",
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
_END = _espi(
    "delete_authorization",
    "End an authorisation",
    "With a client-credentials token.",
    "It is ended.",
)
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
