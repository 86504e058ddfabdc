"""Query parameters, as every data route reads them."""

import re
from collections.abc import Callable
from datetime import date
from typing import TypeVar
from zoneinfo import ZoneInfo

from django.http import QueryDict
from rest_framework.exceptions import ParseError

from usage.formats.rfc3339 import parse_instant_or_date
from usage.series.days import midnight

T = TypeVar("T")

# A + that was not escaped in the URL arrives as a space.
_LOST_PLUS = re.compile(r"(:[0-9.]+) (?=\d\d:?\d\d$)")


class BadParameter(ParseError):
    def __init__(self, name: str, problem: str) -> None:
        super().__init__({"detail": f"{name}: {problem}.", "parameter": name})


def parameter(sent: QueryDict, name: str, parse: Callable[[str], T]) -> T | None:
    texts = set(filter(None, sent.getlist(name)))
    if len(texts) > 1:
        raise BadParameter(name, "it is given more than once")
    try:
        return parse(texts.pop()) if texts else None
    except ValueError as error:
        raise BadParameter(name, str(error)) from None


def instant_or_date(text: str) -> int | date:
    return parse_instant_or_date(_LOST_PLUS.sub(r"\1+", text))


def instant(text: str) -> int:
    """A bare date is midnight UTC, since one batch may hold points in many zones."""
    found = instant_or_date(text)
    return midnight(found, ZoneInfo("UTC")) if isinstance(found, date) else found
