"""The Transaction facet: a party's feed, its acknowledgements, and notification."""

from dataclasses import replace

from market.cts.facets.common import done, own_party, whole_number
from market.cts.notices import parse_transaction_id, told_to
from market.cts.payloads import (
    EiCreatedTransaction,
    EiResponse,
    EiSubscribeTransactions,
    TransactionPage,
)
from market.cts.registry import MARKET, Call, Failure, operation, resource
from market.feeds import listening, reading
from market.feeds.waiting import wait_for
from usage.sharing.models import Receiver


@resource("transactions", place=MARKET)
def read_transactions(call: Call) -> TransactionPage:
    party, after = own_party(call), whole_number(call, "after")
    notices = wait_for(
        lambda: reading.notices(party, market=call.market, after=after, now=call.now),
        seconds=whole_number(call, "wait"),
    )
    return TransactionPage(
        transactions=[
            replace(
                told_to(notice.side, notice.transaction, call.market),
                sequence=notice.sequence,
                acknowledged=notice.acknowledged_at is not None,
            )
            for notice in notices
        ],
        sequence=notices[-1].sequence if notices else after,
    )


@operation(EiCreatedTransaction, place=MARKET)
def acknowledge(request: EiCreatedTransaction, call: Call) -> EiResponse:
    party, notice = own_party(call, request.party_id), None
    if parsed := parse_transaction_id(request.transaction_id):
        notice = reading.find_notice(
            party, market=call.market, transaction_id=parsed[0], side=parsed[1], now=call.now
        )
    if notice is None:
        raise Failure(404, "transactionId: you have no such transaction in this market.")
    if request.response.response_code // 100 != 2:
        raise Failure(409, "A transaction cannot be refused. Acknowledge it with 200.")
    reading.acknowledge(notice, now=call.now)
    return done(request.transaction_id)


@operation(EiSubscribeTransactions, place=MARKET, replayed=True)
def subscribe(request: EiSubscribeTransactions, call: Call) -> EiResponse:
    party = own_party(call, request.party_id)
    if not request.notify:
        listening.stop_listening(party, market=call.market, caller=call.caller)
    elif Receiver.objects.filter(third_party=call.caller.third_party).exists():
        listening.listen(party, market=call.market, caller=call.caller)
    else:
        raise Failure(409, "Your application has no notification URL. Set one in /developers/.")
    return done(request.request_id)
