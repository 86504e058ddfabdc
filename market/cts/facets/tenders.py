"""The Tender facet: creating, advertising and cancelling."""

from market.cts.facets.common import (
    active_party,
    check_count,
    interval_of,
    overall,
    own_party,
    refuse_resource,
    response_to,
)
from market.cts.payloads import (
    CancelReason,
    EiCanceledResponse,
    EiCanceledTender,
    EiCancelTender,
    EiCreatedTender,
    EiCreateTender,
    EiDistributeTender,
    EiResponse,
    EiTender,
    TransactiveState,
)
from market.cts.registry import MARKET, Call, Failure, operation
from market.models import Party, Tender
from market.trading.placing import place_in_transaction
from market.trading.tendering import Order, Rejection, cancel_tenders
from market.trading.terms import refuse_counterparty
from market.trading.withdrawing import locked, refuse_ended


@operation(EiCreateTender, place=MARKET, replayed=True)
def create_tender(request: EiCreateTender, call: Call) -> EiCreatedTender:
    party = active_party(call, request.party_id)
    check_count(request.tender, "tender")
    results = _place(call, party, request, request.tender)
    responses = list(map(response_to, (tender.tender_id for tender in request.tender), results))
    return EiCreatedTender(
        in_response_to=request.request_id,
        party_id=party.mrid,
        counter_party_id=request.counter_party_id or call.market.party_mrid,
        response=overall(request.request_id, responses),
        responses=responses,
        tender_id=[result.mrid for result in results if isinstance(result, Tender)],
    )


@operation(EiDistributeTender, place=MARKET, replayed=True)
def distribute_tender(request: EiDistributeTender, call: Call) -> EiResponse:
    """Advertises tenders that are in the book, and places the others as advertised ones."""
    party = active_party(call, request.party_id)
    check_count(request.tender, "tender")
    if request.counter_party_id not in (None, call.market.party_mrid):
        raise Failure(400, "counterPartyId: a bilateral tender cannot be advertised.")
    ids = [tender.tender_id for tender in request.tender]
    named = party.tenders.filter(instrument__market=call.market, mrid__in=ids)
    known = set(named.values_list("mrid", flat=True))
    new = [tender for tender in request.tender if tender.tender_id not in known]
    placed = iter(_place(call, party, request, new))
    held = {tender.mrid: tender for tender in locked(named)}
    results = [
        _advertise(call, held[sent.tender_id], sent) if sent.tender_id in known else next(placed)
        for sent in request.tender
    ]
    return overall(request.request_id, list(map(response_to, ids, results)))


@operation(EiCancelTender, place=MARKET, replayed=True)
def cancel_tender(request: EiCancelTender, call: Call) -> EiCanceledTender:
    party = own_party(call, request.party_id)
    check_count(request.tender_ids, "tenderIDs")
    results = cancel_tenders(call.market, party, request.tender_ids, now=call.now)
    responses = list(map(response_to, request.tender_ids, results))
    return EiCanceledTender(
        in_response_to=request.request_id,
        party_id=party.mrid,
        counter_party_id=request.counter_party_id or call.market.party_mrid,
        response=overall(request.request_id, responses),
        responses=responses,
        canceled_response=list(map(_cancelled, request.tender_ids, results)),
    )


def refuse_other_terms(tender: Tender, sent: EiTender) -> Rejection | None:
    """A message that names a tender must repeat its interval, side and price."""
    same = {
        "interval": sent.interval == interval_of(tender.instrument),
        "side": sent.side == tender.side,
        "price": sent.price == tender.price,
    }
    if differing := [name for name, is_same in same.items() if not is_same]:
        return Rejection(400, f"{', '.join(differing)}: not as in the tender {tender.mrid}.")
    return None


def _place(
    call: Call, party: Party, request: EiCreateTender | EiDistributeTender, tenders: list[EiTender]
) -> list[Tender | Rejection]:
    market, counterparty = call.market, None
    refusal = refuse_resource(market, request.resource_designator)
    if request.counter_party_id not in (None, market.party_mrid):
        # One that does not exist is refused in the same words as one that is not active.
        counterparty = Party.objects.filter(mrid=request.counter_party_id).first() or Party()
        refusal = refusal or refuse_counterparty(market, party, counterparty)
    refusals = [refusal or _refuse_form(tender) for tender in tenders]
    orders = [
        _order(tender, advertised=isinstance(request, EiDistributeTender))
        for tender, refused in zip(tenders, refusals, strict=True)
        if not refused
    ]
    placed = iter(
        place_in_transaction(market, party, orders, counterparty, call.now) if orders else []
    )
    return [refused or next(placed) for refused in refusals]


def _refuse_form(tender: EiTender) -> Rejection | None:
    if tender.integral_only:
        problem = "integralOnly must be false: any tender may be partly filled."
        return Rejection.for_terms([("INTEGRAL_ONLY", problem)])
    if tender.transactive_state not in (None, TransactiveState.TENDER):
        return Rejection(400, "transactiveState must be tender.")
    return None


def _order(tender: EiTender, *, advertised: bool) -> Order:
    return Order(
        mrid=tender.tender_id,
        start=tender.interval.dt_start,
        duration=tender.interval.duration,
        side=tender.side,
        quantity=tender.quantity,
        price=tender.price,
        expires_at=tender.expiration_time,
        advertised=advertised or bool(tender.advertised),
    )


def _advertise(call: Call, tender: Tender, sent: EiTender) -> Tender | Rejection:
    if tender.counterparty_id:
        return Rejection(400, "A bilateral tender cannot be advertised.")
    if refusal := refuse_other_terms(tender, sent) or refuse_ended(tender, now=call.now):
        return refusal
    tender.advertised = True
    tender.save(update_fields=["advertised"])
    return tender


def _cancelled(tender_id: str, result: int | Rejection) -> EiCanceledResponse:
    if isinstance(result, Rejection):
        return EiCanceledResponse(tender_id=tender_id, success=False, remaining_quantity=0)
    return EiCanceledResponse(
        tender_id=tender_id,
        success=True,
        remaining_quantity=result,
        cancel_reason=CancelReason.REQUESTED,
    )
