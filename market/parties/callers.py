"""Parties and auditors as callers of the rule of access."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime

from django.db.models import F, Q, QuerySet

from market.models import MeasurementPoint, Party
from usage.access import Permit
from usage.models import Tenancy
from usage.series.periods import LATEST, Period, to_instant
from usage.sharing.callers import permits_of
from usage.sharing.models import AuthorisedPoint
from usage.sharing.scopes import USAGE


@dataclass(frozen=True, slots=True)
class PartyCaller:
    """A party, which reads its measurement points for as long as it may read those meters."""

    party: Party

    def tenancies(self, now: datetime) -> QuerySet[Tenancy]:
        return _tenancies(self.party.measurement_points.all(), now)

    def permits(self, tenancies: QuerySet[Tenancy], now: datetime) -> Iterable[Permit]:
        return _permits(self.party.measurement_points.filter(tenancy__in=tenancies), now)


@dataclass(frozen=True, slots=True)
class AuditorCaller:
    """The market's oversight. It reads what active parties could, since each point joined."""

    def tenancies(self, now: datetime) -> QuerySet[Tenancy]:
        return _tenancies(self._points(), now)

    def permits(self, tenancies: QuerySet[Tenancy], now: datetime) -> Iterable[Permit]:
        points = self._points().filter(tenancy__in=tenancies)
        since = {
            tenancy: Period(to_instant(joined_at), LATEST)
            for tenancy, joined_at in points.values_list("tenancy", "joined_at")
        }
        return [
            replace(permit, period=permit.period & since[permit.tenancy_id])
            for permit in _permits(points, now)
            if permit.tenancy_id in since
        ]

    def _points(self) -> QuerySet[MeasurementPoint]:
        return MeasurementPoint.objects.filter(party__status=Party.Status.ACTIVE)


def _own(points: QuerySet[MeasurementPoint]) -> QuerySet[MeasurementPoint]:
    return points.filter(
        authorisation=None,
        tenancy__agreement__customer=F("party__customer"),
        party__customer__sandbox=False,
    )


def _authorised(points: QuerySet[MeasurementPoint], now: datetime) -> QuerySet[AuthorisedPoint]:
    return AuthorisedPoint.objects.live(now).filter(
        tenancy__measurement_point__in=points,
        tenancy__measurement_point__authorisation=F("authorisation"),
        authorisation__shares_usage=True,
        authorisation__third_party__approved=True,
        authorisation__third_party__allowed_scopes__contains=USAGE,
    )


def _tenancies(points: QuerySet[MeasurementPoint], now: datetime) -> QuerySet[Tenancy]:
    return Tenancy.objects.filter(
        Q(pk__in=_own(points).values("tenancy"))
        | Q(pk__in=_authorised(points, now).values("tenancy"))
    )


def _permits(points: QuerySet[MeasurementPoint], now: datetime) -> list[Permit]:
    own = _own(points).values_list("tenancy", flat=True)
    return [
        *(Permit(tenancy_id=pk, shows_account=False) for pk in own),
        *permits_of(_authorised(points, now), may_show_account=False),
    ]
