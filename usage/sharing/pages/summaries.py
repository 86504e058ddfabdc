"""Authorisations as the sharing pages tell them, in a fixed number of queries."""

from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any

from django.db.models import Exists, OuterRef, Prefetch

from usage.sharing.describing import Fact, TermsInWords
from usage.sharing.emails import NOTICE
from usage.sharing.models import AuthorisedPoint, CustomerAuthorisation
from usage.sharing.models.authorisations import AuthorisationQuerySet
from usage.sharing.receipts import revoker_of, with_details, zone_of
from usage.sharing.terms import Terms
from usage.sharing.wording import describe_end


@dataclass(frozen=True, slots=True)
class Summary:
    authorisation: CustomerAuthorisation
    state: str  # active, revoked, expired, suspended, lapsed (the login) or moved (out).
    zone: tzinfo
    facts: list[Fact]
    ends_soon: str  # When, in words, if it is soon.

    @property
    def can_revoke(self) -> bool:
        return self.state not in ("revoked", "expired")

    @property
    def can_change(self) -> bool:
        return self.can_revoke and self.state != "moved"

    @property
    def revoker(self) -> str:
        return revoker_of(self.authorisation)


def authorisations_of(user: Any, *, now: datetime) -> AuthorisationQuerySet:
    """Those of every customer account that the login holds: live ones first, then the newest."""
    live = CustomerAuthorisation.objects.live(now).filter(pk=OuterRef("pk"))
    return (
        with_details(CustomerAuthorisation.objects.filter(customer__users=user))
        .annotate(in_force=Exists(live))
        .prefetch_related(Prefetch("points", AuthorisedPoint.objects.live(now), to_attr="covered"))
        .order_by("-in_force", "-pk")
    )


def summarise(authorisation: Any, *, now: datetime) -> Summary:
    """`authorisation` is a row of `authorisations_of`."""
    terms, zone, end = Terms.of(authorisation), zone_of(authorisation), authorisation.expires_at
    state = _state(authorisation, now)
    lapsed = terms.tenancy_ids - {one.tenancy_id for one in authorisation.covered}
    active = state == "active"
    return Summary(
        authorisation=authorisation,
        state=state,
        zone=zone,
        facts=TermsInWords(authorisation, zone).facts(terms, lapsed=lapsed if active else ()),
        ends_soon=describe_end(end, zone) if active and end and end <= now + NOTICE else "",
    )


def _state(authorisation: Any, now: datetime) -> str:
    if authorisation.revoked_at:
        return "revoked"
    if authorisation.expires_at and authorisation.expires_at <= now:
        return "expired"
    if authorisation.third_party.suspended:
        return "suspended"
    if not authorisation.in_force:
        return "lapsed"
    return "active" if authorisation.covered or authorisation.delegates_trading else "moved"
