"""What a request asks for. A fault names its parameter, and says what would do."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from django.http import QueryDict

from usage.exporting.selection import Selection
from usage.series.periods import Period
from usage.sharing.api.resolutions import Resolution, parse_resolution
from usage.sharing.parameters import BadParameter, instant_or_date


@dataclass(frozen=True, slots=True, kw_only=True)
class Query:
    point: str | None = None
    after: str = ""
    start: int | date | None = None
    end: int | date | None = None
    resolution: Resolution | None = None
    partial: bool = False
    format: str | None = None

    def period(self, zone: ZoneInfo) -> Period:
        return Selection(start=self.start, end=self.end).period(zone)


def _id(text: str) -> str:
    if "\0" in text:
        raise ValueError("give an ID from /api/v1/points")
    return text


def _one_of(choices: dict[str, Any]) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        if text.lower() not in choices:
            raise ValueError(f"give {' or '.join(choices)}")
        return choices[text.lower()]

    return parse


PARSERS: dict[str, Callable[[str], Any]] = {
    "point": _id,
    "start": instant_or_date,
    "end": instant_or_date,
    "resolution": parse_resolution,
    "partial": _one_of({"true": True, "false": False}),
    "format": _one_of({"json": "json", "csv": "csv"}),
    "after": _id,
}


def parse_query(sent: QueryDict, *, names: Collection[str]) -> Query:
    given: dict[str, Any] = {}
    for name, texts in sent.lists():
        if name not in names:
            raise BadParameter(name[:40], f"it is not known here; use {', '.join(names)}")
        if len(set(texts)) > 1:
            raise BadParameter(name, "it is given more than once")
        try:
            if texts[0]:
                given[name] = PARSERS[name](texts[0])
        except ValueError as error:
            raise BadParameter(name, str(error)) from None
    query = Query(**given)
    if not query.period(ZoneInfo("UTC")):
        raise BadParameter("end", "it must come after start, between the years 1900 and 2200")
    return query
