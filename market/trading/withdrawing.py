"""Taking what has not traded out of the book."""

from collections.abc import Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet

from market.models import Instrument, Market, Party, Tender
from market.trading import locks
from market.trading.orders import Rejection
from market.trading.queries import State, awaits_auction, open_tenders, tender_state
from market.trading.terms import is_tender_id


@transaction.atomic
def cancel_tenders(
    market: Market, party: Party, mrids: Sequence[str], *, now: datetime
) -> list[int | Rejection]:
    """For each of a party's tender IDs, the quantity withdrawn or why none was."""
    named = party.tenders.filter(instrument__market=market, mrid__in=filter(is_tender_id, mrids))
    tenders = {tender.mrid: tender for tender in locked(named)}
    results: list[int | Rejection] = []
    withdrawn = []
    for mrid in mrids:
        tender = tenders.get(mrid)
        if tender is None:
            results.append(Rejection(404, "You have no tender with this ID in this market."))
        elif refusal := refuse_ended(tender, now=now):
            results.append(refusal)
        elif _is_bound(tender, now):
            results.append(Rejection(409, "Too late: the auction's gate has closed."))
        else:
            tender.withdrawn_at = now  # In case the list names it again.
            withdrawn.append(tender)
            results.append(tender.remaining)
    withdraw(withdrawn, Tender.Withdrawal.REQUESTED, now=now)
    return results


@transaction.atomic
def withdraw_all(party: Party, *, now: datetime) -> int:
    """Withdraw a party's open tenders in every market, and count them.

    It waits for the party's requests in progress. Later ones see any change of status made before
    this call or in the same transaction. An auction past its gate keeps its tenders unless halted.
    """
    locks.lock_party(party, alone=True)
    tenders = [
        tender
        for tender in locked(open_tenders(now=now).filter(party=party))
        if tender.instrument.market.halted or not _is_bound(tender, now)
    ]
    withdraw(tenders, Tender.Withdrawal.SUPERVISORY, now=now)
    return len(tenders)


def locked(tenders: QuerySet[Tender]) -> list[Tender]:
    """The tenders as they are once their instruments are locked."""
    held = locks.lock_instruments(Instrument.objects.filter(pk__in=tenders.values("instrument")))
    return list(tenders.filter(instrument__in=held).select_related("instrument__market"))


def refuse_ended(tender: Tender, *, now: datetime) -> Rejection | None:
    state = tender_state(tender, now=now)
    if state in (State.OPEN, State.PARTLY_FILLED):
        return None
    return Rejection(409, f"Too late: the tender is already {state}.")


def withdraw(tenders: list[Tender], reason: str, *, now: datetime) -> None:
    rows = Tender.objects.filter(pk__in=[tender.pk for tender in tenders])
    rows.update(withdrawn_at=now, withdrawal=reason)


def _is_bound(tender: Tender, now: datetime) -> bool:
    return awaits_auction(tender) and tender.instrument.is_closed(now=now)
