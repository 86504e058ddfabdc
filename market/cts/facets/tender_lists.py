"""The tenders that a party may see: its own, those offered to it, and advertised ones."""

from django.db.models import QuerySet

from market.cts.facets.common import active_party, interval_of, own_party, page_of
from market.cts.payloads import EiTender, TenderEntry, TenderList, TransactiveState
from market.cts.registry import MARKET, Call, Failure, resource
from market.models import Tender
from market.trading.queries import open_tenders, tender_state
from usage.series.periods import to_instant


@resource("tenders", place=MARKET)
def own_tenders(call: Call) -> TenderList:
    state = call.query.get("state")
    if state not in (None, "open"):
        raise Failure(400, "state: it must be open, or left out.")
    tenders = open_tenders(now=call.now) if state else Tender.objects.all()
    return _listed(call, tenders.filter(party=own_party(call)), "tenders")


@resource("offers", place=MARKET)
def offers(call: Call) -> TenderList:
    return _listed(call, open_tenders(now=call.now).filter(counterparty=own_party(call)), "offers")


@resource("advertised", place=MARKET)
def advertised_tenders(call: Call) -> TenderList:
    active_party(call)
    tenders = open_tenders(now=call.now).filter(advertised=True, counterparty=None)
    return _listed(call, tenders, "advertised")


def _listed(call: Call, tenders: QuerySet[Tender], path: str) -> TenderList:
    here = tenders.filter(instrument__market=call.market)
    found, rest = page_of(
        call, here.select_related("instrument__market", "party", "counterparty"), path
    )
    return TenderList(tenders=[_entry(call, tender) for tender in found], next=rest)


def _entry(call: Call, tender: Tender) -> TenderEntry:
    declined = tender.withdrawal == Tender.Withdrawal.DECLINED
    counterparty = tender.counterparty
    return TenderEntry(
        party_id=tender.party.mrid,
        counter_party_id=counterparty.mrid if counterparty else call.market.party_mrid,
        tender=EiTender(
            tender_id=tender.mrid,
            interval=interval_of(tender.instrument),
            side=tender.side,
            quantity=tender.quantity,
            price=tender.price,
            expiration_time=to_instant(tender.expires_at),
            integral_only=False,
            transactive_state=TransactiveState.TENDER,
            advertised=tender.advertised or None,
        ),
        remaining_quantity=tender.remaining,
        state=tender.withdrawal if declined else tender_state(tender, now=call.now).value,
    )
