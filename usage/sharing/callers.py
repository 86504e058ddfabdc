"""A third party as a caller of the rule of access."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from django.db.models import Exists, OuterRef, QuerySet

from usage.access import Permit
from usage.models import Tenancy
from usage.series.days import midnight
from usage.series.periods import EARLIEST, LATEST, Period, to_instant
from usage.series.units import Measure
from usage.sharing.models import AuthorisedPoint, ThirdParty
from usage.sharing.scopes import ACCOUNT, USAGE


@dataclass(frozen=True, slots=True)
class ThirdPartyCaller:
    """The bearer of a token: for one authorisation or, with none, for all of the client's."""

    third_party: ThirdParty
    scopes: frozenset[str] = frozenset({USAGE})
    authorisation_id: int | None = None

    def authorised_points(self, now: datetime) -> QuerySet[AuthorisedPoint]:
        """The points whose readings it may have now, once for each authorisation."""
        points = AuthorisedPoint.objects.live(now).filter(
            authorisation__third_party=self.third_party, authorisation__shares_usage=True
        )
        if self.authorisation_id is not None:
            points = points.filter(authorisation=self.authorisation_id)
        return points if USAGE in self.scopes else points.none()

    def tenancies(self, now: datetime) -> QuerySet[Tenancy]:
        return Tenancy.objects.filter(pk__in=self.authorised_points(now).values("tenancy"))

    def tenancy_ids_for_point(self, opaque_id: str, now: datetime) -> list[int]:
        """The tenancies behind a point's opaque ID. Empty if it is unknown or somebody else's."""
        if not opaque_id.isprintable():
            return []
        points = self.authorised_points(now).filter(opaque_id=opaque_id)
        return sorted(set(points.values_list("tenancy", flat=True)))

    def permits(self, tenancies: QuerySet[Tenancy], now: datetime) -> Iterable[Permit]:
        # Not `tenancy__in`, which SQLite answers by trying each tenancy on each authorisation.
        wanted = Exists(tenancies.filter(pk=OuterRef("tenancy")))
        points = self.authorised_points(now).filter(wanted)
        return permits_of(points, may_show_account=ACCOUNT in self.scopes)


def permits_of(points: QuerySet[AuthorisedPoint], *, may_show_account: bool) -> list[Permit]:
    """A permit for each authorised point, with the limits of its authorisation."""
    rows = points.order_by("pk").values_list(
        "tenancy",
        "point__time_zone",
        "authorisation",
        "authorisation__measure_keys",
        "authorisation__history_start",
        "authorisation__expires_at",
        "authorisation__daily_only",
        "authorisation__shares_account",
    )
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
