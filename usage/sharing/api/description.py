"""The OpenAPI description of the routes in `views`."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema

from usage.sharing.api.queries import MOST_READINGS, POINTS_LISTED, POINTS_READ

_SCHEME = "bearerToken"
TOKEN: Any = {_SCHEME: []}


class _Bearer(OpenApiAuthenticationExtension):
    target_class = "usage.sharing.api.views.AnyToken"
    name = _SCHEME

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        description = "An OAuth access token or, under /api/v1/, a customer's personal token."
        return {"type": "http", "scheme": "bearer", "description": description}


def _field(description: str, kind: str = "string", **rest: Any) -> dict[str, Any]:
    return {"type": kind, "description": description, **rest}


def _list(description: str, **properties: Any) -> dict[str, Any]:
    return _field(description, "array", items={"type": "object", "properties": properties})


def _page(**more_of_series: Any) -> dict[str, Any]:
    series = _list(
        "What this token may read there.",
        channel=_field("Tells apart series that measure the same. Often empty."),
        kind=_field("energy, volume, demand, register or temperature."),
        direction=_field("Delivered to the customer, received from them, or net."),
        unit=_field("Such as kWh, therm or gal."),
        currency=_field("Of the costs.", nullable=True),
        daily_only=_field("Whether only daily totals are shared.", "boolean"),
        **more_of_series,
    )
    points = _list(
        "In order of ID.",
        id=_field("As in OpenADE and CTS. For a personal token, the utility's own ID."),
        commodity=_field("Such as electricity, gas or water."),
        time_zone=_field("The IANA zone that defines its days."),
        name=_field("Only with the account scope, or a personal token."),
        address=_field("Only with the account scope, or a personal token."),
        series=series,
    )
    following = _field("The next page's address, which is also in the Link header.", nullable=True)
    return {"type": "object", "properties": {"points": points, "next": following}}


_READINGS = _list(
    "In order of time. A missing reading is left out.",
    start=_field("At the point's offset.", format="date-time"),
    end=_field("At the point's offset.", format="date-time"),
    value=_field("An exact decimal, in the series' unit.", format="decimal"),
    estimated=_field("Whether any of it is an estimate.", "boolean"),
    quality=_field("Labels. None for a good reading.", "array", items={"type": "string"}),
    cost=_field("An exact decimal, where it is known.", format="decimal"),
)
ERROR = {"type": "object", "properties": {"detail": _field("What to fix.")}}
REFUSALS = {
    400: "A bad parameter, which the answer names.",
    401: "No live token.",
    403: "The token lacks the usage scope.",
    429: "Too many requests. Wait for Retry-After seconds.",
    503: "The database is busy or down. Wait for Retry-After seconds.",
}
_ERRORS: dict[Any, Any] = {code: OpenApiResponse(ERROR, why) for code, why in REFUSALS.items()}
_PARAMETERS = {
    "after": "Comes in the next page's address.",
    "point": "Only the point with this ID.",
    "start": "Readings that start from this RFC 3339 time, or from the point's midnight on a date.",
    "end": "Readings that start before this time or date.",
    "resolution": "Sum to local day, week, month or year (P1D, P1W, P1M, P1Y), or to a duration "
    "that divides a day, such as PT1H. Series that cannot be summed are left out.",
    "partial": "true also gives sums that lack readings, with the quality incomplete.",
    "format": "json (the default) or csv. Accept: text/csv does the same.",
}

points = extend_schema(
    operation_id="list_points",
    tags=["usage"],
    summary="List points",
    description=f"The points that the token can read, {POINTS_LISTED} to a page.",
    parameters=[OpenApiParameter("after", description=_PARAMETERS["after"])],
    responses={200: OpenApiResponse(_page(), "A page of points."), **_ERRORS},
)
usage = extend_schema(
    operation_id="read_usage",
    tags=["usage"],
    summary="Read usage",
    description=f"A page has up to {POINTS_READ} whole points and draws on up to "
    f"{MOST_READINGS:,} stored readings. A point with more gets 400: ask for a shorter period.",
    parameters=[OpenApiParameter(name, description=text) for name, text in _PARAMETERS.items()],
    responses={
        (200, "application/json"): OpenApiResponse(_page(readings=_READINGS), "A page of usage."),
        (200, "text/csv"): OpenApiResponse({"type": "string"}, "A page of usage."),
        404: OpenApiResponse(ERROR, "The token can read no such point."),
        **_ERRORS,
    },
)
