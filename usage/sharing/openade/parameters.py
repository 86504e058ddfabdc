"""The feed's query: a window and a cursor, or a page token that remembers them."""

import re
from collections.abc import Callable
from datetime import date
from typing import TypeVar
from zoneinfo import ZoneInfo

from django.http import QueryDict
from rest_framework.exceptions import ParseError

from usage.formats.rfc3339 import parse_instant_or_date
from usage.series.days import midnight
from usage.series.periods import ALL_TIME, EARLIEST, LATEST, Period
from usage.sharing import page_tokens
from usage.sharing.batches import Position
from usage.sharing.models import ThirdParty

T = TypeVar("T")

# A + that was not escaped in the URL arrives as a space.
_LOST_PLUS = re.compile(r"(:[0-9.]+) (?=\d\d:?\d\d$)")


class BadParameter(ParseError):
    def __init__(self, name: str, problem: str) -> None:
        super().__init__({"detail": f"{name}: {problem}.", "parameter": name})


def parse_query(query: QueryDict, third_party: ThirdParty) -> tuple[Period, Position]:
    since = _parsed(query, "since", lambda token: page_tokens.unseal_cursor(third_party, token))
    start, end = _parsed(query, "start", _time), _parsed(query, "end", _time)
    if start is not None and end is not None and end <= start:
        raise BadParameter("end", "it must come after start")
    period = ALL_TIME & Period(EARLIEST if start is None else start, LATEST if end is None else end)
    page = _parsed(query, "page", lambda token: page_tokens.unseal(third_party, token))
    if page and period not in (ALL_TIME, page[0]):
        raise BadParameter("page", "it belongs to another start and end")
    if page and since not in (None, page[1].since):
        raise BadParameter("page", "it belongs to another since")
    return page or (period, Position(since=since))


def _parsed(query: QueryDict, name: str, parse: Callable[[str], T]) -> T | None:
    texts = set(filter(None, query.getlist(name)))
    if len(texts) > 1:
        raise BadParameter(name, "it is given more than once")
    try:
        return parse(texts.pop()) if texts else None
    except ValueError as error:
        raise BadParameter(name, str(error)) from None


def _time(text: str) -> int:
    """A bare date is midnight UTC, since one batch may hold points in many zones."""
    found = parse_instant_or_date(_LOST_PLUS.sub(r"\1+", text))
    return midnight(found, ZoneInfo("UTC")) if isinstance(found, date) else found
