"""What a letter with an activation code says, on paper or as a row for a mail merge."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db.models import Q

from portal.accounts.invitations import activation_url
from portal.accounts.models import Invitation
from usage.models import Tenancy


@dataclass(frozen=True, slots=True)
class Letter:
    customer: str
    name: str
    address: str  # Of a point that the customer holds: there is no separate postal address.
    code: str
    use_by: date
    url: str


def letter(invitation: Invitation, code: str, *, now: datetime) -> Letter:
    customer = invitation.customer
    held = Tenancy.objects.filter(Q(end=None) | Q(end__gt=now), agreement__customer=customer)
    held = held.exclude(start__gt=now).exclude(point__address="").order_by("pk")
    address = held.values_list("point__address", flat=True).first() or ""
    # The last day that is whole before it expires, in every time zone.
    use_by = (invitation.expires_at - timedelta(hours=36)).date()
    return Letter(customer.mrid, customer.name, address, code, use_by, activation_url())
