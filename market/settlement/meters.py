"""Which meters counted toward a party and when, whether or not they still do."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from market.cts.flows import RESOURCES
from market.models import MeasurementPoint, Party, Resource
from market.parties.leaving import end_points
from usage.access import Permit, SeriesAccess, readable
from usage.models import Tenancy
from usage.series.periods import Period
from usage.sharing.models import AuthorisedPoint
from usage.sharing.past import narrowed_since, permits_over_time
from usage.sharing.scopes import USAGE

_SHARING = Q(
    authorisation__granted_by__is_active=True,
    authorisation__third_party__approved=True,
    authorisation__third_party__allowed_scopes__contains=USAGE,
)


@dataclass(frozen=True, slots=True)
class Spell:
    """A measurement point's time with its party, within the consent that it came through."""

    pk: int
    point_id: int
    permit: Permit


@dataclass(frozen=True, slots=True)
class _SettlementCaller:
    spells: Sequence[Spell]

    def tenancies(self, now: datetime) -> QuerySet[Tenancy]:
        return Tenancy.objects.filter(pk__in={spell.permit.tenancy_id for spell in self.spells})

    def permits(self, tenancies: QuerySet[Tenancy], now: datetime) -> Iterable[Permit]:
        return [spell.permit for spell in self.spells]


def spells_of(party: Party, resource: Resource, period: Period) -> list[Spell]:
    """Those that touch `period`."""
    commodities = [kind for kind, number in RESOURCES.items() if number == resource.designator]
    points = MeasurementPoint.history.filter(party=party, tenancy__point__commodity__in=commodities)
    consents = AuthorisedPoint.objects.filter(authorisation__in=points.values("authorisation"))
    permits = defaultdict(list)
    for permit in permits_over_time(consents):
        permits[permit.tenancy_id, permit.authorisation_id].append(permit)
    spells = []
    for point in points.select_related("tenancy", "authorisation").order_by("pk"):
        held = Period.between(point.joined_at, point.left_at) & point.tenancy.period
        own = [Permit(tenancy_id=point.tenancy_id, shows_account=False)]
        if point.authorisation:
            held &= Period.between(None, point.authorisation.revoked_at)
            own = permits[point.tenancy_id, point.authorisation_id]
        spells += [
            Spell(point.pk, point.tenancy.point_id, replace(permit, period=held & permit.period))
            for permit in own
            if held & permit.period & period
        ]
    return spells


def accesses_by_point(spells: Sequence[Spell], *, now: datetime) -> dict[int, list[SeriesAccess]]:
    found = defaultdict(list)
    for access in readable(_SettlementCaller(spells), now=now):
        found[access.series.point_id].append(access)
    return found


def end_lapsed_points(*, now: datetime) -> None:
    """End those whose consent stopped with no date: a login closed, or a scope was taken."""
    lapsed = MeasurementPoint.objects.exclude(authorisation=None).exclude(_SHARING)
    end_points(lapsed, now=now)


def release_points(
    *, authorisation: Any, tenancy_ids: Collection[int], now: datetime, **_: Any
) -> None:
    """A meter that its customer takes out of a consent leaves the party, and is free again."""
    entered = MeasurementPoint.objects.filter(authorisation=authorisation)
    end_points(entered.filter(tenancy__in=tenancy_ids), now=now)


def consents_stand(point_ids: Sequence[int], *, since: datetime, now: datetime) -> bool:
    """Whether each point is a party's own, or is still shared with it as fully as at `since`."""
    shared = AuthorisedPoint.objects.live(now).filter(
        _SHARING, authorisation=OuterRef("authorisation"), tenancy=OuterRef("tenancy")
    )
    shared = shared.exclude(authorisation__in=narrowed_since(since).values("authorisation"))
    standing = MeasurementPoint.history.filter(Q(authorisation=None) | Exists(shared))
    return standing.filter(pk__in=point_ids).count() == len(set(point_ids))
