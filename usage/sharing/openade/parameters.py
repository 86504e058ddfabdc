"""The feed's query: a window and a cursor, or a page token that remembers them."""

from django.http import QueryDict

from usage.series.periods import ALL_TIME, EARLIEST, LATEST, Period
from usage.sharing import page_tokens
from usage.sharing.batches import Position
from usage.sharing.models import ThirdParty
from usage.sharing.parameters import BadParameter, instant, parameter


def parse_query(query: QueryDict, third_party: ThirdParty) -> tuple[Period, Position]:
    since = parameter(query, "since", lambda token: page_tokens.unseal_cursor(third_party, token))
    start, end = parameter(query, "start", instant), parameter(query, "end", instant)
    if start is not None and end is not None and end <= start:
        raise BadParameter("end", "it must come after start")
    period = ALL_TIME & Period(EARLIEST if start is None else start, LATEST if end is None else end)
    page = parameter(query, "page", lambda token: page_tokens.unseal(third_party, token))
    if page and period not in (ALL_TIME, page[0]):
        raise BadParameter("page", "it belongs to another start and end")
    if page and since not in (None, page[1].since):
        raise BadParameter("page", "it belongs to another since")
    return page or (period, Position(since=since))
