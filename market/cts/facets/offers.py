"""A counterparty accepts or declines a bilateral tender."""

from market.cts.facets.common import (
    active_party,
    check_count,
    overall,
    own_party,
    response_to,
)
from market.cts.facets.tenders import refuse_other_terms
from market.cts.notices import transaction_id
from market.cts.payloads import (
    EiCreatedTransaction,
    EiCreateTransaction,
    EiDeclinedTender,
    EiDeclineTender,
)
from market.cts.registry import MARKET, Call, operation
from market.models import Party, Tender, Transaction
from market.trading.tendering import Rejection, accept_offer, decline_offer


@operation(EiCreateTransaction, place=MARKET, replayed=True)
def accept(request: EiCreateTransaction, call: Call) -> EiCreatedTransaction:
    party, sent = active_party(call, request.party_id), request.transaction.tender
    offer = _offer(call, party, sent.tender_id, request.counter_party_id)
    result: Transaction | Rejection
    if isinstance(offer, Rejection):
        result = offer
    else:
        result = refuse_other_terms(offer, sent) or accept_offer(
            offer, party, quantity=sent.quantity, now=call.now
        )
    return EiCreatedTransaction(
        transaction_id=(
            request.transaction.transaction_id
            if isinstance(result, Rejection)
            else transaction_id(result, result.taker)
        ),
        party_id=party.mrid,
        counter_party_id=offer.party.mrid if isinstance(offer, Tender) else None,
        response=response_to(request.request_id, result),
    )


@operation(EiDeclineTender, place=MARKET, replayed=True)
def decline(request: EiDeclineTender, call: Call) -> EiDeclinedTender:
    party = own_party(call, request.party_id)
    check_count(request.tender_ids, "tenderIDs")
    offers = [_offer(call, party, mrid, request.counter_party_id) for mrid in request.tender_ids]
    results = [
        offer if isinstance(offer, Rejection) else decline_offer(offer, party, now=call.now)
        for offer in offers
    ]
    responses = list(map(response_to, request.tender_ids, results))
    return EiDeclinedTender(
        in_response_to=request.request_id,
        party_id=party.mrid,
        counter_party_id=request.counter_party_id,
        response=overall(request.request_id, responses),
        responses=responses,
    )


def _offer(call: Call, party: Party, mrid: str, offerer: str | None) -> Tender | Rejection:
    offers = party.offers.filter(instrument__market=call.market, mrid=mrid)
    if offerer is not None:
        offers = offers.filter(party__mrid=offerer)
    found = list(offers.select_related("instrument", "party")[:2])
    if len(found) > 1:
        return Rejection(400, "counterPartyId: several parties offered you a tender with this ID.")
    return found[0] if found else Rejection(404, "No such tender was offered to you.")
