"""The one rule of access: which series, over which periods, at what resolution, may be read now.

A caller says what it claims, as permits. `readable` cuts the claims down to what the customer's
tenancies cover, and `usage.reading` gives out readings only for what `readable` returned.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Protocol

from django.db.models import Q, QuerySet

from usage.models import MeterReading, ServiceDeliveryPoint, Tenancy
from usage.series.periods import ALL_TIME, Period, union
from usage.series.units import Measure


@dataclass(frozen=True, slots=True, kw_only=True)
class Permit:
    """A claim on the readings of one tenancy. It can narrow the tenancy, never widen it."""

    tenancy_id: int
    measures: frozenset[Measure] | None = None  # None for all of them.
    period: Period = ALL_TIME
    daily_only: bool = False
    shows_account: bool = True  # Whether names, addresses and account numbers may be shown.
    authorisation_id: int | None = None


class Caller(Protocol):
    def permits(self, tenancies: QuerySet[Tenancy], now: datetime) -> Iterable[Permit]:
        """This caller's live claims on any of `tenancies`."""

    def tenancies(self, now: datetime) -> QuerySet[Tenancy]:
        """The tenancies on which it has a live claim, each once. Callers of `readable` page it."""


@dataclass(frozen=True, slots=True)
class CustomerCaller:
    """A login, which reads what its customer accounts hold or held."""

    user: Any

    def tenancies(self, now: datetime) -> QuerySet[Tenancy]:
        if not self.user.is_authenticated or not self.user.is_active:
            return Tenancy.objects.none()
        return Tenancy.objects.filter(agreement__customer__users=self.user)

    def permits(self, tenancies: QuerySet[Tenancy], now: datetime) -> Iterable[Permit]:
        held = self.tenancies(now).filter(pk__in=tenancies).values_list("pk", flat=True)
        return [Permit(tenancy_id=pk) for pk in held]


@dataclass(frozen=True, slots=True)
class Operator:
    """The utility itself: a command on its server, or staff whom the admin has let in."""

    def tenancies(self, now: datetime) -> QuerySet[Tenancy]:
        return Tenancy.objects.filter(point__sandbox=False)

    def permits(self, tenancies: QuerySet[Tenancy], now: datetime) -> Iterable[Permit]:
        return [Permit(tenancy_id=pk) for pk in tenancies.values_list("pk", flat=True)]


@dataclass(frozen=True, slots=True, order=True)
class Window:
    period: Period
    daily_only: bool = False


@dataclass(frozen=True, slots=True)
class SeriesAccess:
    """What may be read of one series. The windows are in order and never overlap."""

    series: MeterReading  # With its point and reading type loaded.
    tenancy: Tenancy | None  # With its agreement, customer and supplier. None: the whole series.
    windows: tuple[Window, ...]
    permits: tuple[Permit, ...] = ()

    @property
    def shows_account(self) -> bool:
        return self.tenancy is None or any(permit.shows_account for permit in self.permits)


def readable(
    caller: Caller, *, now: datetime, tenancy_ids: Collection[int] | None = None
) -> list[SeriesAccess]:
    """What `caller` may read, ordered by tenancy and series, in a fixed number of queries.

    `tenancy_ids` narrows the answer. One that is not the caller's is passed over exactly like one
    that does not exist.
    """
    wanted = caller.tenancies(now)
    if tenancy_ids is not None:
        wanted = wanted.filter(pk__in=tenancy_ids)
    permits: dict[int, list[Permit]] = defaultdict(list)
    for permit in caller.permits(wanted, now):
        permits[permit.tenancy_id].append(permit)
    if not permits:
        return []

    points = wanted.values("point_id")
    series_at: dict[int, list[MeterReading]] = defaultdict(list)
    for series in _series(Q(point__in=points)):
        series_at[series.point_id].append(series)
    held_at: dict[int, list[tuple[int, Period]]] = defaultdict(list)
    for held in Tenancy.objects.filter(point__in=points):
        held_at[held.point_id].append((held.pk, held.period))

    found = []
    for tenancy in wanted.select_related("point", "agreement__customer__supplier").order_by("pk"):
        # Forms refuse overlapping tenancies. Should two overlap anyway, neither reads that time.
        own = tenancy.period.without(p for pk, p in held_at[tenancy.point_id] if pk != tenancy.pk)
        for series in series_at[tenancy.point_id]:
            covering = tuple(p for p in permits[tenancy.pk] if _covers(p, series.measure))
            if windows := _windows(covering, own):
                found.append(SeriesAccess(series, tenancy, windows, covering))
    return found


def whole_points(operator: Operator, points: QuerySet[ServiceDeliveryPoint]) -> list[SeriesAccess]:
    """Every series of `points` for all time, whoever held them. Only the utility may ask."""
    if not isinstance(operator, Operator):
        raise TypeError("only the operator reads a point outside a tenancy")
    return [SeriesAccess(s, None, (Window(ALL_TIME),)) for s in _series(Q(point__in=points))]


def _series(condition: Q) -> QuerySet[MeterReading]:
    found = MeterReading.objects.filter(condition).select_related("point", "reading_type")
    return found.order_by("point_id", "pk")


def _covers(permit: Permit, measure: Measure) -> bool:
    if permit.daily_only and not measure.is_usage:
        return False  # Demand and register reads have no daily total, and would show the hours.
    return permit.measures is None or measure in permit.measures


def _windows(permits: Iterable[Permit], held: list[Period]) -> tuple[Window, ...]:
    claims = [(permit.daily_only, permit.period & period) for permit in permits for period in held]
    full = union(period for daily_only, period in claims if not daily_only)
    daily = union(period for daily_only, period in claims if daily_only)
    return tuple(
        sorted(
            [Window(period) for period in full]
            + [Window(part, daily_only=True) for period in daily for part in period.without(full)]
        )
    )
