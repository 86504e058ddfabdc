"""Authorisations and their reads as the sharing page tells them, in a fixed number of queries."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Any

from django.db.models import Exists, OuterRef, Prefetch

from usage.sharing.models import AccessLogEntry, AuthorisedPoint, CustomerAuthorisation
from usage.sharing.models.authorisations import AuthorisationQuerySet
from usage.sharing.pages.wording import describe_measure, describe_point
from usage.sharing.scopes import shares_bills

RECENT_READS = 5


@dataclass(frozen=True, slots=True)
class Summary:
    authorisation: CustomerAuthorisation
    state: str  # active, revoked, expired, suspended, lapsed (the login) or moved (out).
    zone: tzinfo
    points: list[str]
    measures: list[str]
    bills: bool
    reads: list[tuple[AccessLogEntry, list[str]]]  # Each with the names of its points.

    @property
    def can_revoke(self) -> bool:
        return self.state not in ("revoked", "expired")


def authorisations_of(user: Any, *, now: datetime) -> AuthorisationQuerySet:
    """Those of every customer account that the login holds: live ones first, then the newest."""
    covered = AuthorisedPoint.objects.live(now).filter(pk=OuterRef("pk"))
    points = AuthorisedPoint.objects.annotate(covered=Exists(covered)).select_related("point")
    recent = AccessLogEntry.objects.order_by("-pk")[:RECENT_READS]
    return (
        CustomerAuthorisation.objects.filter(customer__users=user)
        .annotate(
            in_force=Exists(CustomerAuthorisation.objects.live(now).filter(pk=OuterRef("pk")))
        )
        .select_related("third_party", "customer", "granted_by")
        .prefetch_related(
            Prefetch("points", points.order_by("pk"), to_attr="chosen"),
            Prefetch("reads", recent, to_attr="recent_reads"),
        )
        .order_by("-in_force", "-pk")
    )


def summarise(authorisation: Any, reads: Iterable[AccessLogEntry], *, now: datetime) -> Summary:
    """`authorisation` is a row of `authorisations_of`."""
    names = {chosen.point_id: describe_point(chosen.point) for chosen in authorisation.chosen}
    covered = {chosen.point_id for chosen in authorisation.chosen if chosen.covered}
    state = _state(authorisation, bool(covered), now)
    commodities = {chosen.point.commodity for chosen in authorisation.chosen}
    measures = sorted(authorisation.measures or ())
    return Summary(
        authorisation=authorisation,
        state=state,
        zone=authorisation.chosen[0].point.zone if authorisation.chosen else UTC,
        points=[
            f"{name}, no longer shared" if state == "active" and pk not in covered else name
            for pk, name in names.items()
        ],
        measures=[describe_measure(m) for m in measures if m.commodity in commodities],
        bills=shares_bills(authorisation.scope),
        reads=[(read, [names[pk] for pk in read.point_ids if pk in names]) for read in reads],
    )


def _state(authorisation: Any, covers_a_point: bool, now: datetime) -> str:
    if authorisation.revoked_at:
        return "revoked"
    if authorisation.expires_at and authorisation.expires_at <= now:
        return "expired"
    if authorisation.third_party.suspended:
        return "suspended"
    if not authorisation.in_force:
        return "lapsed"
    return "active" if covers_a_point or authorisation.delegates_trading else "moved"
