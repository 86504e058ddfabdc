"""What staff may do to markets and to parties' tenders."""

from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet

from market.models import Market, Party, Tender
from market.parties.auditing import record_party
from market.trading.queries import open_tenders
from market.trading.withdrawing import locked, withdraw
from usage.audit.log import record


@transaction.atomic
def cancel_by_staff(chosen: QuerySet[Tender], *, now: datetime) -> list[Tender]:
    """Withdraw those of the chosen tenders that are still open, and give them."""
    tenders = locked(open_tenders(now=now).filter(pk__in=chosen.values("pk")))
    withdraw(tenders, Tender.Withdrawal.SUPERVISORY, now=now)
    for party in Party.objects.filter(pk__in={tender.party_id for tender in tenders}):
        own = [tender.pk for tender in tenders if tender.party_id == party.pk]
        record_party("market.tenders_cancelled", party, now=now, tenders=own)
    return tenders


@transaction.atomic
def set_halted(market: Market, *, halted: bool, now: datetime) -> None:
    if Market.objects.filter(pk=market.pk, halted=not halted).update(halted=halted):
        record("market.halted" if halted else "market.resumed", now=now, subject=market)
    market.halted = halted
