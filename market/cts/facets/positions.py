"""The Position facet: bought less sold, in each instrument."""

from market.cts.facets.common import (
    check_context,
    done,
    market_url,
    own_party,
    stream_of,
)
from market.cts.facets.markets import all_markets, market_named
from market.cts.payloads import EiReplyPosition, EiRequestPosition
from market.cts.registry import MARKET, MARKETPLACE, Call, Failure, operation
from market.models import Market, Party
from market.trading.queries import position_runs
from usage.series.periods import ALL_TIME, Period
from usage.storage.loading import snapshot

MAX_INTERVALS = 110_000  # In all of a reply's streams.


@operation(EiRequestPosition, place=MARKETPLACE)
@operation(EiRequestPosition, place=MARKET)
def request_position(request: EiRequestPosition, call: Call) -> EiReplyPosition:
    party = _position_party(call, request.position_party)
    markets, period = _markets(call, request.market_context), request.bounding_interval.period
    _check_size(markets, period)
    with snapshot():
        runs = [(market, run) for market in markets for run in position_runs(party, market, period)]
    return EiReplyPosition(
        response=done(request.request_id),
        requestor=own_party(call).mrid,
        position_party=party.mrid,
        bounding_interval=request.bounding_interval,
        positions=[
            stream_of(
                market, run.values, start=run.start, duration=run.duration, mantissa=run.exponent
            )
            for market, run in runs
        ],
        market_contexts=[market_url(call, market) for market, _ in runs],
    )


def _position_party(call: Call, mrid: str | None) -> Party:
    caller = own_party(call)
    if mrid in (None, caller.mrid):
        return caller
    audits = caller.is_auditor and caller.status == Party.Status.ACTIVE
    if audits and (found := Party.objects.filter(mrid=mrid).first()):
        return found
    raise Failure(403, "positionParty: this token may see the position of no such party.")


def _markets(call: Call, context: str | None) -> list[Market]:
    if call.addressed:
        check_context(call, context)
        return [call.addressed]
    if context is None or context.rstrip("/").endswith(MARKETPLACE.value.rstrip("/")):
        return list(all_markets())
    return [market_named(context)]


def _check_size(markets: list[Market], period: Period) -> None:
    if not ALL_TIME.contains(period):
        raise Failure(400, "boundingInterval: it must end by the year 2200.")
    if sum(period.duration // market.product.duration for market in markets) > MAX_INTERVALS:
        problem = f"it holds more than {MAX_INTERVALS} intervals; ask in parts"
        raise Failure(400, f"boundingInterval: {problem}.")
