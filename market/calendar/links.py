"""Making, revoking and honouring calendar links. Each login has at most one for a party."""

from datetime import datetime

from django.db.models import F, QuerySet

from market.models import CalendarLink, Party
from usage.sharing.credentials import digest, new_secret


def make_link(party: Party, *, user_id: int, now: datetime) -> str:
    """The secret, which is not kept. The login's earlier link stops working."""
    secret = new_secret()
    CalendarLink.objects.update_or_create(
        party=party, user_id=user_id, defaults={"digest": digest(secret), "created_at": now}
    )
    return secret


def links_of(party: Party, *, user_id: int) -> QuerySet[CalendarLink]:
    return party.calendar_links.filter(user=user_id)


def revoke_link(party: Party, *, user_id: int) -> None:
    links_of(party, user_id=user_id).delete()


def party_for(secret: str) -> Party | None:
    """None unless the login that made the link is active, and still the customer's."""
    links = CalendarLink.objects.filter(
        digest=digest(secret), user__is_active=True, party__customer__users=F("user")
    )
    link = links.select_related("party").first()
    return link.party if link else None
