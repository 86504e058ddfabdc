"""Which party a token acts as. What a message says in `partyId` never decides it."""

from datetime import datetime

from market import rows
from market.models import Party
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.models import CustomerAuthorisation
from usage.sharing.scopes import TRADE


def may_trade(caller: ThirdPartyCaller) -> bool:
    """An application that staff have not approved belongs to the sandbox, which has no market."""
    return TRADE in caller.scopes and caller.third_party.approved


def acting_party(caller: ThirdPartyCaller, *, now: datetime) -> Party | None:
    """An agent's own party, or that of the customer who delegated. It may be of any status."""
    if not may_trade(caller):
        return None
    if caller.authorisation_id is None:
        own = "WHERE agent_id = %s AND customer_id IS NULL"
        return next(iter(rows.select(Party, own, [caller.third_party.pk])), None)
    live = CustomerAuthorisation.objects.live(now)
    delegation = live.filter(pk=caller.authorisation_id, scope__contains=TRADE)
    return Party.objects.filter(customer__in=delegation.values("customer")).first()
