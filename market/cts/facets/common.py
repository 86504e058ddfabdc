"""What every facet checks, and the pieces of their replies."""

from collections.abc import Sequence
from typing import TypeVar
from urllib.parse import urlencode

from django.db.models import Model, QuerySet

from market.cts.payloads import CtsStream, EiResponse, Interval, StreamInterval, TermViolated
from market.cts.registry import Call, Failure
from market.models import Instrument, Market, Party
from market.trading.orders import Rejection
from usage.series.periods import to_instant

M = TypeVar("M", bound=Model)

PAGE = 200
MAX_ITEMS = 1000


def own_party(call: Call, claimed: str | None = None) -> Party:
    """The caller's party, whatever its status. A message may claim no other."""
    if call.party is None:
        raise Failure(403, "This token acts for no party. Register one first.")
    if claimed not in (None, call.party.mrid):
        raise Failure(403, f"partyId: this token acts only as {call.party.mrid}.")
    return call.party


def active_party(call: Call, claimed: str | None = None) -> Party:
    party = own_party(call, claimed)
    if party.status != Party.Status.ACTIVE:
        raise Failure(403, f"The party {party.mrid} is {party.get_status_display().lower()}.")
    return party


def market_url(call: Call, market: Market, path: str = "") -> str:
    """With no path, this is the market's context."""
    return call.url(f"markets/{market.mrid}/{path}")


def is_context_of(market: Market, context: str) -> bool:
    """Its URI under any host name, since a server may have several, or its bare ID."""
    return context == market.mrid or context.rstrip("/").endswith(f"/markets/{market.mrid}")


def check_context(call: Call, context: str | None) -> None:
    if context is not None and not is_context_of(call.market, context):
        raise Failure(404, f"marketContext: this market's is {market_url(call, call.market)}.")


def check_count(items: Sequence[object], name: str) -> None:
    if not 1 <= len(items) <= MAX_ITEMS:
        raise Failure(400, f"{name}: send from 1 to {MAX_ITEMS}.")


def done(ref_id: str | None) -> EiResponse:
    return EiResponse(response_code=200, ref_id=ref_id)


def response_to(ref_id: str, result: object) -> EiResponse:
    """The refusal if `result` is a Rejection, and otherwise 200."""
    if not isinstance(result, Rejection):
        return done(ref_id)
    terms = [TermViolated(term=term, response_description=how) for term, how in result.terms]
    return EiResponse(
        response_code=result.code,
        ref_id=ref_id,
        response_description=result.description,
        response_terms_violated=terms or None,
    )


def refuse_resource(market: Market, *designators: int | None) -> Rejection | None:
    own = market.product.resource.designator
    if set(designators) <= {None, own}:
        return None
    return Rejection.for_terms([("R_ID", f"This market's resourceDesignator is {own}.")])


def overall(request_id: str, responses: Sequence[EiResponse]) -> EiResponse:
    """200 if every item stood, 206 if some did, and 400 if none did."""
    failed = [one for one in responses if one.response_code != 200]
    if not failed:
        return done(request_id)
    terms = {term.term: term for one in failed for term in one.response_terms_violated or []}
    return EiResponse(
        response_code=400 if len(failed) == len(responses) else 206,
        ref_id=request_id,
        response_description=(
            f"{len(failed)} of {len(responses)} failed. The first: {failed[0].response_description}"
        ),
        response_terms_violated=list(terms.values()) or None,
    )


def whole_number(call: Call, name: str) -> int:
    """A query parameter, which is 0 if it is left out."""
    text = call.query.get(name) or "0"
    if not (text.isascii() and text.isdigit() and len(text) <= 18):
        raise Failure(400, f"{name}: it must be a whole number, 0 or more.")
    return int(text)


def page_of(call: Call, rows: QuerySet[M], path: str) -> tuple[list[M], str | None]:
    """The rows after the query's `after`, and the URL of the rest if there are more."""
    found = list(rows.filter(pk__gt=whole_number(call, "after")).order_by("pk")[: PAGE + 1])
    if len(found) <= PAGE:
        return found, None
    query = urlencode({**dict(call.query.items()), "after": found[PAGE - 1].pk})
    return found[:PAGE], market_url(call, call.market, f"{path}?{query}")


def interval_of(instrument: Instrument) -> Interval:
    start = to_instant(instrument.start)
    return Interval(dt_start=start, duration=to_instant(instrument.end) - start)


def stream_of(
    market: Market, values: Sequence[int], *, start: int, duration: int, mantissa: int
) -> CtsStream:
    return CtsStream(
        resource_designator=market.product.resource.designator,
        stream_start=start,
        stream_interval_duration=duration,
        stream_payload_mantissa=mantissa,
        stream_intervals=[
            StreamInterval(uid=uid, stream_payload_value=value) for uid, value in enumerate(values)
        ],
    )
