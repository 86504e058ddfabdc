"""What staff may do to parties' tenders."""

from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet

from market.models import Tender
from market.trading.queries import open_tenders
from market.trading.withdrawing import locked, withdraw


@transaction.atomic
def cancel_by_staff(chosen: QuerySet[Tender], *, now: datetime) -> list[Tender]:
    """Withdraw those of the chosen tenders that are still open, and give them."""
    tenders = locked(open_tenders(now=now).filter(pk__in=chosen.values("pk")))
    withdraw(tenders, Tender.Withdrawal.SUPERVISORY, now=now)
    return tenders
