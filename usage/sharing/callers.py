"""A third party as a caller of the rule of access."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import Exists, OuterRef, QuerySet

from usage.access import Permit
from usage.models import Tenancy
from usage.series.days import midnight
from usage.series.periods import EARLIEST, LATEST, Period, to_instant
from usage.series.units import Measure
from usage.sharing.models import AuthorisedPoint, ThirdParty
from usage.sharing.scopes import ACCOUNT, USAGE
from usage.storage.compiled import Compiled
from usage.storage.loading import once_in_snapshot

FEW = 100  # Up to this many authorised points are looked up once in a snapshot.
_PERMIT = (
    "tenancy",
    "point__time_zone",
    "authorisation",
    "authorisation__measure_keys",
    "authorisation__history_start",
    "authorisation__expires_at",
    "authorisation__daily_only",
    "authorisation__shares_account",
)


def live_points(third_party_id: Any, authorisation_id: Any, now: Any) -> QuerySet[AuthorisedPoint]:
    """The points whose readings are shared now, by one authorisation or, with None, by any."""
    points = AuthorisedPoint.objects.live(now).filter(
        authorisation__third_party=third_party_id, authorisation__shares_usage=True
    )
    return points if authorisation_id is None else points.filter(authorisation=authorisation_id)


@Compiled
def _some_live_points(*arguments: Any) -> QuerySet[Any, Any]:
    return live_points(*arguments).values_list("pk", *_PERMIT)[: FEW + 1]


@dataclass(frozen=True, slots=True)
class ThirdPartyCaller:
    """The bearer of a token: for one authorisation or, with none, for all of the client's."""

    third_party: ThirdParty
    scopes: frozenset[str] = frozenset({USAGE})
    authorisation_id: int | None = None

    def authorised_points(self, now: datetime) -> QuerySet[AuthorisedPoint]:
        """The points whose readings it may have now, once for each authorisation."""
        if (few := self.few_points(now)) is not None:
            return AuthorisedPoint.objects.filter(pk__in=few)
        return live_points(self.third_party.pk, self.authorisation_id, now)

    def tenancies(self, now: datetime) -> QuerySet[Tenancy]:
        if (few := self.few_points(now)) is not None:
            return Tenancy.objects.filter(pk__in=[tenancy for tenancy, *_ in few.values()])
        return Tenancy.objects.filter(pk__in=self.authorised_points(now).values("tenancy"))

    def tenancy_ids_for_point(self, opaque_id: str, now: datetime) -> list[int]:
        """The tenancies behind a point's opaque ID. Empty if it is unknown or somebody else's."""
        if not opaque_id.isprintable():
            return []
        points = self.authorised_points(now).filter(opaque_id=opaque_id)
        return sorted(set(points.values_list("tenancy", flat=True)))

    def permits(self, tenancies: QuerySet[Tenancy], now: datetime) -> Iterable[Permit]:
        account = ACCOUNT in self.scopes
        if (few := self.few_points(now)) is not None:
            ids = set(tenancies.values_list("pk", flat=True))
            return _permits([row for row in few.values() if row[0] in ids], account)
        # Not `tenancy__in`, which SQLite answers by trying each tenancy on each authorisation.
        wanted = Exists(tenancies.filter(pk=OuterRef("tenancy")))
        return permits_of(self.authorised_points(now).filter(wanted), may_show_account=account)

    def few_points(self, now: datetime) -> dict[int, list[Any]] | None:
        """The terms of each authorised point, by its ID. None if they must be asked for."""
        if USAGE not in self.scopes:
            return {}
        whose = self.third_party.pk, self.authorisation_id, now
        rows = once_in_snapshot((_some_live_points, *whose), lambda: _some_live_points(*whose))
        if rows is None or len(rows) > FEW:
            return None
        return {pk: terms for pk, *terms in sorted(rows)}


def permits_of(points: QuerySet[AuthorisedPoint], *, may_show_account: bool) -> list[Permit]:
    """A permit for each authorised point, with the limits of its authorisation."""
    return _permits(points.order_by("pk").values_list(*_PERMIT), may_show_account)


def _permits(rows: Iterable[Any], may_show_account: bool) -> list[Permit]:
    return [
        Permit(
            tenancy_id=tenancy,
            measures=None if keys is None else frozenset(map(Measure.from_key, keys)),
            period=Period(
                EARLIEST if first_day is None else midnight(first_day, ZoneInfo(zone)),
                LATEST if expires_at is None else to_instant(expires_at),
            ),
            daily_only=daily_only,
            shows_account=account and may_show_account,
            authorisation_id=pk,
        )
        for tenancy, zone, pk, keys, first_day, expires_at, daily_only, account in rows
    ]
