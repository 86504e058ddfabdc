"""The OpenAPI description of the routes in `views`, and of those for statements."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema

from market.schedules.exporting import FORMATS, SUBJECTS
from market.schedules.importing import TABLE_HINTS
from usage.sharing.api.description import ERROR, REFUSALS, TOKEN

VERSIONS_LISTED = 100


def _object(**members: str | dict[str, Any]) -> dict[str, Any]:
    """A member is a schema, or the description of a string."""
    properties = {
        name: {"type": "string", "description": member} if isinstance(member, str) else member
        for name, member in members.items()
    }
    return {"type": "object", "properties": properties}


def _array(items: dict[str, Any]) -> dict[str, Any]:
    return {"type": "array", "items": items}


_INTERVAL = _object(
    start="RFC 3339, with an offset.",
    end="RFC 3339, with an offset.",
    value="Energy as an exact decimal, negative where the party gives it.",
    ending="Market time, 01:00 to 24:00. Not read.",
    repeated={"type": "boolean", "description": "After the clocks went back. Not read."},
)
_SCHEDULE = _object(
    start="Of the period covered, gaps included. If it is not sent, that of the first interval.",
    end="Likewise.",
    time_zone="The market's. Not read.",
    unit="kWh. Wh and MWh are read too.",
    intervals=_array(_INTERVAL),
)
_VERSION: dict[str, Any] = {
    "id": {"type": "integer"},
    "start": "Of the period that it replaced.",
    "end": "Of the period that it replaced.",
    "total": "An exact decimal.",
    "unit": "Always kWh.",
    "origin": "file, api, typed or proposed.",
    "name": "Of the file.",
    "created_at": "RFC 3339.",
}
_TIME = "an RFC 3339 time, or midnight in the market's zone on a date."
_FORMAT = OpenApiParameter("format", enum=list(FORMATS), default="json")
_FILES = {
    (200, each.content_type): OpenApiResponse(
        _SCHEDULE if name == "json" else OpenApiTypes.STR, "Time with no value is left out."
    )
    for name, each in FORMATS.items()
}


def _route(
    name: str, summary: str, responses: dict[Any, Any], *, tag: str = "schedules", **rest: Any
) -> Any:
    refusals = REFUSALS | {403: "The token lacks a scope, or acts as no party that may do this."}
    answers = {
        code: OpenApiResponse(ERROR, why) if isinstance(why, str) else why
        for code, why in (responses | refusals).items()
    }
    return extend_schema(name, summary=summary, tags=[tag], auth=[TOKEN], responses=answers, **rest)


read = _route(
    "read_schedule",
    "Read your party's schedule, position or delivery",
    _FILES,
    parameters=[
        OpenApiParameter("of", enum=SUBJECTS, default="schedule"),
        OpenApiParameter("start", description=f"From {_TIME}"),
        OpenApiParameter("end", description=f"Up to {_TIME}"),
        _FORMAT,
    ],
)
send = _route(
    "send_schedule",
    "Save a new version of your party's schedule",
    {
        201: OpenApiResponse(_object(**_VERSION, warnings=_array({"type": "string"})), "Saved."),
        413: "The body is too large.",
    },
    parameters=[
        OpenApiParameter("name", description="the file's name, for the record"),
        OpenApiParameter("time_zone", description="of local times, if it is not the market's"),
        *(
            OpenApiParameter(h.name, description=h.help, enum=h.choices or None)
            for h in TABLE_HINTS
        ),
    ],
    request={
        "application/json": _SCHEDULE,
        "application/octet-stream": OpenApiTypes.BINARY,
        "multipart/form-data": _object(file={"type": "string", "format": "binary"}),
    },
)
versions = _route(
    "list_schedule_versions",
    f"List the newest {VERSIONS_LISTED} versions",
    {200: OpenApiResponse(_object(versions=_array(_object(**_VERSION))), "Newest first.")},
    parameters=[OpenApiParameter("before", int, description="Only those before this ID.")],
)
version = _route(
    "read_schedule_version",
    "Read one version as it was saved",
    {**_FILES, 404: "It is not one of your party's."},
    parameters=[_FORMAT],
)
statements = _route(
    "list_statements",
    "Issued statements and adjustments, oldest first",
    {200: OpenApiResponse(OpenApiTypes.OBJECT, "A page of statements.")},
    tag="statements",
    description="For an agent's own token with the scope trade. An auditor gets every party's.",
    parameters=[
        OpenApiParameter("party", description="Only this party's."),
        OpenApiParameter("after", int, description="The last ID of the page before."),
    ],
)
statement = _route(
    "get_statement",
    "One statement, with a day's intervals or a month's documents",
    {
        200: OpenApiResponse(OpenApiTypes.OBJECT, "The statement."),
        404: "The token can read no such statement.",
    },
    tag="statements",
)
